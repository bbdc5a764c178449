"""Worker processes in which a crash or a hang costs one task.

joblib's `Parallel` loses all running work with one worker, so each worker here has an executor
of its own.
"""

import os
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import suppress
from dataclasses import dataclass
from itertools import islice
from multiprocessing.context import BaseContext
from multiprocessing.process import BaseProcess
from typing import Any, Generic, TypeVar

from tagger.errors import DancetagError, cause_of
from tagger.workers.launcher import become_worker, launching, worker_context

Task = TypeVar("Task")
Result = TypeVar("Result")

# A second task waits at each worker, so that none idles while the parent stores results.
_DEPTH = 2
_POLL_SECONDS = 0.25


@dataclass(frozen=True)
class TaskFailure:
    """In place of a result, when the task failed or took its worker with it."""

    cause: str

    @classmethod
    def of(cls, error: Exception) -> "TaskFailure":
        """For a task to return, so that one odd file does not end the job."""
        is_foreseen = isinstance(error, OSError | DancetagError)
        return cls(
            cause_of(error) if is_foreseen else f"unexpected {type(error).__name__}: {error}"
        )


class _KillableContext:
    """A multiprocessing context that can kill the processes that were started through it.

    One process id would not do, since loky replaces a worker whose memory has grown.
    """

    def __init__(self, context: BaseContext) -> None:
        self._context: Any = context
        self._started: list[BaseProcess] = []

    def __getattr__(self, name: str) -> Any:
        return getattr(self._context, name)

    def Process(self, **options: Any) -> BaseProcess:
        process: BaseProcess = self._context.Process(**options)
        self._started.append(process)
        return process

    def kill_all(self) -> None:
        for process in self._started:
            if process.pid is not None:
                with suppress(OSError):
                    process.kill()


class _Lane(Generic[Task]):
    """One worker process and its tasks, of which the first in `queue` is running."""

    def __init__(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self.queue: deque[tuple[Task, Future[Any]]] = deque()
        self._busy_seconds = 0.0
        self._context = _KillableContext(worker_context())
        self._executor = ProcessPoolExecutor(1, context=self._context, initializer=become_worker)
        # Done once the worker is up, or has failed to start.
        self._startup: Future[int] = self._executor.submit(os.getpid)

    def submit(self, function: Callable[[Task], Any], task: Task) -> None:
        try:
            future = self._executor.submit(function, task)
        except RuntimeError as error:
            future = Future()
            future.set_exception(error)
        self.queue.append((task, future))

    def count_wait(self, seconds: float) -> None:
        """Count time against the running task's limit, unless the worker is still starting."""
        if self._startup.done():
            self._busy_seconds += seconds

    def has_result(self) -> bool:
        return self.queue[0][1].done() and not self._has_crashed()

    def take_result(self) -> tuple[Task, Any]:
        task, future = self.queue.popleft()
        self._busy_seconds = 0
        return task, future.result()

    def failure(self, patience: Callable[[Task], float]) -> TaskFailure | None:
        """What became of the running task, if the worker has crashed or is out of time."""
        task, _ = self.queue[0]
        if self._has_crashed():
            if self._startup.exception():
                raise DancetagError("cannot start a worker process")
            return TaskFailure("the decoder crashed")
        if self._busy_seconds > patience(task):
            return TaskFailure(f"the decoder hung for {patience(task):.0f} s")
        return None

    def close(self) -> None:
        """Stop the worker. If it still has tasks it is killed, so a task must be safe to kill."""
        if self.queue:
            self._context.kill_all()
        self._executor.shutdown()

    def _has_crashed(self) -> bool:
        from joblib.externals.loky import BrokenProcessPool

        _, future = self.queue[0]
        return future.done() and isinstance(future.exception(), BrokenProcessPool)


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    jobs: int | None,
    patience: Callable[[Task], float],
    on_idle: Callable[[], None] = lambda: None,
) -> Generator[tuple[Task, Result | TaskFailure], None, None]:
    """Run `function` on each task in worker processes, and yield the results as they come.

    `patience` gives a task's time limit in seconds. Closing the generator kills busy workers.
    """
    jobs = jobs or all_cores()
    fresh, waiting = iter(tasks), deque[Task]()
    lanes: list[_Lane[Task]] = []
    try:
        while True:
            waiting.extend(islice(fresh, max(0, _DEPTH * jobs - len(waiting))))
            _hand_out(function, waiting, lanes, jobs)
            busy = [lane for lane in lanes if lane.queue]
            if not busy:
                return
            waited = _wait_for_any(busy, on_idle)
            for lane in busy:
                lane.count_wait(waited)
                if lane.has_result():
                    yield lane.take_result()
                elif failure := lane.failure(patience):
                    failed, *not_begun = (task for task, _ in lane.queue)
                    waiting.extend(not_begun)
                    lanes.remove(lane)
                    lane.close()
                    yield failed, failure
    finally:
        for lane in lanes:
            lane.close()


def _hand_out(
    function: Callable[[Task], Any], waiting: deque[Task], lanes: list[_Lane[Task]], jobs: int
) -> None:
    """Give waiting tasks to the workers that have room, starting up to `jobs` workers."""
    while waiting:
        if len(lanes) < jobs and all(lane.queue for lane in lanes):
            _add_lane(lanes)
        lane = min(lanes, key=lambda lane: len(lane.queue))
        # The last tasks go to whichever worker is free first, so that all end together.
        if len(lane.queue) >= (_DEPTH if len(waiting) > jobs else 1):
            return
        lane.submit(function, waiting.popleft())


def _wait_for_any(busy: list[_Lane[Task]], on_idle: Callable[[], None]) -> float:
    """Wait a moment for a task to end. Returns the seconds that count against time limits."""
    started = time.monotonic()
    if not wait([lane.queue[0][1] for lane in busy], _POLL_SECONDS, FIRST_COMPLETED).done:
        on_idle()
    # Time spent suspended is no sign of a hang.
    return min(time.monotonic() - started, 2 * _POLL_SECONDS)


def _add_lane(lanes: list[_Lane[Task]]) -> None:
    try:
        # Listed before Ctrl-C gets through, so that it is closed with the rest.
        with launching():
            lanes.append(_Lane())
    except (OSError, EOFError) as error:
        raise DancetagError(f"cannot start a worker process: {cause_of(error)}") from error


def all_cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())
