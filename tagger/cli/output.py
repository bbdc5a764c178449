"""Print tracks in each of the output formats."""

import csv
import io
import json
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any
from unicodedata import combining, east_asian_width

from tagger.cli.messages import printable, say
from tagger.results import Track, track_fields

Row = dict[str, Any]
_CSV_COLUMNS = [name for name in Track.__dataclass_fields__ if name != "candidates"]


def print_tracks(
    tracks: Iterable[Track], form: str, distances: Sequence[float] | None = None
) -> None:
    extras = repeat({}) if distances is None else ({"distance": each} for each in distances)
    rows = (track_fields(track) | extra for track, extra in zip(tracks, extras, strict=False))
    if form == "table":
        _print_track_table(list(rows))
        return
    columns = _CSV_COLUMNS + ["distance"] * (distances is not None)
    writers = {"json": _json, "csv": lambda rows: _csv(rows, columns), "paths": _paths, "m3u": _m3u}
    pieces = writers[form](rows)
    if sys.stdout.isatty():
        for piece in pieces:
            print(*map(printable, piece.split("\n")), sep="\n", end="")
    else:
        # Programs get a path's own bytes, whatever the locale.
        sys.stdout.flush()
        sys.stdout.buffer.writelines(piece.encode(errors="surrogateescape") for piece in pieces)


def print_table(rows: Sequence[Sequence[str]], *, right: Iterable[int] = ()) -> None:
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
        print("  ".join(padded).rstrip())


def figure(value: float | None, places: int = 1) -> str:
    return "-" if value is None else f"{value:.{places}f}"


def short_path(path: str) -> str:
    here = os.getcwd().rstrip(os.sep) + os.sep
    return path.removeprefix(here) if here != os.sep else path


def _width(text: str) -> int:
    if text.isascii():
        return len(text)
    return sum(0 if combining(char) else 1 + (east_asian_width(char) in "WF") for char in text)


def _print_track_table(rows: list[Row]) -> None:
    if not rows:
        say("No tracks match.")
    elif all(row["error"] for row in rows):
        print_table([["File", "Cause"], *([short_path(row["path"]), row["error"]] for row in rows)])
    else:
        ranked = ["Distance"] * ("distance" in rows[0])
        header = [*ranked, "Style", "BPM", "Bars/min", "Confidence", "Source", "Track"]
        numeric = {"Distance", "BPM", "Bars/min", "Confidence"}
        right = [index for index, name in enumerate(header) if name in numeric]
        print_table([header, *map(_table_row, rows)], right=right)
        if not all(row["steady"] for row in rows):
            say("~ marks a tempo that changes within the track.")


def _table_row(row: Row) -> list[str]:
    likeliest = f" ({row['candidates'][0]['style']}?)" if row["candidates"] else ""
    return [
        *([figure(row["distance"], 3)] if "distance" in row else []),
        row["style"] or ("unsure" + likeliest if row["bpm"] else "no pulse"),
        ("" if row["steady"] else "~") + figure(row["bpm"]),
        figure(row["bars_per_minute"]),
        figure(row["confidence"], 2),
        row["source"] or "-",
        short_path(row["path"]) + (f"  ({_credit(row)})" if row["title"] else ""),
    ]


def _credit(row: Row) -> str:
    return " - ".join(filter(None, [row["artist"], row["title"] or Path(row["path"]).stem]))


def _json(rows: Iterable[Row]) -> Iterator[str]:
    opening = "["
    for row in rows:
        yield f"{opening}\n{json.dumps(row)}"
        opening = ","
    yield "[]\n" if opening == "[" else "\n]\n"


def _csv(rows: Iterable[Row], columns: list[str]) -> Iterator[str]:
    yield ",".join(columns) + "\n"
    for row in rows:
        line = io.StringIO()
        csv.writer(line).writerow(
            row[name] if name == "path" else _inert(row[name]) for name in columns
        )
        yield line.getvalue().removesuffix("\r\n") + "\n"


def _inert(value: Any) -> Any:
    """Spreadsheets run a cell that starts like a formula. Paths are absolute, so they never do."""
    if not isinstance(value, str):
        return value
    return "'" * value.lstrip().startswith(("=", "+", "-", "@")) + printable(value)


def _paths(rows: Iterable[Row]) -> Iterator[str]:
    for row in rows:
        if _fits_a_line(row["path"]):
            yield row["path"] + "\n"
        else:
            say(f"{row['path']}: left out, since its name has a line break; use --format json")


def _m3u(rows: Iterable[Row]) -> Iterator[str]:
    yield "#EXTM3U\n"
    for row in rows:
        place = row["path"] if _fits_a_line(row["path"]) else Path(row["path"]).as_uri()
        yield f"#EXTINF:{round(row['duration'] or -1)},{printable(_credit(row))}\n{place}\n"


def _fits_a_line(path: str) -> bool:
    return path.splitlines() == [path]
