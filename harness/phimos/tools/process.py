"""Running a tool to its end."""

import subprocess
from collections.abc import Mapping, Sequence
from pathlib import Path

from phimos.errors import ToolError


def run_tool(
    command: Sequence[str | Path],
    time_limit_s: float,
    cwd: Path | None = None,
    env: Mapping[str, str] | None = None,
) -> str:
    """All that a command prints. Any failure is a `ToolError` that quotes it."""
    try:
        done = subprocess.run(
            command,
            cwd=cwd,
            env=env,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
            timeout=time_limit_s,
        )
    except OSError as error:
        raise ToolError(f"{command[0]} cannot be run: {error.strerror}") from error
    except subprocess.TimeoutExpired as error:
        raise ToolError(f"{command[0]} did not finish in {time_limit_s:g} s") from error
    if done.returncode != 0:
        output = done.stdout.strip()[:4000]
        raise ToolError(f"{command[0]} failed with status {done.returncode}\n{output}".rstrip())
    return done.stdout
