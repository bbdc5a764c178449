"""The two periodicity finders of Dixon, Pampalk and Widmer (2003).

Each returns (periodicities, 2): the period in seconds and its weight, the heaviest first.
"""

from collections.abc import Sequence

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy import signal

from tagger.rhythm.spectra import Array, autocorrelation

ENVELOPE_RATE = 980
RATE = 20 * ENVELOPE_RATE
_LONGEST_SECONDS = 5
_MATCH_SECONDS = 0.02
_IOI_FPS = 100
# The rules' thresholds presume the autocorrelation's weights, which count bands.
_HEAVIEST_CLUSTER = 5
_CLUSTERS = 12


def band_correlations(samples: Array) -> Array:
    """Section 3.1: unit-RMS samples to (8, lags) autocorrelations of compressed envelopes."""
    edges = np.geomspace(100, 0.49 * RATE, 8)
    filters = [signal.butter(4, edges[0], fs=RATE, output="sos")]
    filters += [
        signal.butter(2, edges[i : i + 2], "bandpass", fs=RATE, output="sos") for i in range(7)
    ]
    usable = samples[: len(samples) // 20 * 20]
    power = [np.square(signal.sosfilt(sos, usable)).reshape(-1, 20).mean(axis=1) for sos in filters]
    smooth = signal.sosfilt(signal.butter(2, 20, fs=ENVELOPE_RATE, output="sos"), power).clip(0)
    envelopes = np.log1p(3 * smooth / (smooth.mean(axis=1, keepdims=True) + 1e-9))
    envelopes -= envelopes.mean(axis=1, keepdims=True)
    correlations = autocorrelation(envelopes, lags=_LONGEST_SECONDS * ENVELOPE_RATE)
    return correlations / (correlations[:, :1] + 1e-12)


def matched_peaks(correlations: Array) -> Array:
    """Section 3.2: each band's three highest peaks, joined where they lie within 20 ms."""
    peaks = []
    for band in correlations:
        lags = signal.find_peaks(band, distance=0.08 * ENVELOPE_RATE, prominence=0.02)[0]
        peaks += [(lag / ENVELOPE_RATE, band[lag]) for lag in lags[np.argsort(-band[lags])][:3]]
    groups: list[list[tuple[float, float]]] = []
    for peak in sorted(peaks):
        if groups and peak[0] - groups[-1][0][0] < _MATCH_SECONDS:
            groups[-1].append(peak)
        else:
            groups.append([peak])
    return _ranked([np.mean(group, axis=0) + (0, len(group)) for group in groups])


def interval_histogram(samples: Array) -> Array:
    """Section 2.1: onsets from the slope of the RMS envelope; intervals of up to 5 s, weighted."""
    hop = RATE // _IOI_FPS
    power = np.square(samples[: len(samples) // hop * hop]).reshape(-1, hop).mean(axis=1)
    envelope = np.sqrt(sliding_window_view(power, 4).mean(axis=1))
    windows = sliding_window_view(envelope, 4)
    slope, amplitude = windows @ np.array([-0.3, -0.1, 0.1, 0.3]), windows[:, -1]
    peaks = signal.find_peaks(slope, height=0.1 * np.percentile(slope, 99), distance=5)[0]
    peaks = peaks[amplitude[peaks] > 0.3 * envelope.mean()]
    # Products of square roots are the geometric means that weight each pair.
    onsets = np.zeros(len(slope))
    onsets[peaks] = np.sqrt(amplitude[peaks])
    return autocorrelation(onsets, lags=_LONGEST_SECONDS * _IOI_FPS + 1)


def interval_clusters(histogram: Array) -> Array:
    """Section 2.2 and Figure 2: best-first clustering, then correction by related clusters."""
    bins = np.arange(len(histogram))
    starts = bins[10:, None]
    windows = (bins >= starts) & (bins <= starts + starts // 30 + 8)
    unmarked = np.ones(len(histogram), bool)
    clusters: list[tuple[float, float]] = []
    while len(clusters) < _CLUSTERS:
        members = windows & unmarked
        # Dividing by the whole width keeps the scraps beside a cluster from forming another.
        means = members @ histogram / windows.sum(axis=1)
        best = means.argmax()
        if means[best] <= 1e-6:
            break
        inside = members[best]
        clusters.append(
            (np.average(bins[inside], weights=histogram[inside].clip(0)) / _IOI_FPS, means[best])
        )
        unmarked &= ~inside
    if not clusters:
        return _ranked([])
    periods, weights = np.array(clusters).T
    ratios = periods[:, None] / periods
    simple = np.where(ratios >= 1, ratios.round(), 1 / (1 / ratios).round().clip(1))
    related = (np.abs(ratios / simple - 1) < 0.03) & (simple <= 8) & (simple >= 1 / 8)
    periods = (related * weights * simple) @ periods / (related @ weights)
    return _ranked(list(zip(periods, _HEAVIEST_CLUSTER * weights / weights.max(), strict=True)))


def _ranked(periodicities: Sequence[Sequence[float] | Array]) -> Array:
    return np.array(sorted(periodicities, key=lambda each: -each[1])).reshape(-1, 2)
