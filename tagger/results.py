"""What an analysis yields. Free of numpy, so that queries start quickly."""

import json
import time
from dataclasses import dataclass, field
from enum import StrEnum
from functools import cache
from typing import TYPE_CHECKING, NamedTuple

if TYPE_CHECKING:
    import msgspec

# Tempi within 4% count as one, as in the field's Accuracy 1.
SAME_TEMPO = 0.04


class Guess(NamedTuple):
    bpm: float
    probability: float


@dataclass(frozen=True)
class Estimate:
    """What a method hears in the audio alone. This is what the library caches.

    `bpm` and `beats_per_bar` are the ordinary reading, bent toward no dance. The probabilities
    in `dances` may sum to less than one: the rest is "none of these".
    """

    bpm: float | None = None
    beats_per_bar: int | None = None
    dances: dict[str, Guess] = field(default_factory=dict)
    tempi: list[Guess] = field(default_factory=list)
    steady: bool = True
    note: str | None = None
    # Unsteady only in that its pulse is faint or free, with no second tempo.
    rubato: bool = False
    # How clearly the sound repeats at `bpm`, from 0 to 1. Earlier releases did not store it.
    beat_clarity: float | None = None
    # How "none of these" divides among the model's other dances and its genres of general music.
    others: dict[str, Guess] = field(default_factory=dict)
    # Above 0 if the beat divides in three, and below if in two.
    swing: float | None = None

    def to_json(self) -> str:
        return json.dumps(vars(self), separators=(",", ":"))

    @classmethod
    def from_json(cls, text: str | None) -> "Estimate":
        """A file that could not be analysed has none, and gets an empty one."""
        if not text:
            return cls()
        decoder, damage = _decoder()
        try:
            return decoder.decode(text)
        except damage:
            return cls(note="the stored analysis is damaged; scan it again with --force")


@cache
def _decoder() -> "tuple[msgspec.json.Decoder[Estimate], type[Exception]]":
    """Several times as fast as `json`, which tells when a whole library is decided anew."""
    import msgspec

    return msgspec.json.Decoder(Estimate), msgspec.DecodeError


@dataclass(frozen=True)
class Candidate:
    """A dance that a track may be, and the tempo that it would then have."""

    style: str
    bpm: float
    probability: float


@dataclass(frozen=True)
class SuitedDance:
    """A dance that can be danced to a track, and its tempo in that dance."""

    style: str
    bpm: float


def timestamp(seconds: float) -> str:
    """A moment as `Track.added` gives it, such as `2025-03-01T18:30:00Z`. These sort as text."""
    return time.strftime("%Y-%m-%dT%H:%M:%SZ", time.gmtime(seconds))


def is_same_tempo(bpm: float, reference: float) -> bool:
    return abs(bpm / reference - 1) < SAME_TEMPO


def whole(value: float) -> int:
    """Round halves up, as tags and range filters both must; `round` sends 126.5 to 126."""
    return int(value + 0.5)


class DanceSource(StrEnum):
    """Where a track's dance comes from. These are the values of the JSON field `source`."""

    USER = "user"
    IMPORT = "import"
    TAG = "tag"
    HINT = "hint"
    AUDIO = "audio"


# The sources that are a person's choice, in the order of the fields of `Choices`.
CHOSEN_SOURCES = (DanceSource.USER, DanceSource.IMPORT, DanceSource.TAG)


def split_styles(stored: str | None) -> tuple[str, ...]:
    """Further dances are stored as ids with commas."""
    return tuple(stored.split(",")) if stored else ()
