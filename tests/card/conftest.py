import subprocess

import pytest

from phimos.tools.compile import compile_model
from phimos.tools.find import find_ngspice


@pytest.fixture
def saved(tmp_path):
    def save(content, name="card.lib"):
        path = tmp_path / name
        path.parent.mkdir(exist_ok=True, parents=True)
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session")
def ngspice(tmp_path_factory):
    """Runs netlist lines and commands in the plain ngspice program, and gives what it prints."""
    program, folder = find_ngspice(), tmp_path_factory.mktemp("ngspice")
    (folder / "model.osdi").symlink_to(program.loadable(compile_model()))

    def run(lines, *commands):
        script = [".control", "pre_osdi ./model.osdi", "set numdgt=12", *commands, "quit", ".endc"]
        (folder / "deck.cir").write_text("\n".join(["title", lines, *script, ".end\n"]))
        command = [program.path, "-n", "-b", "deck.cir"]
        done = subprocess.run(
            command, cwd=folder, stdin=subprocess.DEVNULL, capture_output=True, timeout=60
        )
        return (done.stdout + done.stderr).decode(errors="replace")

    return run
