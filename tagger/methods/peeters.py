"""Peeters (2005): spectral rhythm patterns, classified by regression."""

from collections.abc import Callable, Sequence
from functools import partial
from itertools import product

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from tagger.methods.protocol import (
    Example,
    Features,
    Method,
    Task,
    Weights,
    dance_examples,
    guess,
    near,
    same_dance,
)
from tagger.methods.tempo_labels import known_tempo, pulse_features
from tagger.results import Estimate, Guess
from tagger.rhythm.excerpt import Excerpt
from tagger.rhythm.spectra import Array, autocorrelation, frames, peak_indices, rises, sample_at

RATE, FRAME, HOP = 11025, 1024, 64
FPS = RATE / HOP
RATIOS = np.array([1 / 4, 1 / 3, 1 / 2, 2 / 3, 3 / 4, *np.arange(1, 4.25, 0.25)])
FUNCTIONS = ("dft", "acf", "product")
_WINDOW_SECONDS, _HOP_SECONDS = 6, 0.5
_FFT_SIZE = 8192
_HERTZ = np.fft.rfftfreq(_FFT_SIZE, 1 / FPS)[:900]
_FLOOR_DB = 50
# Where each metre puts energy, in multiples of the tempo: duple, compound duple, triple.
_TEMPLATES = np.array([[1 / 2, 1, 2], [1 / 2, 1, 3], [1 / 3, 1, 2]])
_TEMPI = np.arange(50, 230, 0.1)
# For choosing among tempi, which the paper need not do. Cross-validation barely tells values apart.
_CANDIDATES, _STRENGTH_POWER, _LEAST_SPREAD, _UNUSUAL_TEMPO = 5, 3, 0.05, 0.01


def reassigned_flux(samples: Array) -> Array:
    """Section 2.1: spectral energy flux, with each bin's energy at its centre of gravity."""
    window, offsets = np.hanning(FRAME), np.arange(FRAME) - (FRAME - 1) / 2
    tapers = np.array([window, window * offsets, np.gradient(window)], np.float32)
    framed, bins, reach = frames(samples, size=FRAME, hop=HOP), FRAME // 2 + 1, FRAME // HOP // 2
    energy = np.zeros((len(framed) + 2 * reach, bins), np.float32)
    for start in range(0, len(framed), 64):
        plain, timed, sloped = np.fft.rfft(
            framed[start : start + 64] * tapers[:, None], norm="ortho"
        )
        power = plain.real**2 + plain.imag**2
        inverse = plain.conj() / (power + 1e-12)
        delay = ((timed * inverse).real / HOP).clip(-reach, reach)
        rows = (np.arange(len(plain))[:, None] + reach + delay).round()
        columns = (np.arange(bins) - (sloped * inverse).imag * FRAME / (2 * np.pi)).round()
        cells = (rows * bins + columns.clip(0, bins - 1)).astype(np.intp)
        block = energy[start : start + len(plain) + 2 * reach]
        block += np.bincount(cells.ravel(), power.ravel(), block.size).reshape(block.shape)
    energy = energy[reach:-reach]
    level = np.log(np.maximum(energy, energy.max() * 10 ** (-_FLOOR_DB / 10) + 1e-20))
    # A low-pass near 10 Hz, since reassigned energy lands in single frames.
    taps = np.hanning(13)[1:-1].astype(np.float32)
    smooth = sum(tap * level[shift : len(level) - 10 + shift] for shift, tap in enumerate(taps))
    return rises(np.asarray(smooth)).sum(axis=1)


def periodicity_functions(onsets: Array) -> Features:
    """The DFT, the frequency-mapped ACF and their product, each averaged over time."""
    size = min(len(onsets), round(_WINDOW_SECONDS * FPS))
    windows = sliding_window_view(onsets, size)[:: round(_HOP_SECONDS * FPS)]
    windows = windows - windows.mean(axis=1, keepdims=True)
    windows /= windows.std(axis=1, keepdims=True) + 1e-9
    dft = np.abs(np.fft.rfft(windows * np.hamming(size), _FFT_SIZE))[:, : len(_HERTZ)] / size
    by_lag = autocorrelation(windows, lags=size) / (size - np.arange(size)).clip(size / 4)
    acf = sample_at(by_lag, FPS / _HERTZ.clip(1e-3)).clip(0)
    return {"dft": dft.mean(axis=0), "acf": acf.mean(axis=0), "product": (dft * acf).mean(axis=0)}


def rhythm_pattern(function: Array, bpm: float) -> Array:
    """Section 2.2: the function at 18 multiples of the tempo, with unit sum."""
    pattern = np.interp(RATIOS * bpm / 60, _HERTZ, function)
    return pattern / (pattern.sum() + 1e-12)


def estimate_tempo(features: Features) -> tuple[float, int]:
    """The tempo and beats per bar whose template gathers most of the product function."""
    scores = _template_scores(features) * np.exp(-0.5 * np.log2(_TEMPI / 120) ** 2)[:, None]
    tempo, template = np.unravel_index(scores.argmax(), scores.shape)
    return float(_TEMPI[tempo]), 3 if template == 2 else 4


def tempo_candidates(features: Features) -> tuple[Array, Array]:
    """The best few tempi by the templates alone, and their strengths relative to the first."""
    strengths = _template_scores(features).max(axis=1)
    chosen: list[int] = []
    for peak in [*peak_indices(strengths), strengths.argmax()]:
        if not any(near(_TEMPI[peak], _TEMPI[other]) for other in chosen):
            chosen.append(int(peak))
    return _TEMPI[chosen[:_CANDIDATES]], strengths[chosen[:_CANDIDATES]] / (strengths.max() + 1e-12)


def _template_scores(features: Features) -> Array:
    """How much of the product function each metre's template gathers: (tempi, templates)."""
    energy = np.interp(_TEMPI[:, None, None] / 60 * _TEMPLATES, _HERTZ, features["product"])
    return np.sqrt(energy).sum(axis=2)


class Peeters(Method):
    """Classifies the DFT pattern with the tempo, the paper's best.

    The paper is given each track's tempo. So is training here; a scan tries several.
    """

    def describe(self, excerpt: Excerpt) -> Features:
        onsets = reassigned_flux(excerpt.normalised(RATE))
        return periodicity_functions(onsets) | pulse_features(excerpt)

    def fit(self, examples: Sequence[Example], task: Task) -> Weights:
        dances = dance_examples(examples, task)
        if not dances:
            return {"styles": np.array([])}
        tempo_of = partial(known_tempo, catalogue=task.catalogue)
        trees = _fit(dances, tempo_of, "dft", with_tempo=True)
        logs = [np.log([tempo_of(e) for e in dances if e.style == s]) for s in trees["styles"]]
        spreads = [(np.median(each), max(_LEAST_SPREAD, each.std())) for each in logs]
        return trees | {"log_tempi": np.array(spreads)}

    def predict(self, weights: Weights, features: Features) -> Estimate:
        bpm, beats_per_bar = estimate_tempo(features)
        dances = {}
        if "log_tempi" in weights:
            dances = _best_readings(weights, features)
        elif len(weights["styles"]):  # A model of format 1, trained at the estimated tempo.
            chances = memberships(weights, _inputs(features, bpm, "dft", with_tempo=True))
            dances = {
                str(s): guess(bpm, p) for s, p in zip(weights["styles"], chances, strict=True)
            }
        return Estimate(round(bpm, 2), beats_per_bar, dances, [guess(bpm, 1)])

    def experiments(
        self, training: Sequence[Example], held_out: Sequence[Example], task: Task, weights: Weights
    ) -> dict[str, list[bool]]:
        """Figure 5: each function, with and without the tempo, estimated or known."""
        learned, tests = dance_examples(training, task), dance_examples(held_out, task)
        if not learned:
            return {}
        known = {id(each): known_tempo(each, task.catalogue) for each in [*learned, *tests]}
        sources = {"estimated": _estimated, "known": lambda example: known[id(example)]}
        results = {}
        for source, function, with_tempo in product(sources, FUNCTIONS, (False, True)):
            tempo_of = sources[source]
            trees = _fit(learned, tempo_of, function, with_tempo=with_tempo)
            rows = (
                _inputs(e.features, tempo_of(e), function, with_tempo=with_tempo) for e in tests
            )
            answers = (trees["styles"][memberships(trees, row).argmax()] for row in rows)
            name = f"dance, {source} tempo, {function}{' + tempo' if with_tempo else ''}"
            results[name] = list(map(same_dance, answers, (each.style for each in tests)))
        return results


def _best_readings(weights: Weights, features: Features) -> dict[str, Guess]:
    """Each dance at the candidate tempo where its pattern and its usual tempo fit best."""
    tempi, strengths = tempo_candidates(features)
    rows = (_inputs(features, bpm, "dft", with_tempo=True) for bpm in tempi)
    middle, spread = weights["log_tempi"].T
    usual = np.exp(-0.5 * ((np.log(tempi)[:, None] - middle) / spread) ** 2) + _UNUSUAL_TEMPO
    scores = np.array([memberships(weights, row) for row in rows]) * usual
    scores *= strengths[:, None] ** _STRENGTH_POWER + 1e-12
    chances = scores.max(axis=0) / scores.max(axis=0).sum()
    guesses = map(guess, tempi[scores.argmax(axis=0)], chances)
    return dict(zip(weights["styles"].tolist(), guesses, strict=True))


def _estimated(example: Example) -> float:
    return estimate_tempo(example.features)[0]


def _inputs(features: Features, bpm: float, function: str, *, with_tempo: bool) -> Array:
    pattern = rhythm_pattern(features[function], bpm)
    return np.append(pattern, bpm) if with_tempo else pattern


def _fit(
    examples: Sequence[Example],
    tempo_of: Callable[[Example], float],
    function: str,
    *,
    with_tempo: bool,
) -> Weights:
    rows = [
        _inputs(each.features, tempo_of(each), function, with_tempo=with_tempo) for each in examples
    ]
    return fit_trees(np.array(rows), np.array([each.style for each in examples]))


_DEPTH = 3
_NODES = 2 ** (_DEPTH + 1) - 1


def fit_trees(rows: Array, labels: Array) -> Weights:
    """One model tree per class, from (examples, inputs) rows and each row's class."""
    from sklearn.linear_model import Ridge
    from sklearn.tree import DecisionTreeRegressor

    styles = np.unique(labels)
    mean, scale = rows.mean(axis=0), rows.std(axis=0) + 1e-9
    rows = (rows - mean) / scale
    # Per node: the input that it splits on (negative in a leaf), the threshold, both children.
    splits = np.full((len(styles), _NODES, 4), -1.0)
    lines = np.zeros((len(styles), _NODES, rows.shape[1] + 1))
    for index, style in enumerate(styles):
        target = (labels == style).astype(float)
        model = DecisionTreeRegressor(max_depth=_DEPTH, min_samples_leaf=4, random_state=0)
        tree = model.fit(rows, target).tree_
        columns = [tree.feature, tree.threshold, tree.children_left, tree.children_right]
        splits[index, : tree.node_count] = np.transpose(columns)
        for node, inside in enumerate(model.decision_path(rows).toarray().T.astype(bool)):
            line = Ridge(alpha=20).fit(rows[inside], target[inside])
            lines[index, node] = np.append(line.coef_, line.intercept_)
    return {"styles": styles, "mean": mean, "scale": scale, "splits": splits, "lines": lines}


def memberships(weights: Weights, row: Array) -> Array:
    """How well a row fits each class, summing to one.

    As in M5, the models along a leaf's path smooth its own.
    """
    row = np.append((row - weights["mean"]) / weights["scale"], 1)
    scores = []
    for splits, lines in zip(weights["splits"], weights["lines"], strict=True):
        path = [0]
        while splits[path[-1], 0] >= 0 and len(path) <= _DEPTH:
            column, threshold, left, right = splits[path[-1]]
            path.append(int(left if row[int(column)] <= threshold else right))
        scores.append((lines[path] @ row).mean())
    clipped = np.clip(scores, 1e-4, 1)
    return clipped / clipped.sum()
