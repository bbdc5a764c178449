"""Gradient descent for choosing one of a track's candidates, a loss that scikit-learn lacks."""

from collections.abc import Callable

import numpy as np

from tagger.rhythm.spectra import Array, softmax

BATCH = 64
_DROPOUT = 0.3


def descend(
    parameters: list[Array],
    gradients: Callable[[], list[Array]],
    *,
    steps: int,
    rate: float,
    decay: float,
) -> None:
    """Adam, in place, slowing to a stop. `decay` pulls the parameters toward zero."""
    means = [np.zeros_like(each) for each in parameters]
    squares = [np.zeros_like(each) for each in parameters]
    for step in range(1, steps + 1):
        size = rate * (1 - (step - 1) / steps) * (1 - 0.999**step) ** 0.5 / (1 - 0.9**step)
        for values, slope, mean, square in zip(
            parameters, gradients(), means, squares, strict=True
        ):
            slope = slope + decay * values
            mean += 0.1 * (slope - mean)
            square += 0.001 * (slope * slope - square)
            values -= size * mean / (np.sqrt(square) + 1e-8)


def with_dropout(batch: Array, rng: np.random.Generator) -> Array:
    """(tracks, candidates, inputs) with the same inputs silenced across a track's candidates."""
    kept = rng.random((len(batch), 1, batch.shape[2]), np.float32) > _DROPOUT
    return batch * (kept / np.float32(1 - _DROPOUT))


def choice_gradient(scores: Array, targets: Array) -> Array:
    """The slope of the cross-entropy of one softmax over all of each track's scores."""
    slope = softmax(scores.reshape(len(scores), -1))
    slope[np.arange(len(scores)), targets] -= 1
    return slope.reshape(scores.shape) / np.float32(len(scores))


def standardiser(rows: Array) -> tuple[Array, Array]:
    """Mean and scale per input. The floor keeps near-constant inputs from being blown up."""
    sample = rows[:: 1 + len(rows) // 1500].reshape(-1, rows.shape[-1]).astype(np.float32)
    return sample.mean(axis=0), sample.std(axis=0) + np.float32(0.02)
