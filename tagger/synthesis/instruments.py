"""A small synthetic band. Each function returns one note."""

import numpy as np

from tagger.rhythm.spectra import Array

# Centre frequency in Hz, width in octaves, and decay time in seconds of filtered noise.
_NOISES = {
    "snare": (1800, 1.3, 0.05),
    "brush": (2500, 1.0, 0.09),
    "hat": (4500, 0.7, 0.025),
    "ride": (4200, 0.6, 0.14),
    "shaker": (3500, 0.5, 0.03),
}
# Frequency in Hz and decay time in seconds of a struck skin or bar.
_STRUCK = {
    "kick": (60, 0.07),
    "surdo": (75, 0.16),
    "conga": (210, 0.08),
    "bongo": (420, 0.04),
    "bell": (620, 0.07),
    "clave": (2300, 0.02),
}
# Attack and decay times in seconds, and how many partials sound.
_PITCHED = {
    "bass": (0.006, 0.45, 4),
    "piano": (0.004, 0.35, 7),
    "strings": (0.07, 8.0, 9),
    "lead": (0.03, 1.5, 8),
}


def drum(name: str, rate: int, rng: np.random.Generator) -> Array:
    colour = np.exp(rng.normal(0, 0.12))
    if name in _NOISES:
        centre, width, decay = _NOISES[name]
        time = np.arange(int(6 * decay * rate)) / rate
        octaves = np.log2((np.fft.rfftfreq(len(time), 1 / rate) + 1) / (centre * colour))
        spectrum = np.fft.rfft(rng.normal(size=len(time))) * np.exp(-0.5 * (octaves / width) ** 2)
        noise = np.fft.irfft(spectrum, len(time))
        return 0.25 * noise / noise.std() * np.exp(-time / (decay * colour))
    frequency, decay = _STRUCK[name]
    time = np.arange(int(6 * decay * rate)) / rate
    phase = 2 * np.pi * frequency * colour * (time - 0.004 * np.exp(-time / 0.012))
    click = 0.15 * rng.normal(size=len(time)) * np.exp(-time / 0.004)
    return (np.sin(phase) + 0.3 * np.sin(2.4 * phase)) * np.exp(-time / decay) + click


def tone(name: str, midi_note: int, seconds: float, rate: int) -> Array:
    attack, decay, partials = _PITCHED[name]
    time = np.arange(int((seconds + 0.15) * rate), dtype=np.float32) / rate
    frequency = 440 * 2 ** ((midi_note - 69) / 12)
    orders = np.arange(1, min(partials, int(rate / 2 / frequency)) + 1, dtype=np.float32)
    wave = (1 / orders) @ np.sin(np.float32(2 * np.pi * frequency) * orders[:, None] * time)
    release = np.exp(-np.maximum(0, time - seconds) / 0.03)
    return wave * -np.expm1(-time / attack) * np.exp(-time / decay) * release
