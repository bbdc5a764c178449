"""Sections 2.2 and 2.3: the harmonic constant-Q modulation tensor, and the network in numpy."""

from functools import cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tagger.methods.protocol import Weights
from tagger.rhythm.spectra import Array, band_means, magnitudes, rises, sample_at, softmax

RATE, FRAME, FPS, BANDS = 16000, 512, 100, 8
LOWEST_BPM, BINS_PER_OCTAVE, TEMPO_BINS = 32.7, 40, 128
SHORT_SERIES = np.array([1 / 2, 1, 2, 3, 4, 5])
_FRACTIONS = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, 1])
LONG_SERIES = (np.arange(8)[:, None] + _FRACTIONS).ravel()
_WINDOW_FRAMES, _HOP_FRAMES = 8 * FPS, 4 * FPS
_PERIODS_PER_WINDOW = 40
# One transform reaches from a quarter of the lowest tempo to eight times the highest.
_BINS_BELOW, _BINS_ABOVE = 2 * BINS_PER_OCTAVE, 3 * BINS_PER_OCTAVE + 2


def onset_strengths(samples: Array) -> Array:
    """The onset strength in each acoustic band: unit-RMS samples to (BANDS, frames)."""
    spectrum = magnitudes(samples, window=np.hanning(FRAME), hop=RATE / FPS)
    edges = [0.0, *np.geomspace(RATE / 2**BANDS, RATE / 2, BANDS)]
    return band_means(np.fft.rfftfreq(FRAME, 1 / RATE), edges) @ rises(np.log1p(30 * spectrum)).T


def modulation_spectra(onsets: Array) -> Array:
    """(BANDS, frames) to (times, BANDS, bins): a constant-Q transform of each band."""
    onsets = onsets - onsets.mean(axis=1, keepdims=True)
    onsets = onsets / (onsets.std(axis=1, keepdims=True) + 1e-6)
    onsets = np.pad(onsets, ((0, 0), (0, max(0, _WINDOW_FRAMES - onsets.shape[1]))))
    windows = sliding_window_view(onsets, _WINDOW_FRAMES, axis=1)[:, ::_HOP_FRAMES]
    return np.abs(windows.swapaxes(0, 1) @ _kernels())


def hcqm(spectra: Array, harmonics: Array, *, speed: float = 1.0) -> Array:
    """The network's input, (times, harmonics, TEMPO_BINS, BANDS), at `speed` times the tempo."""
    shifts = _BINS_BELOW + BINS_PER_OCTAVE * np.log2(harmonics / speed)
    stacked = sample_at(spectra.astype(np.float32), shifts[:, None] + np.arange(TEMPO_BINS))
    return stacked.transpose(0, 2, 3, 1)


@cache
def _kernels() -> Array:
    bins = np.arange(-_BINS_BELOW, TEMPO_BINS + _BINS_ABOVE)
    cycles_per_frame = LOWEST_BPM * 2 ** (bins / BINS_PER_OCTAVE) / 60 / FPS
    lengths = np.minimum(_PERIODS_PER_WINDOW / cycles_per_frame, _WINDOW_FRAMES)
    time = np.arange(_WINDOW_FRAMES)[:, None] - _WINDOW_FRAMES / 2
    windows = np.cos(np.pi * time / lengths) ** 2 * (np.abs(time) < lengths / 2)
    kernels = windows / windows.sum(axis=0) * np.exp(-2j * np.pi * time * cycles_per_frame)
    return kernels.astype(np.complex64)


class Convolution(NamedTuple):
    filters: int
    size: tuple[int, int]  # tempo bins, bands
    padding: tuple[int, int]


# Narrower than the paper's 128, 64, 64, 32 and 8 filters, so that two cores can train it.
CONVOLUTIONS = (
    Convolution(16, (4, 6), (2, 0)),
    Convolution(16, (4, 3), (1, 1)),
    Convolution(16, (4, 3), (2, 1)),
    Convolution(8, (4, 3), (1, 1)),
    Convolution(8, (64, 3), (0, 0)),
)
DENSE_UNITS = 256
NORM_EPSILON = 1e-5


def class_probabilities(layers: Weights, tensors: Array) -> Array:
    """Run the network: (times, harmonics, tempo bins, bands) to (times, classes).

    The layers have the names that torch saves them under.
    """
    values = tensors
    for index, (_, size, (tall, wide)) in enumerate(CONVOLUTIONS):
        values = _normalised(layers, index, values)
        padded = np.pad(values, ((0, 0), (0, 0), (tall, tall), (wide, wide)))
        patches = sliding_window_view(padded, size, axis=(2, 3))
        mixed = np.tensordot(patches, layers[f"layers.{index}.weight"], ((1, 4, 5), (1, 2, 3)))
        values = np.maximum(0, mixed + layers[f"layers.{index}.bias"]).transpose(0, 3, 1, 2)
    values = _dense(layers, len(CONVOLUTIONS), values.reshape(len(values), -1))
    values = np.where(values > 0, values, np.expm1(np.minimum(values, 0)))
    return softmax(_dense(layers, len(CONVOLUTIONS) + 1, values))


def _dense(layers: Weights, index: int, values: Array) -> Array:
    weight, bias = layers[f"layers.{index}.weight"], layers[f"layers.{index}.bias"]
    return _normalised(layers, index, values) @ weight.T + bias


def _normalised(layers: Weights, index: int, values: Array) -> Array:
    mean, variance, gain, bias = (
        layers[f"norms.{index}.{name}"].reshape(-1, *[1] * (values.ndim - 2))
        for name in ("running_mean", "running_var", "weight", "bias")
    )
    return (values - mean) / np.sqrt(variance + NORM_EPSILON) * gain + bias
