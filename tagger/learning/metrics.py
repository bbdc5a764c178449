"""Accuracy figures from answers. Each is a fraction, or None where nothing was there to score."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from itertools import pairwise
from typing import Any

from tagger.dances.verdict import Verdict
from tagger.learning.evaluation import LabelledVerdict
from tagger.methods.protocol import UNDANCED_GENRES, Task, near, same_dance, scored_as

_CONFIDENCE_BINS = (0, 0.4, 0.6, 0.7, 0.8, 0.9, 0.97, 1.0001)
_DANCE_SHARE_OF_MIX = 0.2


def scored(answers: Iterable[LabelledVerdict], task: Task) -> list[LabelledVerdict]:
    """The answers that count for dance accuracy: firm labels of the task's dances."""
    return [(label, v) for label, v in answers if label.style in task.styles and not label.weak]


def dance_figures(answers: Sequence[LabelledVerdict], task: Task) -> dict[str, Any]:
    """How often the dance is right: overall with the two tangos as one, and for each dance."""
    answers = scored(answers, task)
    confusion: dict[str | None, Counter[str | None]] = defaultdict(Counter)
    for label, verdict in answers:
        confusion[label.style][verdict.candidates[0].style if verdict.candidates else "none"] += 1
    recall = {style: row[style] / row.total() for style, row in confusion.items()}
    given = [(label, verdict) for label, verdict in answers if verdict.style]
    return {
        "tracks": len({label.path for label, _ in answers}),
        "top1": share(scored_as(label.style) in _ranking(v)[:1] for label, v in answers),
        "top2": share(scored_as(label.style) in _ranking(v)[:2] for label, v in answers),
        "mean_recall": share(recall.values()),
        "coverage": share(verdict.style is not None for _, verdict in answers),
        "precision": share(same_dance(label.style, verdict.style) for label, verdict in given),
        "metre": share(
            (verdict.beats_per_bar == 3) == (task.catalogue[label.style or ""].beats_per_bar == 3)
            for label, verdict in answers
        ),
        "recall": dict(sorted(recall.items())),
        "confusion": {style: dict(confusion[style]) for style in sorted(recall, key=str)},
        "calibration": _calibration(answers),
    }


def tempo_figures(answers: Sequence[LabelledVerdict]) -> dict[str, Any]:
    """Accuracy 1 is the tempo within 4%. Accuracy 2 also allows a factor of 2 or 3."""
    timed = [(label, v.bpm, label.bpm) for label, v in answers if label.bpm and not label.weak]
    return {
        "tracks": len({label.path for label, *_ in timed}),
        "accuracy1": share(near(bpm, true) for _, bpm, true in timed),
        "accuracy2": share(
            any(near(bpm, true * factor) for factor in (1, 2, 3, 1 / 2, 1 / 3))
            for _, bpm, true in timed
        ),
    }


def general_figures(answers: Sequence[LabelledVerdict]) -> dict[str, Any]:
    """Figures for music whose label has no dance. `tracks` counts those with a tempo."""
    general = [(label, verdict) for label, verdict in answers if not label.style]
    return tempo_figures(general) | {
        "all_tracks": len({label.path for label, _ in general}),
        "given_a_dance": share(verdict.style is not None for _, verdict in general),
        "classical_and_metal_given_a_dance": share(
            verdict.style is not None
            for label, verdict in general
            if label.genre in UNDANCED_GENRES
        ),
    }


def mix_figures(answers: Sequence[LabelledVerdict], task: Task) -> dict[str, Any]:
    """How many of the named dances would be right in a library with one dance track in five."""
    dance, false_alarms = dance_figures(answers, task), general_figures(answers)["given_a_dance"]
    if dance["precision"] is None or false_alarms is None:
        return {"dance_share": _DANCE_SHARE_OF_MIX, "precision": None}
    named = _DANCE_SHARE_OF_MIX * dance["coverage"]
    falsely_named = (1 - _DANCE_SHARE_OF_MIX) * false_alarms
    precision = named * dance["precision"] / (named + falsely_named)
    return {"dance_share": _DANCE_SHARE_OF_MIX, "precision": precision}


def share(values: Iterable[float]) -> float | None:
    """The mean, which for booleans is the part that is true. None if there are no values."""
    values = list(values)
    return sum(values) / len(values) if values else None


def _ranking(verdict: Verdict) -> list[str | None]:
    return list(dict.fromkeys(scored_as(each.style) for each in verdict.candidates))


def _calibration(answers: Sequence[LabelledVerdict]) -> list[dict[str, Any]]:
    """For each band of confidence, how often the best candidate is right."""
    best = [(v.candidates[0], label.style) for label, v in answers if v.candidates]
    rows = []
    for low, high in pairwise(_CONFIDENCE_BINS):
        if inside := [(each, style) for each, style in best if low <= each.probability < high]:
            rows.append(
                {
                    "answers": len(inside),
                    "confidence": share(each.probability for each, _ in inside),
                    "right": share(same_dance(each.style, style) for each, style in inside),
                }
            )
    return rows
