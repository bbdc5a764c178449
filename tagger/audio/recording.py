"""What every decoder offers, and the mix to mono that they share."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

MAX_HOURS = 24
# Wide stereo is uncorrelated; only a channel with its wires crossed is this far against another.
_OPPOSED = 0.3
Samples = NDArray[np.float32]


class Recording(Protocol):
    rate: int
    duration: float

    def read(self, start: float, seconds: float) -> Samples:
        """Mono samples at `rate` from about `start`; fewer than asked at the end."""

    def close(self) -> None: ...


class ArrayRecording:
    """Samples that are already in memory."""

    def __init__(self, samples: Samples, rate: int) -> None:
        self.samples, self.rate, self.duration = samples, rate, len(samples) / rate

    def read(self, start: float, seconds: float) -> Samples:
        first = round(start * self.rate)
        return self.samples[first : first + round(seconds * self.rate)]

    def close(self) -> None:
        pass


def downmix(channels: list[Samples]) -> Samples:
    """Average the channels, turning over any that would cancel the loudest."""
    with np.errstate(all="ignore"):
        thinned = np.array([channel[::61] for channel in channels], np.float64)
        products = thinned @ thinned.T
        loudest = int(products.diagonal().argmax())
        mono = channels[loudest]
        for index, channel in enumerate(channels):
            if index != loudest:
                opposed = products[loudest, index] < -_OPPOSED * products[loudest, loudest]
                mono = mono - channel if opposed else mono + channel
        mono = mono * np.float32(1 / len(channels))
        # A damaged float file may hold anything.
        if not mono @ mono < 1e30:
            mono[~(np.abs(mono) < 1e6)] = 0
    return mono
