"""Worker processes in which a crash or a hang costs one task.

joblib's `Parallel` loses all running work with one worker, so each worker here has an executor
of its own.
"""

import os
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Any, Generic, TypeVar

from tagger.errors import DancetagError

Task = TypeVar("Task")
Result = TypeVar("Result")

ONE_BLAS_THREAD = dict.fromkeys(
    ("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
# glibc would hand each freed array back to the kernel, and fault it in again for the next.
_KEEP_FREED_MEMORY = {"MALLOC_TRIM_THRESHOLD_": str(2**26), "MALLOC_MMAP_THRESHOLD_": str(2**24)}
# A second task waits at each worker, so that none idles while the parent stores results.
_DEPTH = 2
_POLL_SECONDS = 0.25


@dataclass(frozen=True)
class Lost:
    """In place of a result, when the task took its worker with it."""

    cause: str


class _Lane(Generic[Task]):
    def __init__(self) -> None:
        from joblib.externals.loky import ProcessPoolExecutor

        self._executor = ProcessPoolExecutor(
            1, initializer=_become_worker, env=ONE_BLAS_THREAD | _KEEP_FREED_MEMORY
        )
        self.queue: deque[tuple[Task, Future[Any]]] = deque()
        self.busy_seconds = 0.0
        with _interrupts_held():
            self.pid: Future[int] = self._executor.submit(os.getpid)

    def submit(self, function: Callable[[Task], Any], task: Task) -> None:
        try:
            future = self._executor.submit(function, task)
        except RuntimeError as error:
            future = Future()
            future.set_exception(error)
        self.queue.append((task, future))

    def close(self) -> None:
        if self.queue:
            # Workers only read, so killing one loses nothing but its task.
            for pid in list(self._executor._processes):
                with suppress(OSError):
                    os.kill(pid, getattr(signal, "SIGKILL", signal.SIGTERM))
        self._executor.shutdown()


def run_tasks(
    function: Callable[[Task], Result],
    tasks: Iterable[Task],
    *,
    jobs: int,
    patience: Callable[[Task], float],
    on_idle: Callable[[], None] = lambda: None,
) -> Generator[tuple[Task, Result | Lost], None, None]:
    """Yield results as they come. `patience` gives a task's time limit in seconds."""
    from joblib.externals.loky import BrokenProcessPool

    fresh, again = iter(tasks), deque[Task]()
    lanes: list[_Lane[Task]] = []
    try:
        while True:
            while len(lanes) < jobs or any(len(lane.queue) < _DEPTH for lane in lanes):
                task = again.popleft() if again else next(fresh, None)
                if task is None:
                    break
                if len(lanes) < jobs and all(lane.queue for lane in lanes):
                    lanes.append(_Lane())
                min(lanes, key=lambda lane: len(lane.queue)).submit(function, task)
            busy = [lane for lane in lanes if lane.queue]
            if not busy:
                return
            started = time.monotonic()
            if not wait([lane.queue[0][1] for lane in busy], _POLL_SECONDS, FIRST_COMPLETED).done:
                on_idle()
            # Time spent suspended is no sign of a hang.
            waited = min(time.monotonic() - started, 2 * _POLL_SECONDS)
            for lane in busy:
                task, future = lane.queue[0]
                lane.busy_seconds += waited * lane.pid.done()
                if future.done() and not isinstance(future.exception(), BrokenProcessPool):
                    lane.queue.popleft()
                    lane.busy_seconds = 0
                    yield task, future.result()
                elif future.done() or lane.busy_seconds > patience(task):
                    if lane.pid.exception():
                        raise DancetagError("cannot start a worker process")
                    cause = "crashed" if future.done() else f"hung for {patience(task):.0f} s"
                    again.extend(waiting for waiting, _ in list(lane.queue)[1:])
                    lanes.remove(lane)
                    lane.close()
                    yield task, Lost(f"the decoder {cause}")
    finally:
        for lane in lanes:
            lane.close()


def all_cores() -> int:
    from joblib import cpu_count

    return int(cpu_count())


@contextmanager
def _interrupts_held() -> Iterator[None]:
    """A child inherits the mask, so Ctrl-C cannot catch it half started."""
    if sys.platform == "win32":
        yield
        return
    from multiprocessing import resource_tracker

    # Starting the tracker clears the mask, so it goes first.
    resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _become_worker() -> None:
    import faulthandler

    faulthandler.disable()
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_die_with_parent, args=(os.getppid(),), daemon=True).start()


def _die_with_parent(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(1)
    os._exit(1)
