"""What a method must offer, and the types and comparisons that all methods share."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from tagger.dances.catalogue import NO_DANCE, Catalogue, family
from tagger.results import SAME_TEMPO, Estimate, Guess
from tagger.rhythm.excerpt import Excerpt
from tagger.rhythm.spectra import Array

Features = dict[str, Array]
Weights = dict[str, Array]
# General music that is taken to have no dance, in training and in scoring alike.
UNDANCED_GENRES = ("classical", "metal", NO_DANCE)


@dataclass(frozen=True)
class View:
    """The features from one way of hearing a recording. A replay is `speed` times as fast."""

    features: Features
    speed: float = 1.0


@dataclass(frozen=True)
class Example:
    """A labelled recording. Its first view is the recording as it is."""

    views: list[View]
    song: str
    style: str | None = None
    bpm: float | None = None
    beats_per_bar: int | None = None
    genre: str | None = None
    weak: bool = False
    synthetic: bool = False
    source: str | None = None

    @property
    def features(self) -> Features:
        return self.views[0].features


@dataclass(frozen=True)
class Task:
    """The dances that a model is to name. Examples of any other show what they are not."""

    styles: tuple[str, ...]
    catalogue: Catalogue
    seed: int = 0


class Method(ABC):
    """A way to find tempo and dance: describe excerpts, combine them, and fit or predict."""

    excerpt_seconds = 30.0
    # Excerpts per round of listening; a later round is heard only while the answer is in doubt.
    rounds: tuple[int, ...] = (1,)
    # Whether training adds replayed copies of the recordings, and synthetic grooves.
    wants_augmentation = False

    def check_trainable(self) -> None:  # noqa: B027 - most methods need nothing extra
        """Raise before any audio is decoded if `fit` could not run here."""

    def unprepared_for(self, audio_hash: str) -> "Method":
        """This method, using no shipped part that has learned from that recording."""
        return self

    @abstractmethod
    def describe(self, excerpt: Excerpt) -> Any:
        """What is worth keeping of one excerpt."""

    def features(self, descriptions: Sequence[Any]) -> Features:
        """Combine the excerpts' descriptions: by default, their mean."""
        return {
            name: np.mean([each[name] for each in descriptions], axis=0) for name in descriptions[0]
        }

    @abstractmethod
    def fit(self, examples: Sequence[Example], task: Task) -> Weights: ...

    @abstractmethod
    def predict(self, weights: Weights, features: Features) -> Estimate: ...

    def experiments(
        self, training: Sequence[Example], held_out: Sequence[Example], task: Task, weights: Weights
    ) -> dict[str, list[bool]]:
        """The paper's own comparisons on one fold: for each, which examples came out right."""
        return {}


def dance_examples(examples: Sequence[Example], task: Task) -> list[Example]:
    """The firmly labelled examples of the task's dances."""
    return [each for each in examples if each.style in task.styles and not each.weak]


def same_dance(first: str | None, second: str | None) -> bool:
    """Whether one dance counts as right for the other."""
    return scored_as(first) == scored_as(second)


def scored_as(style: str | None) -> str | None:
    """The dance that this one is counted as in overall figures: both tangos are one."""
    return "tango" if style in family("tango") else style


def near(bpm: float | None, reference: float, tolerance: float = SAME_TEMPO) -> bool:
    """Whether a tempo counts as right. `tolerance` is a fraction of the reference."""
    return bpm is not None and abs(bpm / reference - 1) <= tolerance


def guess(bpm: Any, probability: Any) -> Guess:
    """A Guess from numpy's numbers, as plain floats that are short enough to store."""
    return Guess(round(float(bpm), 2), round(float(probability), 5))
