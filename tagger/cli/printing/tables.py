"""Print tables for people."""

import os
from collections.abc import Iterable, Iterator, Sequence
from unicodedata import combining, east_asian_width

from tagger.cli.printing.messages import printable


def print_table(rows: Sequence[Sequence[str]], *, right: Iterable[int] = ()) -> None:
    for line in table_lines(rows, right=right):
        print(line)


def table_lines(rows: Sequence[Sequence[str]], *, right: Iterable[int] = ()) -> Iterator[str]:
    cells = [[printable(cell) for cell in row] for row in rows]
    widths = [max(map(_width, column)) for column in zip(*cells, strict=True)]
    right = set(right)
    for row in cells:
        padded = (
            " " * (width - _width(cell)) + cell
            if index in right
            else cell + " " * (width - _width(cell))
            for index, (cell, width) in enumerate(zip(row, widths, strict=True))
        )
        yield "  ".join(padded).rstrip()


def figure(value: float | None, places: int = 1) -> str:
    return "-" if value is None else f"{value:.{places}f}"


def short_path(path: str) -> str:
    here = os.getcwd().rstrip(os.sep) + os.sep
    return path.removeprefix(here) if here != os.sep else path


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if combining(char) else 1 + (east_asian_width(char) in "WF") for char in text)
