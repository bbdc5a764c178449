"""What a write is asked to put into a file, and where others' values stand against that."""

from collections.abc import Container
from dataclasses import dataclass, field
from typing import NamedTuple

from tagger.dances.choices import ChosenFields

# In a disagreement, in place of a field's name.
THEIR_GRID = "beat grid at"


@dataclass(frozen=True)
class WriteOptions:
    """The flags and settings of `write-tags`."""

    overwrite: bool = False
    genre: bool = False
    bpm_unit: str = "beats"
    preserve_mtime: bool = False
    names: dict[str, str] = field(default_factory=dict)
    beatgrid: bool = False
    in_place: bool = False


class Wanted(NamedTuple):
    """The values that the library wants one file to show."""

    bpm: float | None
    beats_per_bar: int | None
    style: str | None
    other_styles: tuple[str, ...] = ()
    # Those of the values that a person chose, for the marker.
    chosen: ChosenFields = {}
    # See `MarkerChoices.overruled`.
    overruled: frozenset[str] = frozenset()
    # A Serato beat grid at that tempo, for a file whose plan `needs_grid`.
    grid: str | None = None
    # The digests of the grids that the library's journal says were written for this recording.
    journaled_grids: Container[str] = ()
    audio_hash: str = ""


class Disagreement(NamedTuple):
    """Someone else's value that stays in a file, though ours is another."""

    field: str
    theirs: str
    ours: str
