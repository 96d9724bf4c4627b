"""What one phimos command costs, from the start of its process to its end."""

import os
import sys
import threading
import time
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path

import psutil

from phimos.tools.process import run_tool

_TIME_LIMIT_S = 1800


@dataclass(frozen=True)
class Cost:
    """`memory_bytes` is the peak of the sum over the command and its workers."""

    wall_s: float
    memory_bytes: int


def resident_bytes(*, with_self: bool) -> int:
    """The resident memory of all that this process has started. Shared pages count each time."""
    total = 0
    for process in [psutil.Process()] * with_self + psutil.Process().children(recursive=True):
        try:
            total += process.memory_info().rss
        except psutil.NoSuchProcess:
            continue
    return total


def cost_of(*arguments: str | Path, env: Mapping[str, str] | None = None) -> Cost:
    """Run `phimos` with `arguments`. `env` adds to the environment."""
    done, samples = threading.Event(), [0]

    def watch() -> None:
        while not done.wait(0.25):
            samples.append(resident_bytes(with_self=False))

    threading.Thread(target=watch, daemon=True).start()
    start_s = time.perf_counter()
    try:
        command = [Path(sys.executable).with_name("phimos"), *arguments]
        run_tool(command, _TIME_LIMIT_S, env={**os.environ, **(env or {})})
    finally:
        done.set()
    return Cost(time.perf_counter() - start_s, max(samples))
