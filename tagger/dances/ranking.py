"""Rank the dances that a track may be, by its audio, its neighbours and its hints."""

from operator import itemgetter
from typing import NamedTuple

from tagger.dances.catalogue import Catalogue, Dance, tempo_density
from tagger.dances.hints import CLASSIFICATION, Hints
from tagger.dances.neighbours import Influence, in_context
from tagger.dances.rules import Rules
from tagger.dances.tango_music import MILONGA, TANGO_MUSIC, VALS, vals_or_milonga
from tagger.dances.tempo import tempo_as
from tagger.results import Candidate, Estimate

# The numbers below are set by judgement: no labelled set has hints or corrections to fit them on.
# The chance that the audio is wrong about a hinted dance whose tempo it does hold.
_MISHEARD = 0.01
# A dancer who classified a track makes "not dance music" this much less likely.
_CLASSIFIED_NOT_DANCE = 0.05
# The audio cannot speak against a classification that the model does not know, so that dance
# claims this part of what was heard for others of its metre and tempo.
_BORROWED = 0.25
# This part of what was heard for dances that the config excludes counts as "no dance", so that
# excluding the clear favourite does not turn a long shot into a certainty.
_EXCLUDED_AS_NONE = 0.02
# The odds that neighbours who are Argentine tangos lend to a vals or a milonga.
_AMONG_TANGOS = 8.0
# From here on, a hint for a dance that the model lacks no longer replaces what was heard.
_SURE_EAR = 0.9
_SECOND_DANCE_SLACK = 0.125
_CANDIDATES = 3


class Ranking(NamedTuple):
    """The dances that a track may be, and how likely each is."""

    # The best few, best first.
    candidates: tuple[Candidate, ...] = ()
    # Of all dances. What is left to one is "no dance".
    probabilities: dict[str, float] = {}
    # Hinted dances that the model lacks, which go with a sure answer.
    also: tuple[str, ...] = ()


def rank(estimate: Estimate, rules: Rules, hints: Hints, influence: Influence) -> Ranking:
    if estimate.bpm is None or hints.is_cortina:
        return Ranking()
    heard = in_context(estimate, influence)
    none_of_these = max(0.0, 1 - sum(heard.values()))
    odds = dict(heard)
    if rules.dances:
        odds = {style: each for style, each in heard.items() if rules.allows(style)}
        none_of_these += _EXCLUDED_AS_NONE * max(0.0, 1 - none_of_these - sum(odds.values()))
    tempi, (hinted, also) = {}, _split_hints(estimate, rules, hints)
    for style, factor in hinted.items():
        dance = rules.catalogue[style]
        if rules.allows(style) and (bpm := tempo_as(dance, estimate, hints.stated_bpm(style))):
            chance = heard.get(style, 0.0)
            if style in hints.classified_as and style not in heard:
                chance = _BORROWED * _heard_alike(dance, estimate, heard, rules.catalogue)
            tempi[style], odds[style] = bpm, (chance + _MISHEARD * _fit(dance, bpm)) * factor
    # "Vals" is read as a waltz, but a classification as any other dance is not second-guessed.
    has_no_other_dance = hints.classified_as <= {*TANGO_MUSIC, "waltz"}
    if (hints.is_tango_music or influence.is_tango_music) and has_no_other_dance:
        factor = CLASSIFICATION if hints.is_tango_music else _AMONG_TANGOS
        # One that the track is classified as outright is not traded for the other.
        open_to = hints.classified_as & {VALS, MILONGA} or {VALS, MILONGA}
        for style, (bpm, chance) in vals_or_milonga(estimate, rules.catalogue).items():
            if style in open_to and style not in heard and rules.allows(style):
                tempi[style], odds[style] = bpm, odds.get(style, 0) + chance * factor
    best = sorted(odds.items(), key=itemgetter(1), reverse=True)[:_CANDIDATES]
    # A classification makes "no dance" less likely only if a hinted dance is in the lead.
    if best and best[0][0] in tempi and max(hints.odds.values(), default=0) >= CLASSIFICATION:
        none_of_these *= _CLASSIFIED_NOT_DANCE
    total = none_of_these + sum(odds.values()) or 1.0
    candidates = [
        Candidate(
            style, round(tempi.get(style) or estimate.dances[style].bpm, 1), round(each / total, 3)
        )
        for style, each in best
    ]
    probabilities = {style: each / total for style, each in odds.items()}
    return Ranking(tuple(candidates), probabilities, tuple(also))


def _split_hints(
    estimate: Estimate, rules: Rules, hints: Hints
) -> tuple[dict[str, float], list[str]]:
    """The hints that compete with what was heard, and the dances that only add to a sure answer."""
    sure = (style for style, guess in estimate.dances.items() if guess.probability >= _SURE_EAR)
    if not hints.odds or not any(map(rules.allows, sure)):
        return hints.odds, []
    # The model may be sure that a milonga is a tango, or a vals a Viennese waltz.
    rivals = {s: odds for s, odds in hints.odds.items() if s in (*estimate.dances, VALS, MILONGA)}
    also = [
        dance.id
        for dance in (rules.catalogue[style] for style in hints.odds if style not in rivals)
        if dance.id in hints.classified_as
        and rules.allows(dance.id)
        and dance.is_danced_at(tempo_as(dance, estimate) or 0, slack=_SECOND_DANCE_SLACK)
    ]
    return rivals, also


def _fit(dance: Dance, bpm: float) -> float:
    """How well a tempo suits a dance: 1 if at least a third as usual as its range's middle."""
    typical = tempo_density(dance.tempo, sum(dance.tempo[0]) / 2)
    return min(1.0, 3 * tempo_density(dance.tempo, bpm) / typical)


def _heard_alike(
    dance: Dance, estimate: Estimate, heard: dict[str, float], catalogue: Catalogue
) -> float:
    """The probability that was heard for dances of this one's metre, at tempi that suit it."""
    return sum(
        chance * _fit(dance, estimate.dances[style].bpm)
        for style, chance in heard.items()
        if (catalogue[style].beats_per_bar == 3) == (dance.beats_per_bar == 3)
    )
