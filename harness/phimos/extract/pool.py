"""Evaluators on threads. They run in parallel, as the evaluator's loop holds no lock."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from functools import cached_property
from pathlib import Path
from typing import Self, TypeVar

import numpy as np
from threadpoolctl import threadpool_limits

from phimos.cores import usable_cores
from phimos.evaluator.drift import DriftEvaluator, Solutions
from phimos.evaluator.evaluator import Evaluator
from phimos.render.module import fitting_variant, render
from phimos.tools.compile import compile_source

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_THREADS = 8


def _compiled(*, with_drift: bool) -> Path:
    variant = fitting_variant(with_drift=with_drift)
    return compile_source(render(variant), variant.name)


class Pool:
    """A context in which jobs run on all cores, with the same results on any number of them."""

    def __init__(self) -> None:
        self._count = min(usable_cores(), _MAX_THREADS)
        self._threads = ThreadPoolExecutor(self._count)

    @cached_property
    def _plain(self) -> Sequence[Evaluator]:
        path = _compiled(with_drift=False)
        return [Evaluator(path) for _ in range(self._count)]

    @cached_property
    def _drifting(self) -> Sequence[Evaluator]:
        path = _compiled(with_drift=True)
        solutions: Solutions = {}
        return [DriftEvaluator(path, solutions) for _ in range(self._count)]

    def __enter__(self) -> Self:
        # A threaded BLAS would add in an order that depends on the machine.
        self._limits = threadpool_limits(1)
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown(cancel_futures=True)
        self._limits.restore_original_limits()

    def map(
        self,
        given: Mapping[str, float],
        job: Callable[[Evaluator, Item], Result],
        items: Iterable[Item],
        variations: Sequence[Mapping[str, float]] = (),
    ) -> list[Result]:
        """`job` for each item, with an evaluator that holds the card `given` and its variations."""
        waiting = deque(enumerate(items))
        results: dict[int, Result] = {}

        def work(evaluator: Evaluator) -> None:
            evaluator.use(given, variations)
            # A trial card may overflow; its cost then rules it out.
            with np.errstate(all="ignore"):
                while True:
                    try:
                        index, item = waiting.popleft()
                    except IndexError:
                        return
                    results[index] = job(evaluator, item)

        # Without variations the jobs are mostly Python, which threads would only slow down.
        evaluators = self._drifting if given.get("cordrift") else self._plain
        evaluators = evaluators[: len(waiting) if variations else 1]
        workers = [self._threads.submit(work, evaluator) for evaluator in evaluators]
        wait(workers)
        for worker in workers:
            worker.result()
        return [results[index] for index in range(len(results))]
