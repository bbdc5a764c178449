"""Print tracks in each of the output formats."""

import csv
import io
import json
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import repeat
from pathlib import Path
from typing import Any

from tagger.cli.printing.destination import Destination
from tagger.cli.printing.messages import printable, say
from tagger.cli.printing.tables import figure, fitted, short_path, table_lines, terminal_width
from tagger.results import Track, track_fields

Row = dict[str, Any]
# Newer columns go last, after `distance`, for those who read CSV by position.
_NEWER_COLUMNS = ("other_styles", "doubtful", "bpm_confidence", "other_bpm")
_CSV_COLUMNS = [
    name for name in Track.__dataclass_fields__ if name not in ("candidates", *_NEWER_COLUMNS)
]
_NUMERIC = {"Distance", "BPM", "Bars/min", "Bars", "Confidence", "Sure", "BPM sure", "Or"}


def print_tracks(
    tracks: Iterable[Track],
    to: Destination,
    distances: Sequence[float] | None = None,
    *,
    tempo_doubts: bool = False,
) -> None:
    """`tempo_doubts` adds `bpm_confidence` and `other_bpm` to a table."""
    extras = repeat({}) if distances is None else ({"distance": each} for each in distances)
    rows = (
        track_fields(track) | {"path": to.shown(track.path)} | extra
        for track, extra in zip(tracks, extras, strict=False)
    )
    columns = [*_CSV_COLUMNS, *["distance"] * (distances is not None), *_NEWER_COLUMNS]
    writers = {
        "table": lambda rows: _table(rows, None if to.file else terminal_width(), tempo_doubts),
        "json": _json,
        "csv": lambda rows: _csv(rows, columns),
        "paths": _paths,
        "m3u": _m3u,
    }
    to.write(writers[to.form](rows))


def _table(tracks: Iterable[Row], width: int | None, tempo_doubts: bool) -> Iterator[str]:
    """With a `width`, the table is for a terminal, and is cut to fit it."""
    rows = list(tracks)
    if not rows:
        say("No tracks match.")
        return
    ranked = ["Distance"] * ("distance" in rows[0])
    doubts = ["BPM sure", "Or"] if tempo_doubts else []
    if all(row["error"] for row in rows):
        cells = [["File", "Cause"], *([short_path(row["path"]), row["error"]] for row in rows)]
    elif width:
        header = [
            *ranked,
            "Style",
            "BPM",
            *doubts,
            "Bars",
            "Sure",
            "Source",
            "Title",
            "Artist",
            "Path",
        ]
        cells = [header, *([*_figures(row, tempo_doubts), *_names(row)] for row in rows)]
        if not any(row["artist"] for row in rows):
            cells = fitted([[*line[:-2], line[-1]] for line in cells], width, (3, -2))
        else:
            cells = fitted(cells, width, (3, 2, -2))
    else:
        header = [*ranked, "Style", "BPM", *doubts, "Bars/min", "Confidence", "Source", "Track"]
        cells = [header, *([*_figures(row, tempo_doubts), _place(row)] for row in rows)]
    right = [index for index, name in enumerate(cells[0]) if name in _NUMERIC]
    yield from (line + "\n" for line in table_lines(cells, right=right))
    if not all(row["steady"] for row in rows):
        sys.stdout.flush()
        say("~ marks a tempo that changes within the track.")


def _figures(row: Row, tempo_doubts: bool) -> list[str]:
    return [
        *([figure(row["distance"], 3)] if "distance" in row else []),
        _style(row),
        ("" if row["steady"] else "~") + figure(row["bpm"]),
        *([figure(row["bpm_confidence"], 2), figure(row["other_bpm"])] if tempo_doubts else []),
        figure(row["bars_per_minute"]),
        figure(row["confidence"], 2),
        row["source"] or "-",
    ]


def _style(row: Row) -> str:
    if row["style"]:
        return "+".join([row["style"], *row["other_styles"]])
    if row["source"] in ("user", "tag"):
        return "none"
    if row["doubtful"]:
        return f"doubtful ({row['candidates'][0]['style']}?)"
    return "no dance" if row["bpm"] else "no pulse"


def _names(row: Row) -> list[str]:
    return [row["title"] or Path(row["path"]).stem, row["artist"] or "", short_path(row["path"])]


def _place(row: Row) -> str:
    return short_path(row["path"]) + (f"  ({_credit(row)})" if row["title"] else "")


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
    """Spreadsheets run a cell that starts like a formula. No path is shown that way."""
    if isinstance(value, tuple):
        return " ".join(value)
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
        place = row["path"] if _fits_a_line(row["path"]) else Path(row["path"]).absolute().as_uri()
        yield f"#EXTINF:{round(row['duration'] or -1)},{printable(_credit(row))}\n{place}\n"


def _fits_a_line(path: str) -> bool:
    return path.splitlines() == [path]
