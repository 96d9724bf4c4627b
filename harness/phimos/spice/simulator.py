"""A pool of ngspice processes that survives crashes and hangs.

The workers are plain subprocesses. `multiprocessing` would either fork a caller that may have
threads or import the caller's script again.
"""

import contextlib
import os
import pickle
import re
import selectors
import signal
import subprocess
import sys
import tempfile
import warnings
import weakref
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from queue import LifoQueue
from typing import Self

from phimos.cores import usable_cores
from phimos.errors import PhimosWarning, SimulationError
from phimos.spice.run import Result, Run, RunError
from phimos.tools.compile import compile_model
from phimos.tools.find import find_libngspice, library_environment

__all__ = ["Result", "Run", "Simulator"]

# ngspice leaks a little with each circuit, so a worker is replaced after this much netlist.
_WORKER_LIFE_BYTES = 16 * 2**20
_BYTES_CHARGED_PER_RUN = 8 * 2**10
_START_TIME_LIMIT_S = 60
_MODEL_WARNING = re.compile(r"phimos: warning: (.*)")


class _Worker:
    """One place in the pool. Its process starts on demand and is replaced after any failure."""

    def __init__(self, library: Path, osdi: Path) -> None:
        self._library, self._osdi = library, osdi
        self._process: subprocess.Popen[bytes] | None = None
        self._resources = contextlib.ExitStack()
        self._used_bytes = 0
        self._setup: tuple[tuple[Path, ...], tuple[str, ...]] = ((), ())

    def start(self) -> subprocess.Popen[bytes]:
        if self._process is not None and self._process.poll() is not None:
            self.stop()
        if self._process is None:
            env = library_environment(self._library) | {
                "PYTHONPATH": os.pathsep.join(map(os.path.abspath, filter(None, sys.path))),
                "OMP_NUM_THREADS": "1",
                "OPENBLAS_NUM_THREADS": "1",
            }
            command = [sys.executable, "-P", "-m", "phimos.spice.worker", str(os.getpid())]
            self._printed = self._resources.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
            folder = self._resources.enter_context(tempfile.TemporaryDirectory(prefix="phimos-"))
            self._process = self._resources.enter_context(
                subprocess.Popen(
                    [*command, self._library, self._osdi],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.PIPE,
                    stderr=self._printed,
                    env=env | {"TMPDIR": folder},
                    # BSIM models write logs of their own checks into the working folder.
                    cwd=folder,
                )
            )
            self._used_bytes = 0
        return self._process

    def run(self, run: Run) -> Result:
        # ngspice cannot unload a compiled model, and two files may hold modules of one name.
        if (setup := (tuple(run.osdi), tuple(run.settings))) != self._setup:
            self.stop()
            self._setup = setup
        process = self.start()
        assert process.stdin and process.stdout
        try:
            pickle.dump(run, process.stdin)
            process.stdin.flush()
            # The worker keeps the time limit itself; this catches one that cannot even do that.
            with selectors.DefaultSelector() as answers:
                answers.register(process.stdout, selectors.EVENT_READ)
                if not answers.select(run.time_limit_s + _START_TIME_LIMIT_S):
                    process.kill()
            result: Result = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            result = Result(error=self._cause_of_death(process.wait(), run))
        self._used_bytes += len(run.netlist) + _BYTES_CHARGED_PER_RUN
        if result.error or self._used_bytes > _WORKER_LIFE_BYTES:
            self.stop()
        return result

    def interrupt(self) -> None:
        if process := self._process:
            process.kill()

    def stop(self) -> None:
        self.interrupt()
        with contextlib.suppress(BrokenPipeError):
            self._resources.close()
        if self._process:
            self._process.wait()
        self._process = None

    def _cause_of_death(self, status: int, run: Run) -> str:
        if status == -signal.SIGALRM:
            return f"ngspice did not finish in {run.time_limit_s:g} s"
        how = signal.strsignal(-status) if status < 0 else f"exit status {status}"
        self._printed.seek(0)
        last_words = self._printed.read().decode(errors="replace").strip().splitlines()[-1:]
        return ": ".join([f"ngspice crashed ({how})", *last_words])


class Simulator:
    """Runs netlists in parallel, with the compiled model `osdi` (by default phimos) loaded.

    It serves one caller at a time, since a failure stops all runs in progress.

    >>> with Simulator() as simulator:
    ...     [result] = simulator.run([Run("divider\\nv1 a 0 2\\nr1 a b 1\\nr2 b 0 1", ["op"])])
    >>> result["b"]
    array([1.])
    """

    def __init__(self, osdi: Path | None = None, workers: int | None = None) -> None:
        self._tool = find_libngspice()
        self.osdi = (osdi or compile_model()).absolute()
        loadable = self._tool.loadable(self.osdi)
        self._model_warning = ""
        self._is_abandoned = False
        count = workers or usable_cores()
        self._workers = [_Worker(self._tool.path, loadable) for _ in range(count)]
        # Last in, first out: runs that come one at a time keep to one process.
        self._idle: LifoQueue[_Worker] = LifoQueue()
        for worker in self._workers:
            self._idle.put(worker)
            weakref.finalize(self, worker.stop)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """End the worker processes."""
        for worker in self._workers:
            worker.stop()

    def abandon(self) -> None:
        """Make the runs of a caller in another thread fail, now and from now on."""
        self._is_abandoned = True
        for worker in self._workers:
            worker.interrupt()

    @contextlib.contextmanager
    def passing_on_warnings(self, model_name: str) -> Iterator[None]:
        """Repeat the first warning that a card prints meanwhile, as it does outside its range."""
        self._model_warning = ""
        yield
        if self._model_warning:
            warnings.warn(f"{model_name}: {self._model_warning}", PhimosWarning, stacklevel=4)

    def run(self, runs: Iterable[Run], *, check: bool = True) -> list[Result]:
        """The results in order. A failure raises `SimulationError`, unless `check` is off."""
        runs = list(runs)
        results: list[Result] = []
        threads = ThreadPoolExecutor(len(self._workers))
        try:
            for run, result in zip(runs, threads.map(self._run_one, runs), strict=True):
                if check and result.error:
                    title = run.netlist.partition("\n")[0].strip("* ")
                    raise RunError(
                        f"{run.label or title}: {result.error}", len(results), result.error
                    )
                results.append(result)
                if not self._model_warning and (found := _MODEL_WARNING.search(result.log)):
                    self._model_warning = found[1]
        except BaseException:
            threads.shutdown(wait=False, cancel_futures=True)
            for worker in self._workers:
                worker.interrupt()
            threads.shutdown()
            self.close()
            raise
        threads.shutdown()
        return results

    def _run_one(self, run: Run) -> Result:
        if self._is_abandoned:
            raise SimulationError("the simulation was stopped")
        worker = self._idle.get()
        try:
            return worker.run(replace(run, osdi=[self._tool.loadable(each) for each in run.osdi]))
        finally:
            self._idle.put(worker)
