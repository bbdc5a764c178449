"""Track the beats and downbeats of a whole recording."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from tagger.audio.levels import RELATIVE_SILENCE
from tagger.audio.recording import Recording, downmix
from tagger.methods.beat_weights import BOTH_NETWORKS, network_weights
from tagger.rhythm import beat_decoding, beat_network, onsets
from tagger.rhythm.spectra import Array

# Raise this when the same audio, tempo and metre would give other beats.
BEATS_VERSION = 1
# Pieces are as long as the clips that the network learned from, and overlap by what it sees.
_PIECE_SECONDS, _MARGIN_SECONDS = 20, 5
_SHORTEST_SECONDS = 2


class Beats(NamedTuple):
    """A recording's beats: when each falls, and its number in the bar, from 1.

    Times are seconds from the first sample that a gapless player plays.
    """

    times: Array
    positions: Array
    # How plain each is to hear, from 0 to 1. None if an earlier release cached these beats.
    strengths: Array | None = None


def find_beats(
    recording: Recording, *, bpm: float, beats_per_bar: int, networks: Sequence[int] = BOTH_NETWORKS
) -> Beats:
    """Track the beats at a known tempo and metre, by the mean of the given beat networks.

    The recording is decoded from start to end, since seeking in an MP3 is not exact.
    """
    mono = (downmix(list(block)) for block in recording.stereo(onsets.RATE))
    heard = [_hear(piece, networks)[:, kept] for piece, kept in _pieces(mono)]
    if not heard or not (curves := np.hstack(heard))[-1].any():
        return Beats(np.zeros(0), np.zeros(0, np.uint8), np.zeros(0))
    activations, is_sounding = curves[:-1], curves[-1] > RELATIVE_SILENCE * curves[-1].max()
    frames = beat_decoding.track_beats(activations, bpm=bpm)
    first, last = np.flatnonzero(is_sounding)[[0, -1]]
    frames = frames[(frames >= first - 2) & (frames <= last)]
    positions = beat_decoding.bar_positions(activations, frames, beats_per_bar=beats_per_bar)
    strengths = beat_decoding.beat_strengths(activations, curves[-1], frames)
    return Beats(beat_decoding.beat_times(activations, frames), positions, strengths)


def _pieces(blocks: Iterable[Array]) -> Iterator[tuple[Array, slice]]:
    """Overlapping stretches of samples, each with the frames that are its own."""
    size, pending, lead = (_PIECE_SECONDS + 2 * _MARGIN_SECONDS) * onsets.RATE, [], 0
    for block in blocks:
        pending.append(block)
        while sum(map(len, pending)) >= size:
            samples = np.concatenate(pending)
            yield samples[:size], slice(lead, (_MARGIN_SECONDS + _PIECE_SECONDS) * beat_network.FPS)
            pending, lead = (
                [samples[_PIECE_SECONDS * onsets.RATE :]],
                _MARGIN_SECONDS * beat_network.FPS,
            )
    if sum(map(len, pending)) >= _SHORTEST_SECONDS * onsets.RATE:
        yield np.concatenate(pending), slice(lead, None)


def _hear(samples: Array, networks: Sequence[int]) -> Array:
    """The networks' beat and downbeat activations, and as a last row each frame's peak level."""
    inputs = beat_network.network_inputs(onsets.find_onsets(samples))
    activations = np.mean(
        [beat_network.activations(network_weights(each), inputs) for each in networks], axis=0
    )
    hop = onsets.RATE // beat_network.FPS
    levels = np.maximum.reduceat(np.abs(samples), np.arange(0, len(samples), hop))
    return np.vstack([activations, levels[: activations.shape[1]]])
