"""Let the audio judge a shared hint, the name of a folder or an album, by all the tracks under it.

The model misses some dances, so one track cannot tell a true hint from a false one. A few can.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

from tagger.dances.catalogue import Catalogue, Dance, family
from tagger.dances.hints import SharedHint
from tagger.dances.tango_music import MILONGA, VALS, vals_or_milonga
from tagger.dances.tempo import tempo_as
from tagger.results import Estimate

# A track speaks for a hint if the dance has over this probability, and against it otherwise.
# It lies midway, in logarithms, between true and false folders; see docs/reference/accuracy.md.
_NEUTRAL_PROBABILITY = 0.033
# No one track can speak against a hint more than this probability does.
_FLOOR = 0.003
# A hint's head start, since someone did choose that name. All evidence is in natural logarithms.
_PRIOR_EVIDENCE = 1.0
# Much pop music is faintly like a milonga, which must not speak for a folder named Tango.
_CLEAR_VALS_OR_MILONGA = 0.2
# Of a dance that the model lacks, this share of true tracks has a tempo in its range.
_IN_RANGE = 0.9
# Evidence is kept in whole thousandths, so that its sum is the same in any order.
_UNITS = 1000


class Evidence(NamedTuple):
    """How far some tracks' audio supports one shared hint. A negative weight is against it."""

    tracks: int = 0
    weight: int = 0

    @property
    def is_against(self) -> bool:
        return self.weight / _UNITS + _PRIOR_EVIDENCE < 0


def total(parts: Iterable[Evidence]) -> Evidence:
    return Evidence(*map(sum, zip(*parts, strict=True)))


def evidence_on(hint: SharedHint, estimate: Estimate, catalogue: Catalogue) -> Evidence:
    """What one track's audio says of a shared hint.

    A name such as "Waltz" covers several dances, and the track need suit only one.
    """
    if estimate.bpm is None:
        return Evidence()
    styles = {clue.style for clue in hint.clues}
    # Tango dancers file their valses and milongas under "Tango".
    if any(clue.classifies_outright and clue.style in family("tango") for clue in hint.clues):
        heard = vals_or_milonga(estimate, catalogue).items()
        styles |= {style for style, guess in heard if guess.probability >= _CLEAR_VALS_OR_MILONGA}
    weight = max(weight_for(catalogue[style], estimate, catalogue) for style in styles)
    return Evidence(1, round(weight * _UNITS))


def weight_for(dance: Dance, estimate: Estimate, catalogue: Catalogue) -> float:
    """How far one track's audio speaks for a dance, as a natural logarithm. Zero is neutral."""
    styles = family("tango") if dance.id in family("tango") else (dance.id,)
    if heard := [estimate.dances[style] for style in styles if style in estimate.dances]:
        probability = sum(each.probability for each in heard)
    elif dance.id in (VALS, MILONGA):
        guess = vals_or_milonga(estimate, catalogue).get(dance.id)
        probability = guess.probability if guess else 0
    else:
        return _weight_of_tempo(dance, estimate)
    return math.log((probability + _FLOOR) / _NEUTRAL_PROBABILITY)


def _weight_of_tempo(dance: Dance, estimate: Estimate) -> float:
    """The evidence from tempo alone, for a dance that the model does not know.

    By chance, any music has some level in a range an octave wide, and half of it in half an octave.
    """
    low, high = dance.tempo_span
    by_chance = min(_IN_RANGE, math.log2(high / low) + 0.06)
    if dance.is_danced_at(tempo_as(dance, estimate) or 0):
        return math.log(_IN_RANGE / by_chance)
    return math.log((1 - _IN_RANGE) / (1 - by_chance))
