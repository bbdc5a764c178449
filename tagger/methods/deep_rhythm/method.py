"""The method as a whole: one network for the tempo, and one for the dance."""

from collections.abc import Sequence
from importlib.util import find_spec

import numpy as np

from tagger.errors import DancetagError
from tagger.methods.deep_rhythm import network
from tagger.methods.deep_rhythm.network import class_probabilities
from tagger.methods.protocol import Example, Features, Method, Task, Weights, dance_examples, guess
from tagger.methods.tempo_labels import known_tempo, pulse_features
from tagger.results import Estimate
from tagger.rhythm.excerpt import Excerpt
from tagger.rhythm.spectra import Array, softmax

TEMPO_CLASSES = np.arange(30, 286)
_TIMES_AT_ONCE = 8


class DeepRhythm(Method):
    def check_trainable(self) -> None:
        if find_spec("torch") is None:
            raise DancetagError('training deep-rhythm needs torch: pip install ".[deep]"')

    def describe(self, excerpt: Excerpt) -> Features:
        spectra = network.modulation_spectra(
            network.onset_strengths(excerpt.normalised(network.RATE))
        )
        return {"spectra": spectra.astype(np.float16)} | pulse_features(excerpt)

    def features(self, descriptions: Sequence[Features]) -> Features:
        return {
            "spectra": np.concatenate([each["spectra"] for each in descriptions]),
            "pulse": np.mean([each["pulse"] for each in descriptions], axis=0),
        }

    def fit(self, examples: Sequence[Example], task: Task) -> Weights:
        from tagger.methods.deep_rhythm.train_network import train_network

        tempi = [known_tempo(each, task.catalogue) for each in examples]
        tempo_layers = train_network(
            [each.features["spectra"] for each in examples],
            # A class's neighbours share in it: few tracks have any one whole tempo.
            lambda track, speed: softmax(
                -0.5 * (np.log(TEMPO_CLASSES / tempi[track] / speed) / 0.012) ** 2
            ),
            harmonics=network.SHORT_SERIES,
            draw=np.ones(len(examples)),
            speed_range=0.12,
            seed=task.seed,
        )
        dances = dance_examples(examples, task)
        styles, labels, counts = np.unique(
            [each.style or "" for each in dances], return_inverse=True, return_counts=True
        )
        weights = _prefixed("tempo.", tempo_layers) | {
            "styles": styles,
            "beats_per_bar": np.array([task.catalogue[style].beats_per_bar for style in styles]),
        }
        if not dances:
            return weights
        dance_layers = train_network(
            [each.features["spectra"] for each in dances],
            lambda track, _: np.eye(len(styles))[labels[track]],
            harmonics=network.LONG_SERIES,
            draw=counts[labels] ** -0.7,
            speed_range=0.05,
            seed=task.seed,
        )
        return weights | _prefixed("dance.", dance_layers)

    def predict(self, weights: Weights, features: Features) -> Estimate:
        tempi = _mean_softmax(weights, "tempo.", features["spectra"], network.SHORT_SERIES)
        # Slow classes are each a wider slice of log tempo, so they are compared with neighbours.
        pooled = (np.abs(np.log(TEMPO_CLASSES[:, None] / TEMPO_CLASSES)) < 0.025) * tempi
        peak = pooled[pooled.sum(axis=1).argmax()]
        bpm = round(float(peak @ TEMPO_CLASSES / peak.sum()), 2)
        if not len(weights["styles"]):
            return Estimate(bpm, 4, tempi=[guess(bpm, 1)])
        chances = _mean_softmax(weights, "dance.", features["spectra"], network.LONG_SERIES)
        dances = {str(s): guess(bpm, p) for s, p in zip(weights["styles"], chances, strict=True)}
        is_triple = chances[weights["beats_per_bar"] == 3].sum() > 0.5
        return Estimate(bpm, 3 if is_triple else 4, dances, [guess(bpm, 1)])


def _prefixed(prefix: str, layers: Weights) -> Weights:
    return {prefix + name: array for name, array in layers.items()}


def _mean_softmax(weights: Weights, prefix: str, spectra: Array, harmonics: Array) -> Array:
    """Section 2.5: a track's class probabilities, as the mean softmax over its times."""
    layers = {
        name.removeprefix(prefix): weights[name] for name in weights if name.startswith(prefix)
    }
    batches = np.split(spectra, range(_TIMES_AT_ONCE, len(spectra), _TIMES_AT_ONCE))
    outputs = [class_probabilities(layers, network.hcqm(batch, harmonics)) for batch in batches]
    return np.concatenate(outputs).mean(axis=0)
