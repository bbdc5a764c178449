"""Say what can be danced to a song, among all the dances of the catalogue.

A dance fits as far as the model hears it, or hears music that it is also danced to. That counts
only at a tempo, metre and feel that the dance has. The numbers were picked on songs that the model
never heard; see docs/reference/accuracy.md.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from tagger.dances.catalogue import Catalogue, Dance
from tagger.dances.rules import Rules
from tagger.dances.tempo import tempo_as
from tagger.results import Estimate, is_same_tempo

# What a dance gets of the music that it is like, and of any music at its tempo.
_ALIKE, _ANY_CLEAR_BEAT = 0.05, 0.005
_LEAST_FIT = 0.015
_MOST_DANCES = 6
# The swing at which music is wholly straight and wholly swung, and what the wrong feel leaves.
_STRAIGHT, _SWUNG, _WRONG_FEEL = -0.15, 0.05, 0.1
# The beat's clarity at which it is too faint to dance to, and clear enough.
_FAINT, _CLEAR = 0.05, 0.3
# Classical music often has a dance's tempo and metre, so its probability counts several times.
_CLASSICAL, _CLASSICAL_POWER = "genre:classical", 3
_SLACK = 0.03


class DanceFit(NamedTuple):
    """A dance that suits a track, its tempo there, and how well it fits, up to 1."""

    style: str
    bpm: float
    strength: float


def fits(
    estimate: Estimate, rules: Rules, styles: Sequence[str], bpm: float, *, is_tempo_chosen: bool
) -> tuple[DanceFit, ...]:
    """Best first. `styles` and `bpm` are the track's answer, whose dances always come first."""
    catalogue, heard = rules.catalogue, estimate.dances | estimate.others
    chances = {name: guess.probability for name, guess in heard.items()}
    is_triple = (catalogue[styles[0]] if styles else estimate).beats_per_bar == 3
    swung = _between(estimate.swing, _STRAIGHT, _SWUNG)
    feels = {"swung": max(swung, _WRONG_FEEL), "straight": max(1 - swung, _WRONG_FEEL), None: 1}
    clarity = _between(estimate.beat_clarity, _FAINT, _CLEAR)
    found: dict[str, tuple[float, float]] = {}
    for dance, factor in _dances_at(catalogue, round(bpm), is_triple):
        alike = sum([chances.get(name, 0) for name in dance.like])
        lent = (_ALIKE * alike + _ANY_CLEAR_BEAT) * feels[dance.feel] * clarity
        found[dance.id] = chances.get(dance.id, 0) + lent, bpm * factor
    for style, (own_bpm, chance) in () if is_tempo_chosen else heard.items():
        # The model may hear a dance on another pulse, or in another metre.
        if chance >= _LEAST_FIT and style not in found and catalogue.find(style):
            found[style] = chance, own_bpm
    danceable = (1 - chances.get(_CLASSICAL, 0)) ** _CLASSICAL_POWER
    others = [
        DanceFit(style, round(kept, 1), round(min(0.999, strength * danceable), 3))
        for style, (strength, tempo) in found.items()
        if strength * danceable >= _LEAST_FIT and style not in styles and rules.allows(style)
        if (kept := tempo if is_tempo_chosen else _when_picked(catalogue[style], estimate, tempo))
    ]
    others.sort(key=lambda each: -each.strength)
    answered = [
        DanceFit(style, round(found[style][1] if index and style in found else bpm, 1), 1.0)
        for index, style in enumerate(styles)
    ]
    return (*answered, *others[: max(0, _MOST_DANCES - len(styles))])


def _when_picked(dance: Dance, estimate: Estimate, bpm: float) -> float | None:
    """The tempo that the track would have if a person gave it the dance, if that tempo fits."""
    if estimate.bpm and any(is_same_tempo(bpm, estimate.bpm * level) for level in (1, 2, 1 / 2)):
        return bpm
    picked = tempo_as(dance, estimate) or bpm
    return picked if is_same_tempo(picked, bpm) or dance.is_danced_at(picked) else None


@lru_cache(maxsize=2048)
def _dances_at(catalogue: Catalogue, bpm: int, is_triple: bool) -> list[tuple[Dance, float]]:
    """The dances of this metre that count this pulse, each with the level at which it does."""
    found = []
    for dance in catalogue:
        levels = (1, 2, 1 / 2, 3) if is_triple else (1, 2, 1 / 2)
        factor = next((f for f in levels if dance.is_danced_at(bpm * f, slack=_SLACK)), None)
        if factor and (dance.beats_per_bar == 3) == is_triple:
            found.append((dance, factor))
    return found


def _between(value: float | None, low: float, high: float) -> float:
    """From 0 at `low` to 1 at `high`. An earlier release's analysis has none, and lies midway."""
    return 0.5 if value is None else min(1, max(0, (value - low) / (high - low)))
