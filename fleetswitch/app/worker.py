"""One thread for the model's work, on which a newer request supersedes an older one."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from fleetswitch.progress import Step, Watcher, progress_bar, watched_by

T = TypeVar("T")


class SupersededError(Exception):
    """Nobody is waiting for this work any more."""


class Worker:
    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self._newest: dict[str, Watcher] = {}
        self._running = Watcher()

    @property
    def step(self) -> Step | None:
        return self._running.current

    async def run(self, lane: str, work: Callable[[], T]) -> T:
        """Earlier work in the same lane is dropped, at its next step if it has begun."""

        def check() -> None:
            if self._newest.get(lane) is not watcher:
                raise SupersededError

        def watched() -> T:
            self._running = watcher
            with watched_by(watcher), progress_bar("Planning"):
                return work()

        watcher = self._newest[lane] = Watcher(check)
        try:
            return await asyncio.wrap_future(self._thread.submit(watched))
        finally:
            if self._newest.get(lane) is watcher:
                del self._newest[lane]

    def stop(self) -> None:
        self._newest.clear()
        self._thread.shutdown(cancel_futures=True)
