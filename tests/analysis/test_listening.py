"""Which parts of a recording are heard, and when listening stops."""

import numpy as np
import pytest
from music import RATE, groove, silence

from tagger.analysis.listening import conclude, hearings
from tagger.audio.recording import ArrayRecording
from tagger.methods.joint.method import Joint
from tagger.results import Estimate, Guess

SONG = groove("jive", seconds=45)


class Watched(ArrayRecording):
    def __init__(self, samples):
        super().__init__(samples, RATE)
        self.seconds_read = 0

    def read(self, start, seconds):
        self.seconds_read += seconds
        return super().read(start, seconds)


class Opinionated(Joint):
    def __init__(self, best, second, third):
        super().__init__()
        self.chances = {"jive": best, "polka": second, "salsa": third}

    def predict(self, weights, features):
        return Estimate(172, 4, {style: Guess(172, p) for style, p in self.chances.items()})


@pytest.mark.parametrize(
    ("chances", "seconds"),
    [
        ((0.9, 0.1, 0), 30),
        ((0.15, 0.1, 0.1), 30),
        ((0.5, 0.05, 0.05), 30),
        ((0.6, 0.15, 0.1), 50),
        ((0.5, 0.4, 0), 100),
        ((0.2, 0.2, 0.2), 100),
    ],
    ids=["sure", "no dance", "no rival", "a weak rival", "a close rival", "many rivals"],
)
def test_listening_lasts_as_long_as_the_doubt(chances, seconds):
    recording, method = Watched(np.tile(SONG, 4)), Opinionated(*chances)
    conclude(hearings(recording, method), method, {})
    assert recording.seconds_read == pytest.approx(seconds, abs=1)


def test_the_last_round_gives_what_full_gives_for_a_short_song():
    recording = ArrayRecording(groove("samba", seconds=100), RATE)
    *_, last = hearings(recording, Joint())
    (full,) = hearings(recording, Joint(), full=True)
    for name, expected in full.features.items():
        np.testing.assert_array_equal(last.features[name], expected)


@pytest.mark.parametrize(("before", "after"), [(6, 0), (0, 10)])
def test_a_short_silence_at_either_end_costs_little_listening(before, after):
    recording = Watched(np.concatenate([silence(before), np.tile(SONG, 4), silence(after)]))
    assert next(hearings(recording, Joint())).has_pulse
    assert recording.seconds_read < 35
