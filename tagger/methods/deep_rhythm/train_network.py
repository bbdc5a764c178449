"""Section 2.4: training, the only part that needs torch."""

from collections.abc import Callable, Sequence

import numpy as np
import torch
from torch import nn

from tagger.methods.deep_rhythm.network import (
    BANDS,
    CONVOLUTIONS,
    DENSE_UNITS,
    NORM_EPSILON,
    TEMPO_BINS,
    hcqm,
)
from tagger.methods.protocol import Weights
from tagger.rhythm.spectra import Array

_BATCH = 64
_MAX_STEPS, _STEPS_PER_TRACK = 700, 1.5


class Network(nn.Module):
    def __init__(self, harmonics: int, classes: int) -> None:
        super().__init__()
        self.norms, self.layers = nn.ModuleList(), nn.ModuleList()
        probe = torch.zeros(1, harmonics, TEMPO_BINS, BANDS)
        for filters, size, padding in CONVOLUTIONS:
            self.norms.append(nn.BatchNorm2d(probe.shape[1], NORM_EPSILON))
            self.layers.append(nn.Conv2d(probe.shape[1], filters, size, padding=padding))
            probe = self.layers[-1](probe)
        for inputs, outputs in ((probe.numel(), DENSE_UNITS), (DENSE_UNITS, classes)):
            self.norms.append(nn.BatchNorm1d(inputs, NORM_EPSILON))
            self.layers.append(nn.Linear(inputs, outputs))

    def forward(self, values: torch.Tensor) -> torch.Tensor:
        *convolutions, hidden, output = zip(self.norms, self.layers, strict=True)
        for norm, layer in convolutions:
            values = layer(norm(values)).relu()
        values = nn.functional.dropout(values.flatten(1), 0.5, self.training)
        return output[1](output[0](nn.functional.elu(hidden[1](hidden[0](values)))))

    def arrays(self) -> Weights:
        return {name: tensor.contiguous().numpy() for name, tensor in self.state_dict().items()}


def train_network(
    spectra: Sequence[Array],
    target: Callable[[int, float], Array],
    *,
    harmonics: Array,
    draw: Array,
    speed_range: float,
    seed: int,
) -> Weights:
    """Train one network on the tracks' modulation spectra, and return its arrays.

    `target` gives a track's class probabilities when it is played at some speed. `draw` says how
    often each track is drawn.
    """
    torch.manual_seed(seed)
    rng = np.random.default_rng(seed)
    network = Network(len(harmonics), len(target(0, 1)))
    network = network.to(memory_format=torch.channels_last)  # type: ignore[call-overload]
    steps = min(_MAX_STEPS, 20 + int(_STEPS_PER_TRACK * len(spectra)))
    optimiser = torch.optim.Adam(network.parameters())
    schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 4e-3, total_steps=steps)
    for tracks in rng.choice(len(spectra), (steps, _BATCH), p=draw / draw.sum()):
        speeds = np.exp(rng.uniform(-speed_range, speed_range, _BATCH))
        inputs = [
            hcqm(spectra[track][[rng.integers(len(spectra[track]))]], harmonics, speed=speed)
            for track, speed in zip(tracks, speeds, strict=True)
        ]
        batch = torch.from_numpy(np.concatenate(inputs)).contiguous(
            memory_format=torch.channels_last
        )
        targets = torch.tensor(np.array(list(map(target, tracks, speeds))), dtype=torch.float32)
        optimiser.zero_grad()
        nn.functional.cross_entropy(network(batch), targets).backward()
        optimiser.step()
        schedule.step()
    return network.arrays()
