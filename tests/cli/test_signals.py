"""A command that is told to end leaves nothing behind."""

import os
import signal
import subprocess
import sys
import time

import pytest

from phimos.resources import NETLISTS_DIR


@pytest.mark.parametrize(
    ("number", "send"), [(signal.SIGTERM, os.kill), (signal.SIGHUP, os.killpg)]
)
def test_no_temporary_folder_stays(tmp_path, number, send):
    scratch = tmp_path / "scratch"
    scratch.mkdir()
    card = NETLISTS_DIR / "sg13g2_nmos.lib"
    command = [sys.executable, "-m", "phimos", "verify", card, "-o", tmp_path / "report"]
    with subprocess.Popen(
        command,
        env=os.environ | {"TMPDIR": str(scratch)},
        stderr=subprocess.PIPE,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(number, signal.SIG_DFL),
    ) as process:
        # A worker writes this file when it starts.
        while process.poll() is None and not any(
            (each / ".spiceinit").exists() and "probe" not in each.name
            for each in scratch.iterdir()
        ):
            time.sleep(0.01)
        send(process.pid, number)
        said = process.communicate()[1]
    assert (process.returncode, said) == (128 + number, b"")
    assert list(scratch.iterdir()) == []
