"""Evaluators on threads. They run in parallel, as the evaluator's loop holds no lock."""

import os
from collections.abc import Callable, Iterable, Mapping
from concurrent.futures import ThreadPoolExecutor
from queue import SimpleQueue
from typing import Self, TypeVar

from threadpoolctl import threadpool_limits

from phimos.toolchain.compile import compile_model
from phimos.toolchain.evaluator import Evaluator

Item = TypeVar("Item")
Result = TypeVar("Result")

_MAX_THREADS = 8


class Pool:
    """A context in which jobs run on all cores, with the same results on any number of them."""

    def __init__(self) -> None:
        count, path = min(os.cpu_count() or 1, _MAX_THREADS), compile_model()
        self._threads = ThreadPoolExecutor(count)
        self._idle: SimpleQueue[Evaluator] = SimpleQueue()
        for _ in range(count):
            self._idle.put(Evaluator(path))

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
    ) -> list[Result]:
        """`job` for each item, with an evaluator that holds the card `given`."""

        def run(item: Item) -> Result:
            evaluator = self._idle.get()
            try:
                evaluator.use(given)
                return job(evaluator, item)
            finally:
                self._idle.put(evaluator)

        return list(self._threads.map(run, items))
