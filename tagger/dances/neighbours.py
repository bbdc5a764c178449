"""What a folder's tracks say of each other. An album is mostly dance music, or mostly not."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from tagger.results import Estimate, Guess

# The share of dance music that a model's probabilities assume: someone chose to scan this track.
# It trades dances left unnamed against dances invented; docs/accuracy.md gives both.
LONE_SHARE = 0.65
_PRIOR_TRACKS = 6
_EM_STEPS = 8
# The most that neighbours can do to the odds. At the low end a track of 0.9 still passes 0.6.
_LEAST_FACTOR, _MOST_FACTOR = 0.2, 8.0
_DANCE_FOLDER_SHARE = 0.75
# One dance leads a folder once it has this part of its dance tracks, and at least this many.
_LEADING_PART, _LEADING_TRACKS = 0.4, 2.5


class Folder(NamedTuple):
    """Expected counts over a folder's recordings, at the share of dance music that they fit."""

    tracks: int = 0
    share: float = LONE_SHARE
    dances: dict[str, float] = {}


class Influence(NamedTuple):
    """The rest of a folder, as one of its tracks sees it."""

    tracks: int = 0
    share: float = LONE_SHARE
    leader: str | None = None
    leader_factor: float = 1.0

    @property
    def is_dance_music(self) -> bool:
        return self.share >= _DANCE_FOLDER_SHARE

    @property
    def factor(self) -> float:
        return _factor(self.share)


def survey_folder(estimates: Sequence[Estimate]) -> Folder:
    heard = [each for each in estimates if each.dances]
    masses, share = sorted(map(_dance_mass, heard)), LONE_SHARE
    for _ in range(_EM_STEPS):
        factor = _factor(share)
        share = _with_prior(sum(_weighed(mass, factor) for mass in masses), len(masses))
    dances: Counter[str] = Counter()
    for estimate in heard:
        dances.update(_posteriors(estimate, share))
    # Rounded, so that the order of the sums cannot show.
    return Folder(len(heard), share, {style: round(n, 6) for style, n in sorted(dances.items())})


def influence_on(estimate: Estimate, folder: Folder) -> Influence:
    """The track's own part is taken out, so that it never vouches for itself."""
    if not estimate.dances or folder.tracks < 2:
        return Influence()
    own = _posteriors(estimate, folder.share)
    others = {style: max(0.0, n - own.get(style, 0)) for style, n in folder.dances.items()}
    total = sum(others.values())
    influence = Influence(folder.tracks - 1, _with_prior(total, folder.tracks - 1))
    leader = max(others, key=others.__getitem__)
    # A share per dance invents dances in general music, and misleads on a CD with one of each.
    if influence.is_dance_music and others[leader] >= max(_LEADING_TRACKS, _LEADING_PART * total):
        prior = _PRIOR_TRACKS / len(others)
        rest = (total - others[leader]) / max(1, len(others) - 1)
        factor = min(_MOST_FACTOR, (others[leader] + prior) / (rest + prior))
        return influence._replace(leader=leader, leader_factor=factor)
    return influence


def in_context(estimate: Estimate, influence: Influence) -> Estimate:
    mass = _dance_mass(estimate)
    if not influence.tracks or not mass:
        return estimate
    odds = {
        style: guess.probability * (influence.leader_factor if style == influence.leader else 1)
        for style, guess in estimate.dances.items()
    }
    scale = _weighed(mass, influence.factor) / sum(odds.values())
    dances = {style: Guess(g.bpm, odds[style] * scale) for style, g in estimate.dances.items()}
    return replace(estimate, dances=dances)


def _dance_mass(estimate: Estimate) -> float:
    return min(1.0, sum(guess.probability for guess in estimate.dances.values()))


def _posteriors(estimate: Estimate, share: float) -> dict[str, float]:
    mass = _dance_mass(estimate)
    scale = _weighed(mass, _factor(share)) / mass if mass else 0
    return {style: guess.probability * scale for style, guess in estimate.dances.items()}


def _with_prior(dance_tracks: float, tracks: int) -> float:
    return (dance_tracks + _PRIOR_TRACKS * LONE_SHARE) / (tracks + _PRIOR_TRACKS)


def _factor(share: float) -> float:
    factor = share / max(1e-9, 1 - share) * (1 - LONE_SHARE) / LONE_SHARE
    return min(_MOST_FACTOR, max(_LEAST_FACTOR, factor))


def _weighed(probability: float, factor: float) -> float:
    return probability * factor / (probability * factor + 1 - probability)
