"""A tempo for training examples whose labels give only the dance. It is model-labelled."""

import numpy as np

from tagger.dances.catalogue import Catalogue, tempo_density
from tagger.methods.protocol import Example, Features
from tagger.rhythm.excerpt import Excerpt
from tagger.rhythm.periodicity import candidate_tempi, pulse_correlation, salience


def pulse_features(excerpt: Excerpt) -> Features:
    """What `known_tempo` needs among an example's features."""
    return {"pulse": pulse_correlation(excerpt.spectra)}


def known_tempo(example: Example, catalogue: Catalogue) -> float:
    """The label's tempo, or else the salient one that best suits the labelled dance."""
    if example.bpm:
        return example.bpm
    pulse = example.features["pulse"]
    tempi = candidate_tempi(pulse)
    fit = [tempo_density(catalogue[example.style or ""].tempo, bpm) for bpm in tempi]
    return float(tempi[np.argmax(salience(pulse, tempi).clip(1e-3) ** 3 * fit)])
