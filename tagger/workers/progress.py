"""How a long job lets its caller watch: a bar on the terminal, or the review page."""

from collections.abc import Callable, Iterable
from typing import Any

# Given items and their number, it passes them on. It may raise, to cancel the job.
Progress = Callable[[Iterable[Any], int], Iterable[Any]]


def unwatched(items: Iterable[Any], total: int) -> Iterable[Any]:
    return items
