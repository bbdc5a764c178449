"""Weigh the audio's estimate with hints, tags and corrections into one answer."""

from dataclasses import dataclass
from typing import NamedTuple

from tagger.dances.catalogue import NO_DANCE, Catalogue, Dance, family, tempo_density
from tagger.dances.hints import LABEL, Hints
from tagger.dances.said import Correction
from tagger.results import SAME_TEMPO, Candidate, Estimate, Guess

DEFAULT_MIN_CONFIDENCE = 0.6
# The numbers below are set by judgement: no labelled set has hints or corrections to fit them on.
# The chance that the audio is wrong about a hinted dance whose tempo it does hold.
_DOUBT = 0.01
# A dancer who labelled a track makes "not dance music" this much less likely.
_LABELLED_NOT_DANCE = 0.05
# The audio cannot speak against a labelled dance that the model does not know, so that dance
# claims this part of what was heard for others of its metre and tempo.
_BORROWED = 0.25
# No built-in dance is counted slower. Under it, listeners are tapping a part of a dancer's beat.
_SLOWEST_DANCE_BPM = 76
_LIKELY_A_DANCE = 0.5
_METRICAL_LEVELS = ((1, 1), (2, 0.02), (1 / 2, 0.02), (3, 0.005), (1 / 3, 0.005))
_UNTAPPED = 1e-4
# From this probability on, the model's own tempo for a dance is trusted.
_CLEARLY_HEARD = 0.1
# Dancers count otherwise than listeners tap, so tapping has half the say of the dance's range.
_TAPPING_SAY = 0.5
# Clear evidence for an excluded dance must not turn a long shot into a certainty.
_EXCLUDED_AS_NONE = 0.02


@dataclass(frozen=True)
class Rules:
    catalogue: Catalogue
    min_confidence: float = DEFAULT_MIN_CONFIDENCE
    dances: tuple[str, ...] = ()
    # The config's patterns. Files that match are left out of the results.
    exclude: tuple[str, ...] = ()

    def allows(self, style: str) -> bool:
        return not self.dances or style in self.dances


class Verdict(NamedTuple):
    bpm: float | None
    beats_per_bar: int | None
    bars_per_minute: float | None
    style: str | None
    confidence: float | None
    source: str
    candidates: tuple[Candidate, ...]
    steady: bool
    other_styles: tuple[str, ...] = ()


def decide(
    estimate: Estimate,
    rules: Rules,
    hints: Hints | None = None,
    tagged: Correction | None = None,
    correction: Correction | None = None,
) -> Verdict:
    hints, tagged = hints or Hints(), tagged or Correction()
    correction = correction or Correction()
    ranked = _ranked(estimate, rules, hints)
    style, confidence, source = None, ranked[0].probability if ranked else None, "audio"
    if given := correction.style or tagged.style:
        style = None if given == NO_DANCE else given
        confidence, source = 1.0, "user" if correction.style else "tag"
    elif named := _named(ranked, rules):
        style, confidence = named
        source = "hint" if style in hints.odds else "audio"

    bpm, beats_per_bar = estimate.bpm, estimate.beats_per_bar
    if style:
        dance = rules.catalogue[style]
        bpm, beats_per_bar = tempo_as(dance, estimate, hints.bpm.get(style)), dance.beats_per_bar
    elif source == "audio" and bpm and bpm < _SLOWEST_DANCE_BPM and _is_likeliest_a_dance(ranked):
        bpm, beats_per_bar = ranked[0].bpm, rules.catalogue[ranked[0].style].beats_per_bar
    bpm = correction.bpm or tagged.bpm or bpm
    bpm = round(bpm, 1) if bpm else None
    bars = round(bpm / beats_per_bar, 1) if bpm and beats_per_bar else None
    best = tuple(ranked[:3])
    others = (correction if correction.style else tagged).other_styles
    return Verdict(
        bpm, beats_per_bar, bars, style, confidence, source, best, estimate.steady, others
    )


def _named(ranked: list[Candidate], rules: Rules) -> tuple[str, float] | None:
    if ranked and ranked[0].probability >= rules.min_confidence:
        return ranked[0].style, ranked[0].probability
    # Doubt between the two tangos is no doubt that it is a tango.
    tangos = round(sum(each.probability for each in ranked if each.style in family("tango")), 3)
    is_tango = ranked and tangos >= rules.min_confidence and rules.allows("tango")
    return ("tango", min(1.0, tangos)) if is_tango else None


def _is_likeliest_a_dance(ranked: list[Candidate]) -> bool:
    return bool(ranked) and sum(each.probability for each in ranked) >= _LIKELY_A_DANCE


def tempo_as(dance: Dance, estimate: Estimate, stated: float | None = None) -> float | None:
    """The tempo that a track has if it is this dance. A stated tempo only picks the level."""
    options = [
        Guess(bpm * factor, (probability + _UNTAPPED) * odds)
        for bpm, probability in estimate.tempi
        for factor, odds in _METRICAL_LEVELS
    ]
    if stated and (
        near := [guess for guess in options if abs(guess.bpm / stated - 1) < SAME_TEMPO]
    ):
        return max(near, key=lambda guess: guess.probability).bpm
    heard = estimate.dances.get(dance.id)
    if heard and heard.probability >= _CLEARLY_HEARD:
        return heard.bpm
    if not options:
        return None
    return max(
        options, key=lambda o: o.probability**_TAPPING_SAY * tempo_density(dance.tempo, o.bpm)
    ).bpm


def _ranked(estimate: Estimate, rules: Rules, hints: Hints) -> list[Candidate]:
    if estimate.bpm is None:
        return []
    none_of_these = max(0.0, 1 - sum(guess.probability for guess in estimate.dances.values()))
    guesses = {style: guess for style, guess in estimate.dances.items() if rules.allows(style)}
    if rules.dances and none_of_these < 1:
        excluded = 1 - none_of_these - sum(guess.probability for guess in guesses.values())
        none_of_these += _EXCLUDED_AS_NONE * max(0.0, excluded)
    for style, odds in hints.odds.items():
        dance = rules.catalogue[style]
        if rules.allows(style) and (bpm := tempo_as(dance, estimate, hints.bpm.get(style))):
            heard = guesses[style].probability if style in guesses else 0.0
            if style in hints.labelled and style not in estimate.dances:
                heard = _BORROWED * _heard_alike(dance, estimate, rules.catalogue)
            guesses[style] = Guess(bpm, (heard + _DOUBT * _fit(dance, bpm)) * odds)
    if any(odds >= LABEL and rules.allows(style) for style, odds in hints.odds.items()):
        none_of_these *= _LABELLED_NOT_DANCE
    total = none_of_these + sum(guess.probability for guess in guesses.values()) or 1.0
    return [
        Candidate(style, round(bpm, 1), round(probability / total, 3))
        for style, (bpm, probability) in sorted(guesses.items(), key=lambda item: -item[1][1])
    ]


def _fit(dance: Dance, bpm: float) -> float:
    """1 wherever the tempo is at least a third as usual as the middle of the dance's range."""
    typical = tempo_density(dance.tempo, sum(dance.tempo[0]) / 2)
    return min(1.0, 3 * tempo_density(dance.tempo, bpm) / typical)


def _heard_alike(dance: Dance, estimate: Estimate, catalogue: Catalogue) -> float:
    return sum(
        guess.probability * _fit(dance, guess.bpm)
        for style, guess in estimate.dances.items()
        if (catalogue[style].beats_per_bar == 3) == (dance.beats_per_bar == 3)
    )
