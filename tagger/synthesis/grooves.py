"""Textbook accompaniments of the ballroom dances, and a player for them."""

from functools import cache
from typing import NamedTuple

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


class Groove(NamedTuple):
    """A dance's accompaniment: its tempo, and a repeating part for each instrument.

    A part has one character per step: X strong, x soft, - held, . silent.
    """

    bpm: float
    steps_per_beat: int
    parts: dict[str, str]


GROOVES = {
    "waltz": Groove(
        87,
        2,
        {"bass": "X---..", "piano": "..x-x-", "brush": "..x.x.", "strings": "X-----"},
    ),
    "viennese-waltz": Groove(
        177,
        2,
        {"bass": "X-....", "piano": "..X.x.", "brush": "..x.x.", "strings": "x-----"},
    ),
    "tango": Groove(
        128,
        4,
        {
            "bass": "X...X...X...X.X-",
            "piano": "X...X...X...X.X-",
            "snare": "X...x...x...x.Xx",
        },
    ),
    "foxtrot": Groove(
        116,
        3,
        {
            "bass": "X----.X----.",
            "piano": "x-.X-.x-.X-.",
            "ride": "x..X.xx..X.x",
            "brush": "...X.....X..",
            "strings": "x-----------",
        },
    ),
    "quickstep": Groove(
        202,
        3,
        {
            "bass": "X--...X--...",
            "piano": "...X.....X..",
            "ride": "x..X.xx..X.x",
            "snare": "...x.....x..",
            "kick": "x.....x.....",
        },
    ),
    "cha-cha": Groove(
        124,
        2,
        {
            "bass": "X--xX-x-",
            "piano": "x.xx.x.x",
            "bell": "X.X.X.X.",
            "shaker": "X-xxX-xx",
            "conga": "..x...XX",
            "kick": "X...X...",
        },
    ),
    "rumba": Groove(
        102,
        2,
        {
            "bass": "X---x-x-",
            "piano": ".x-x.x.x",
            "clave": "x..x..x...x.x...",
            "shaker": "xxxxxxxx",
            "conga": "...x.xXx",
            "strings": "x-------",
        },
    ),
    "samba": Groove(
        102,
        4,
        {
            "bass": "X-.xX-.x",
            "piano": "x.x..x.x.x..x.x.",
            "surdo": "x..xX..x",
            "shaker": "XxxXXxxX",
            "bongo": "X.X.XX.X.X.XX.X.",
        },
    ),
    "jive": Groove(
        172,
        3,
        {
            "bass": "X-.X-.X-.X-.",
            "piano": "..x..x..x..x",
            "hat": "X.xX.xX.xX.x",
            "snare": "...X.....X..",
            "kick": "X.....X.....",
        },
    ),
    "paso-doble": Groove(
        120,
        4,
        {"bass": "X-..X-..", "piano": "..X...X.", "snare": "X.xxX.x.X.xxXxxx", "kick": "X...x..."},
    ),
}
# Other ways to play the standard dances, for training only. A slow waltz in running quavers is
# easily taken for a Viennese one, and a tango with a march's snare for a paso doble.
VARIATIONS = {
    "waltz": [
        Groove(85, 2, {"bass": "X-----", "piano": "xxxxxx", "strings": "X-----"}),
        Groove(
            87,
            3,
            {
                "bass": "X--------",
                "piano": "...X-xX--",
                "ride": "x..x.xx..",
                "strings": "x--------",
            },
        ),
        Groove(
            86,
            2,
            {
                "bass": "X---x-",
                "piano": ".xXxXx",
                "hat": "xxxxxx",
                "brush": "..X.X.",
                "kick": "X.....",
            },
        ),
    ],
    "tango": [
        Groove(
            126,
            4,
            {
                "bass": "X.....x.X...X...",
                "piano": "X.....X.X...X...",
                "snare": "X...x...x...xxXx",
                "strings": "x-------........",
            },
        ),
        Groove(
            130,
            4,
            {
                "bass": "X...X...X...X...",
                "piano": "X...X...X...X.X.",
                "snare": "X...X...X...X.xxX...X...X.xxX.Xx",
                "kick": "X...X...X...X...",
            },
        ),
        Groove(124, 2, {"bass": "X.X.X.X.", "piano": "XX.XX.X.", "snare": "x.x.x.xX"}),
    ],
    "foxtrot": [
        Groove(
            116,
            3,
            {
                "bass": "X-.X-.X-.X-.",
                "piano": "x..x..x..x..",
                "ride": "x..X.xx..X.x",
                "hat": "...X.....X..",
                "strings": "x-----------",
            },
        ),
    ],
    "quickstep": [
        Groove(
            204,
            3,
            {
                "bass": "X-.X-.X-.X-.",
                "piano": "x..X..x..X..",
                "hat": "x..X.xx..X.x",
                "snare": "...X.....X..",
                "kick": "X.....X.....",
            },
        ),
    ],
    "viennese-waltz": [
        Groove(178, 2, {"bass": "X-----", "piano": "X.x.x.", "snare": "..x.x.", "kick": "X....."}),
    ],
}
_CHORDS = ((0, 4, 7), (5, 9, 12), (7, 11, 14), (-3, 0, 4), (2, 5, 9))
_LEVELS = {"bass": 0.5, "piano": 0.17, "strings": 0.07, "lead": 0.16}


def play(
    style: str | Groove, *, seconds: float, rate: int, bpm: float | None = None, seed: int = 0
) -> Array:
    """Play a groove, as mono samples. The seed picks key, chords, melody and balance."""
    groove, rng = GROOVES[style] if isinstance(style, str) else style, np.random.default_rng(seed)
    step = 60 / (bpm or groove.bpm) / groove.steps_per_beat
    steps, bar = int(seconds / step) + 1, len(groove.parts["bass"])
    key = int(rng.integers(55, 63))
    chords = np.repeat(rng.integers(len(_CHORDS), size=steps // bar + 1), rng.choice([1, 2]))
    mix = np.zeros(int((seconds + 8) * rate), np.float32)
    cached_tone = cache(tone)
    for name, part in (groove.parts | {"lead": _melody(groove, rng)}).items():
        level = _LEVELS.get(name, 0.5) * np.exp(rng.normal(0, 0.3))
        hit = None if name in _LEVELS else drum(name, rate, rng)
        for position in range(steps):
            mark = part[position % len(part)]
            if mark not in "Xx":
                continue
            sound = hit
            if sound is None:
                after = part[position % len(part) + 1 :]
                length = step * (1 + len(after) - len(after.lstrip("-")))
                notes = _voicing(name, _CHORDS[chords[position // bar]], position % bar, rng)
                sound = np.sum([cached_tone(name, key + note, length, rate) for note in notes], 0)
            start = int(max(0, position * step + rng.normal(0, 0.003)) * rate)
            strength = level * (1 if mark == "X" else 0.6) * np.exp(rng.normal(0, 0.1))
            room = mix[start : start + len(sound)]
            room += strength * sound[: len(room)]
    mix = mix[: int(seconds * rate)]
    return 0.8 * mix / np.abs(mix).max()


def _voicing(name: str, chord: tuple[int, ...], step: int, rng: np.random.Generator) -> list[int]:
    if name == "bass":
        return [chord[2 if step else 0] - 24]
    return [int(rng.choice(chord)) + 12] if name == "lead" else list(chord)


def _melody(groove: Groove, rng: np.random.Generator) -> str:
    """Eight bars of notes that favour the downbeat, then the beats."""
    bar, beat = len(groove.parts["bass"]), groove.steps_per_beat
    chances = np.zeros(bar)
    chances[(beat + 1) // 2 :: beat], chances[::beat], chances[0] = 0.15, 0.4, 0.85
    return "".join("x" if rng.random() < chance else "-" for chance in np.tile(chances, 8))
