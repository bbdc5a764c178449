"""A track as a few candidate tempi, each with the rhythm as it looks at that tempo."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from tagger.methods.protocol import Features
from tagger.rhythm import patterns, periodicity
from tagger.rhythm.onsets import Onsets
from tagger.rhythm.spectra import Array

_TEMPO_BUMPS = np.linspace(-1.2, 1, 9)
# Inputs at the start of a `dance` row that are autocorrelations.
LAG_INPUTS = 385


@dataclass(frozen=True)
class Description:
    onsets: Onsets
    spectra: periodicity.Spectra


def candidate_features(descriptions: Sequence[Description]) -> Features:
    """`beat` rows tell whether a candidate is the beat; `dance` rows tell what is played on it."""
    spectra = periodicity.add_spectra([each.spectra for each in descriptions])
    correlation = periodicity.pulse_correlation(spectra)
    bpm = periodicity.candidate_tempi(correlation)
    salience = periodicity.salience(correlation, bpm)
    folded = patterns.fold([each.onsets.curves for each in descriptions], bpm)
    lags = patterns.lag_pattern(spectra, bpm)
    spectral = patterns.spectral_pattern(spectra, bpm)
    texture = np.tile(
        np.mean([each.onsets.texture for each in descriptions], axis=0), (len(bpm), 1)
    )
    octaves = np.log2(bpm / 120)[:, None]
    strength = np.stack([salience, salience - salience[0], salience / (abs(salience[0]) + 1e-3)], 1)
    tempo = np.exp(-(((octaves - _TEMPO_BUMPS) / 0.25) ** 2))
    return {
        "bpm": bpm,
        "salience": salience,
        "beat": _side_by_side(lags, spectral, folded.beat, texture, strength, octaves, tempo),
        "dance": _side_by_side(
            patterns.shape_only(lags, floor=0.003),
            patterns.shape_only(patterns.interplay_pattern(spectra, bpm), floor=0.001),
            spectral,
            folded.beat,
            patterns.shape_only(patterns.bar_pattern(folded.duple), floor=0.05),
            patterns.shape_only(patterns.bar_pattern(folded.triple), floor=0.05),
            strength,
            texture,
        ),
    }


def _side_by_side(*blocks: Array) -> Array:
    return np.hstack([block.reshape(len(block), -1) for block in blocks]).astype(np.float16)
