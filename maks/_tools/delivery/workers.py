"""Where tasks run: in this process, in others on this machine, or on a Dask cluster."""

import gc
import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import (
    FIRST_COMPLETED,
    BrokenExecutor,
    Executor,
    Future,
    ProcessPoolExecutor,
    wait,
)
from contextlib import ExitStack
from typing import Any

from maks._core.errors import MaksError
from maks._tools.delivery.tasks import Done, Task, perform

_CONNECT_SECONDS = 10


class Queue:
    """Hands out tasks. A worker stays with one group while it can, having cached its steps."""

    def __init__(self, tasks: Sequence[Task]) -> None:
        self._groups: dict[str, deque[Task]] = {}
        self._taken: dict[int, str] = {}
        for task in tasks:
            self._groups.setdefault(task.group, deque()).append(task)

    def next_for(self, worker: int) -> Task | None:
        waiting = [group for group, tasks in self._groups.items() if tasks]
        if not waiting:
            return None
        if self._taken.get(worker) not in waiting:
            free = [group for group in waiting if group not in self._taken.values()]
            self._taken[worker] = max(free or waiting, key=lambda group: len(self._groups[group]))
        return self._groups[self._taken[worker]].popleft()


class Workers(ExitStack):
    """No process is started, and no cluster is called, until there is work for it."""

    def __init__(self, jobs: int = 1, scheduler: str = "") -> None:
        super().__init__()
        self._jobs = jobs
        self._scheduler = scheduler
        self._executors: dict[int, Executor] = {}
        self._client: Any = None

    def run(self, tasks: Sequence[Task]) -> Iterator[Done]:
        queue = Queue(tasks)
        if tasks and self._scheduler:
            addresses = self._cluster()
            yield from self._spread(
                queue, len(addresses), lambda worker: self._cluster_executor(addresses[worker])
            )
        elif self._jobs > 1 and (len(tasks) > 1 or self._executors):
            yield from self._spread(queue, self._jobs, lambda _: self._start_process())
        else:
            while task := queue.next_for(0):
                yield perform(task)

    def _spread(self, queue: Queue, count: int, start: Callable[[int], Executor]) -> Iterator[Done]:
        """Keep `count` workers busy. `start` gives one its executor, at first or after a crash."""
        running: dict[Future[Done], tuple[int, Task]] = {}

        def feed(worker: int) -> None:
            if task := queue.next_for(worker):
                if worker not in self._executors:
                    self._executors[worker] = start(worker)
                try:
                    future = self._executors[worker].submit(perform, task)
                except BrokenExecutor:
                    self._executors[worker] = start(worker)
                    future = self._executors[worker].submit(perform, task)
                running[future] = worker, task

        for worker in range(count):
            feed(worker)
        while running:
            # Without a timeout, Ctrl-C would not end the wait on Windows.
            for future in wait(running, 0.5, FIRST_COMPLETED).done:
                worker, task = running.pop(future)
                feed(worker)
                yield _outcome(future, task)

    def _start_process(self) -> Executor:
        """A pool of one: a process that dies takes only its own task with it."""
        context = multiprocessing.get_context("spawn")
        # The worker ends as soon as our end of this pipe is closed.
        worker_end, our_end = context.Pipe(duplex=False)
        pool = ProcessPoolExecutor(1, context, prepare_process, (worker_end,))

        def close(failure: Any, *_: Any) -> None:
            if failure:
                our_end.close()
            pool.shutdown()
            worker_end.close()
            our_end.close()

        self.push(close)
        return pool

    def _cluster(self) -> list[str]:
        """Connect to the scheduler, and return the addresses of its workers."""
        try:
            import distributed
        except ImportError:
            raise MaksError('--scheduler needs Dask. Run: pip install "maks[dask]"') from None
        try:
            self._client = self._client or self.enter_context(
                distributed.Client(self._scheduler, timeout=_CONNECT_SECONDS, set_as_default=False)
            )
            self._client.wait_for_workers(1, timeout=6 * _CONNECT_SECONDS)
        except (OSError, ValueError) as error:
            raise MaksError(
                f"Cannot use the Dask scheduler at {self._scheduler}: {error}. Check its address, "
                "and that it has workers."
            ) from None
        return sorted(self._client.nthreads())

    def _cluster_executor(self, address: str) -> Executor:
        executor: Executor = self._client.get_executor(
            workers=[address], allow_other_workers=True, pure=False
        )
        return executor


def _outcome(future: Future[Done], task: Task) -> Done:
    try:
        return future.result()
    except Exception as error:
        return Done(
            task.name,
            f"Its worker stopped ({type(error).__name__}). If memory ran out, use fewer jobs.",
        )


def prepare_process(stop: Any) -> None:
    """Make a worker end when its run ends or is killed. It must not write without the lock."""

    def watch() -> None:
        try:
            stop.recv_bytes()
        finally:
            os._exit(1)

    # As the command does: a long listing is millions of objects, and none of them is garbage.
    gc.set_threshold(200_000, 10, 10)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=watch, daemon=True).start()
