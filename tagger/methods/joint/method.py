"""How the default method describes an excerpt, and turns its features into an estimate."""

from collections.abc import Sequence

import numpy as np

from tagger.methods.beat_weights import held_out_network, network_weights
from tagger.methods.joint.beat import beat_scores
from tagger.methods.joint.calibration import gated
from tagger.methods.joint.dance import pair_scores, tempo_scores
from tagger.methods.joint.features import Description, candidate_features
from tagger.methods.joint.lessons import standardised
from tagger.methods.protocol import Example, Features, Method, Task, Weights, guess
from tagger.results import Estimate, Guess
from tagger.rhythm.beat_network import activations, network_inputs
from tagger.rhythm.excerpt import Excerpt
from tagger.rhythm.spectra import Array, sigmoid, softmax

# These three were picked by cross-validation on the training songs, and none is fitted. Users'
# models were made for them, so they stay.
# How much the genres' pattern score and the beat score weigh in the ordinary tempo.
_ORDINARY_PATTERN_WEIGHT, _ORDINARY_BEAT_WEIGHT = 0.45, 0.8
# What two votes of up to 1 each must add up to for triple time.
_TRIPLE_VOTES = 0.8
_WORTH_STORING = 0.002


class Joint(Method):
    """Scores every pair of candidate tempo and dance, and picks them together."""

    excerpt_seconds = 10.0
    rounds = (3, 2, 5)
    wants_augmentation = True

    def __init__(self, network_index: int = 0) -> None:
        self._network_index = network_index

    def unprepared_for(self, audio_hash: str) -> "Joint":
        return Joint(held_out_network(audio_hash))

    def describe(self, excerpt: Excerpt) -> Description:
        heard = activations(network_weights(self._network_index), network_inputs(excerpt.onsets))
        return Description(excerpt.onsets, excerpt.spectra, heard)

    def features(self, descriptions: Sequence[Description]) -> Features:
        return candidate_features(descriptions)

    def fit(self, examples: Sequence[Example], task: Task) -> Weights:
        from tagger.methods.joint.fit_model import fit

        return fit(examples, task)

    def predict(self, weights: Weights, features: Features) -> Estimate:
        bpm, inputs = features["bpm"], standardised(weights, features["dance"])
        beat = beat_scores(weights, features["beat"])
        scores = pair_scores(weights, inputs, bpm, beat).astype(np.float64)
        pairs = softmax(weights["sharpness"] * scores + weights["class_odds"], (0, 1))
        chances, is_named = gated(weights, pairs.sum(axis=0)), weights["is_named"]
        chances[~is_named] *= (1 - chances[is_named].sum()) / (chances[~is_named].sum() + 1e-300)

        def guesses(classes: Array) -> dict[str, Guess]:
            return {
                str(weights["classes"][each]): guess(bpm[pairs[:, each].argmax()], chances[each])
                for each in np.flatnonzero(classes)
            }

        # The ordinary tempo hears the pattern too, but no dance's tempo range.
        pattern = scores - tempo_scores(weights["tempo_prior"], bpm) + weights["class_odds"]
        if weights["is_genre"].any():
            pattern = pattern[:, weights["is_genre"]]
        tapped = softmax(
            _ORDINARY_PATTERN_WEIGHT * np.logaddexp.reduce(pattern, axis=1)
            + _ORDINARY_BEAT_WEIGHT * beat
        )
        # The list of candidates is filled up with repeats of its last one.
        tapped[1:][bpm[1:] == bpm[:-1]] = 0
        ordinary = int(tapped.argmax())

        # Two votes for triple time: the pattern at that tempo, and the waltzes' share.
        triple = inputs[ordinary] @ weights["metre_weights"] + weights["metre_bias"]
        votes = sigmoid(triple) + pairs[:, weights["is_triple"]].sum()
        return Estimate(
            bpm=round(float(bpm[ordinary]), 2),
            beats_per_bar=3 if votes > _TRIPLE_VOTES else 4,
            dances=guesses(is_named),
            others=guesses(~is_named & (chances >= _WORTH_STORING)),
            tempi=[guess(*each) for each in zip(bpm, tapped, strict=True) if each[1]],
        )
