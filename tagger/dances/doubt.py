"""How likely an answer about the dance is wrong, so that a person's ear goes where it helps."""

import math

# A track with no style is doubtful if all dances together have this much probability.
# Under it, it is surely no dance.
DOUBTFUL_FROM = 0.3
# Logistic fits, as slope and base, to songs that the model never heard, in a library with one dance
# song in five; see docs/accuracy.md.
_WRONG_DANCE, _MISSED_DANCE = (-0.93, 1.22), (0.77, -2.0)
_NEVER_CERTAIN = 0.003


def chance_of_wrong_dance(confidence: float) -> float:
    """For a track that is given a dance: it is another one, or none."""
    return _logistic(confidence, *_WRONG_DANCE)


def chance_of_missed_dance(any_dance: float) -> float:
    """For a track that is given none, from the probability of all dances together."""
    return _logistic(any_dance, *_MISSED_DANCE)


def _logistic(probability: float, slope: float, base: float) -> float:
    odds = (probability + _NEVER_CERTAIN) / (max(0, 1 - probability) + _NEVER_CERTAIN)
    return 1 / (1 + math.exp(-base) * odds**-slope)
