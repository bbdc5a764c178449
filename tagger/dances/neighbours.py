"""What a folder's tracks say of each other. An album is mostly dance music, or mostly not."""

from collections.abc import Sequence
from typing import NamedTuple

from tagger.results import Estimate

# The share of dance music that a model's probabilities assume: someone chose to scan this track.
# It trades dances left unnamed against dances invented; docs/reference/accuracy.md gives both.
LONE_SHARE = 0.65
_PRIOR_TRACKS = 6
_EM_STEPS = 8
# The most that neighbours can do to the odds. At the low end a track of 0.9 still passes 0.6.
_LEAST_FACTOR, _MOST_FACTOR = 0.2, 8.0
_DANCE_FOLDER_SHARE = 0.75
# One dance leads a folder once it has this part of its dance tracks, and at least this many.
_LEADING_PART, _LEADING_TRACKS = 0.4, 2.5
# In a folder of tango music, this part of the tracks are tangos, and this part of those Argentine.
_TANGO_PART, _ARGENTINE_PART = 0.3, 0.35


class Folder(NamedTuple):
    """How much of a folder is dance music, and how many of its recordings are of each dance.

    The counts are sums of probabilities, weighed for that share of dance music.
    """

    tracks: int = 0
    share: float = LONE_SHARE
    dances: dict[str, float] = {}


class Influence(NamedTuple):
    """What the rest of a folder suggests for one of its tracks.

    `share` is the part that is dance music, and `leader` the dance that prevails, if any.
    """

    tracks: int = 0
    share: float = LONE_SHARE
    leader: str | None = None
    leader_factor: float = 1.0
    is_tango_music: bool = False

    @property
    def is_dance_music(self) -> bool:
        return self.share >= _DANCE_FOLDER_SHARE

    @property
    def factor(self) -> float:
        """What the neighbours multiply the odds of "a dance" by."""
        return _factor(self.share)


def survey_folder(estimates: Sequence[Estimate]) -> Folder:
    """Sum up a folder, finding its share of dance music by expectation-maximisation."""
    heard = [(each, _dance_mass(each)) for each in estimates if each.dances]
    masses, share = sorted(mass for _, mass in heard), LONE_SHARE
    for _ in range(_EM_STEPS):
        factor = _factor(share)
        share = _with_prior(sum([_weighed(mass, factor) for mass in masses]), len(masses))
    dances: dict[str, float] = {}
    for estimate, mass in heard:
        scale = _scale(mass, share)
        for style, (_, probability) in estimate.dances.items():
            dances[style] = dances.get(style, 0) + probability * scale
    # Rounded, so that the result is the same for any order of the tracks.
    return Folder(len(heard), share, {style: round(n, 6) for style, n in sorted(dances.items())})


def influence_on(estimate: Estimate, folder: Folder) -> Influence:
    """A folder's influence on one of its tracks, less the track's own part in it."""
    if not estimate.dances or folder.tracks < 2:
        return Influence()
    mass, tracks = _dance_mass(estimate), folder.tracks - 1
    scale = _scale(mass, folder.share)
    total = max(0.0, sum(folder.dances.values()) - mass * scale)
    share = _with_prior(total, tracks)

    def among_others(style: str) -> float:
        own = estimate.dances.get(style)
        return max(0.0, folder.dances.get(style, 0) - (own.probability * scale if own else 0))

    argentine = among_others("argentine-tango")
    tangos = argentine + among_others("tango")
    is_tango_music = (
        tangos >= max(_LEADING_TRACKS, _TANGO_PART * tracks)
        and argentine >= _ARGENTINE_PART * tangos
    )
    # A share per dance invents dances in general music, and misleads on a CD with one of each.
    if share >= _DANCE_FOLDER_SHARE:
        leader = max(folder.dances, key=among_others)
        if (count := among_others(leader)) >= max(_LEADING_TRACKS, _LEADING_PART * total):
            prior = _PRIOR_TRACKS / len(folder.dances)
            rest = (total - count) / max(1, len(folder.dances) - 1)
            factor = min(_MOST_FACTOR, (count + prior) / (rest + prior))
            return Influence(tracks, share, leader, factor, is_tango_music)
    return Influence(tracks, share, is_tango_music=is_tango_music)


def in_context(estimate: Estimate, influence: Influence) -> dict[str, float]:
    """Each dance's probability, once the neighbours are weighed in."""
    odds = {style: probability for style, (_, probability) in estimate.dances.items()}
    if not influence.tracks or not (mass := min(1.0, sum(odds.values()))):
        return odds
    if influence.leader in odds:
        odds[influence.leader] *= influence.leader_factor
    scale = _weighed(mass, influence.factor) / sum(odds.values())
    return {style: each * scale for style, each in odds.items()}


def _dance_mass(estimate: Estimate) -> float:
    """The probability that the track is any dance."""
    return min(1.0, sum([probability for _, probability in estimate.dances.values()]))


def _scale(mass: float, share: float) -> float:
    """What a folder with this share of dance music does to each of a track's probabilities."""
    return _weighed(mass, _factor(share)) / mass if mass else 0


def _with_prior(dance_tracks: float, tracks: int) -> float:
    return (dance_tracks + _PRIOR_TRACKS * LONE_SHARE) / (tracks + _PRIOR_TRACKS)


def _factor(share: float) -> float:
    factor = share / max(1e-9, 1 - share) * (1 - LONE_SHARE) / LONE_SHARE
    return min(_MOST_FACTOR, max(_LEAST_FACTOR, factor))


def _weighed(probability: float, factor: float) -> float:
    """The probability after its odds are multiplied by `factor`."""
    return probability * factor / (probability * factor + 1 - probability)
