"""Run one long job at a time behind the page, which polls for its state."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from typing import Any

from tagger.errors import DancetagError, cause_of

# The page shows this many lines of each list, and counts the rest.
_LINES_KEPT = 300
_JOBS_KEPT = 20


class Cancelled(Exception):
    """Raised inside a job once the user has pressed Cancel."""


class Job:
    """One long job's progress and report, which its thread writes and the page reads."""

    def __init__(self, kind: str, number: int) -> None:
        self.cancelled = threading.Event()
        self._lock = threading.Lock()
        self._state: dict[str, Any] = {"kind": kind, "state": "running", "done": 0, "total": 0}
        self._state["id"] = number
        self._notes: list[str] = []
        self._lists: dict[str, list[dict[str, Any]]] = {}
        self._counts: dict[str, int] = {}

    def progress(self, items: Iterable[Any], total: int) -> Iterator[Any]:
        """Count the items for the progress bar. Cancel takes effect only between two of them."""
        self.update(done=0, total=total)
        for done, item in enumerate(items, 1):
            yield item
            self.update(done=done)
            if done < total:
                self.check()

    def check(self) -> None:
        """Stop here if the user has cancelled."""
        if self.cancelled.is_set():
            raise Cancelled

    def update(self, **state: Any) -> None:
        with self._lock:
            self._state |= state

    def say(self, *notes: str) -> None:
        """Add sentences to the report."""
        with self._lock:
            self._notes += notes

    def add(self, name: str, path: str, note: str, **details: Any) -> None:
        """Add a file to one of the report's lists, such as "failures"."""
        with self._lock:
            self._counts[name] = self._counts.get(name, 0) + 1
            if self._counts[name] <= _LINES_KEPT:
                self._lists.setdefault(name, []).append({"path": path, "note": note, **details})

    def snapshot(self) -> dict[str, Any]:
        with self._lock:
            lists = {name: list(lines) for name, lines in self._lists.items()}
            return self._state | {
                "notes": list(self._notes),
                "lists": lists,
                "counts": dict(self._counts),
            }


class Jobs:
    """The running job and the last few that have ended."""

    def __init__(self) -> None:
        self.latest: Job | None = None
        # A tab may ask for the end of its job after another tab has started the next.
        self._recent: deque[Job] = deque(maxlen=_JOBS_KEPT)
        self._numbers = count(1)
        self._thread: threading.Thread | None = None
        self._starting = threading.Lock()

    def start(self, kind: str, work: Callable[[Job], None]) -> dict[str, Any]:
        with self._starting:
            if self.latest and self.latest.snapshot()["state"] == "running":
                raise DancetagError("another job is still running; wait for it, or cancel it")
            self.latest = job = Job(kind, next(self._numbers))
            self._recent.append(job)
            self._thread = threading.Thread(target=_run, args=(job, work), daemon=True)
            self._thread.start()
        return job.snapshot()

    def numbered(self, number: int | None) -> Job | None:
        """The job with this number, or with no number the latest."""
        if number is None:
            return self.latest
        return next((job for job in list(self._recent) if job.snapshot()["id"] == number), None)

    def cancel(self) -> None:
        if self.latest:
            self.latest.cancelled.set()

    def close(self) -> None:
        self.cancel()
        if self._thread:
            self._thread.join()


def _run(job: Job, work: Callable[[Job], None]) -> None:
    state = "failed"
    try:
        work(job)
        state = "done"
    except Cancelled:
        state = "cancelled"
        job.say("Cancelled. Finished work is kept.")
    except (DancetagError, OSError) as error:
        place = f"{error.filename}: " if isinstance(error, OSError) and error.filename else ""
        job.say(place + cause_of(error))
    finally:
        job.update(state=state)
