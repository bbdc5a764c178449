"""Read and check where a person has a recording start and end."""

from typing import Literal

from tagger.errors import DancetagError
from tagger.library.storage.personal.kinds import Values
from tagger.text.numbers import exact_clock, parse_time
from tagger.track import Track

# Seconds into the recording, or "auto" to leave it to dancetag again.
Cue = float | Literal["auto"]

# Less would be all fade.
_SHORTEST_SECONDS = 5
# Lengths are shown in whole seconds, so an end may be given as this much too late.
_ROUNDING_SECONDS = 0.5


def parse_cue(text: str) -> Cue:
    """Read `75`, `1:15.5` or `auto`."""
    return "auto" if text.strip().lower() == "auto" else parse_time(text)


def describe_cue(name: str, cue: Cue | None) -> str:
    """As in `start at 0:12.5`. Empty for one that is not being changed."""
    if cue is None:
        return ""
    return f"automatic {name}" if cue == "auto" else f"{name} at {exact_clock(cue)}"


def changed_cues(track: Track, before: Values, start: Cue | None, end: Cue | None) -> Values:
    """A track's new start and end, if they fit its length. None leaves one as it is."""
    first, last = _changed(before.get("cue_start"), start), _changed(before.get("cue_end"), end)
    if (first, last) != (None, None):
        _check(track.path, track.duration, first, last)
    # The song's own ending needs no fade.
    if last and last >= (track.duration or 0) - _ROUNDING_SECONDS:
        last = None
    return {"cue_start": first, "cue_end": last}


def _changed(before: float | None, cue: Cue | None) -> float | None:
    if cue is None:
        return before
    return None if cue == "auto" else round(cue, 2)


def _check(path: str, length: float | None, start: float | None, end: float | None) -> None:
    if not length:
        raise DancetagError(f"{path}: cannot be played, so it can have no start or end")
    for name, seconds in (("start", start or 0), ("end", end or 0)):
        if seconds < 0:
            raise DancetagError(f"{path}: the {name} cannot be before 0:00")
        if seconds > length + _ROUNDING_SECONDS:
            raise DancetagError(
                f"{path}: is {exact_clock(length)} long, so it cannot {name} at "
                f"{exact_clock(seconds)}"
            )
    first, last = start or 0, length if end is None else end
    if last - first < _SHORTEST_SECONDS:
        raise DancetagError(
            f"{path}: the start ({exact_clock(first)}) must be at least {_SHORTEST_SECONDS} "
            f"seconds before the end ({exact_clock(last)})"
        )
