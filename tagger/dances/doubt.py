"""How likely an answer about the dance is wrong, so that review starts with the least sure."""

import math

# A track with no style is doubtful if all dances together have this much probability.
# Under it, it is no dance that we know.
DOUBTFUL_FROM = 0.3
# Logistic fits to songs that the model never heard, in a library with one dance song in five;
# see docs/reference/accuracy.md.
_WRONG_SLOPE, _WRONG_BASE = -0.93, 1.22
_MISSED_SLOPE, _MISSED_BASE = 0.77, -2.0


def chance_of_wrong_dance(confidence: float) -> float:
    """The chance that a track which is given a dance is really another one, or none."""
    return fitted_chance(confidence, slope=_WRONG_SLOPE, base=_WRONG_BASE)


def chance_of_missed_dance(any_dance: float) -> float:
    """The chance that a track which is given no dance has one.

    `any_dance` is the probability of all dances together.
    """
    return fitted_chance(any_dance, slope=_MISSED_SLOPE, base=_MISSED_BASE)


# Added to both sides of the odds, so that a probability of 0 or 1 still leaves some doubt.
_NEVER_CERTAIN = 0.003


def fitted_chance(probability: float, *, slope: float, base: float) -> float:
    """The chance whose log odds are `base` plus `slope` times those of `probability`."""
    odds = (probability + _NEVER_CERTAIN) / (max(0, 1 - probability) + _NEVER_CERTAIN)
    return 1 / (1 + math.exp(-base) * odds**-slope)
