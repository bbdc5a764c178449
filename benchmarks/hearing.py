"""Hear what a page plays, by a meter on its audio thread. The player knows nothing of it."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

_RATE, _FRAMES = 44100, 512
STEP_SECONDS = _FRAMES / _RATE
# -50 dB. Songs are played at about -18 dB.
_SILENCE = 0.0032
# A shorter silence is a rest in the music.
_SHORTEST_GAP_SECONDS = 0.1

_METER = """
registerProcessor("meter", class extends AudioWorkletProcessor {
  squares = 0; crossings = 0; frames = 0; last = 0;
  process([[samples = new Float32Array(128)]]) {
    for (const sample of samples) {
      this.squares += sample ** 2;
      this.crossings += this.last < 0 && sample >= 0;
      this.last = sample;
    }
    if ((this.frames += samples.length) < FRAMES) return true;
    this.port.postMessage([Math.sqrt(this.squares / this.frames), this.crossings, Date.now()]);
    this.squares = this.crossings = this.frames = 0;
    return true;
  }
});
""".replace("FRAMES", str(_FRAMES))
_TAP = """
window.readings = [];
const { addModule } = Worklet.prototype;
Worklet.prototype.addModule = async function (address) {
  await addModule.call(this, `/meter.js${location.search}`);
  return addModule.call(this, address);
};
const { connect } = AudioNode.prototype;
AudioWorkletNode.prototype.connect = function (target) {
  const meter = new AudioWorkletNode(this.context, "meter");
  meter.port.onmessage = ({ data }) => readings.push(data);
  return connect.call(connect.call(this, meter), target);
};
"""
# Python for the server to run first. Playwright cannot answer an audio thread's requests.
SERVE_METER = f"""
from flask import Response
from tagger.review.routes.player import routes
routes.add_url_rule("/meter.js", "meter", lambda: Response({_METER!r}, mimetype="text/javascript"))
"""


class Sound(NamedTuple):
    """A stretch without silence. Its times are in seconds on the audio's own clock."""

    start: float
    end: float
    # The root mean square at each step.
    levels: np.ndarray
    # Of a pure tone.
    hertz: float
    # The same two times by the computer's clock, which also counts any sound that came late.
    clock_start: float
    clock_end: float

    @property
    def seconds(self):
        return self.end - self.start


def listen_to(context):
    """Put a meter into every page that this browser context opens from now on."""
    context.add_init_script(_TAP)


def forget_sounds(page):
    page.evaluate("() => { readings.length = 0; }")


def sounds(page, shortest_gap=_SHORTEST_GAP_SECONDS):
    """All that the page has played since it was opened, or since `forget_sounds`."""
    levels, crossings, clock = np.array(page.evaluate("() => readings")).reshape(-1, 3).T
    loud = np.flatnonzero(levels > _SILENCE)
    breaks = np.flatnonzero(np.diff(loud) * STEP_SECONDS > shortest_gap) + 1
    spans = [(run[0], run[-1] + 1) for run in np.split(loud, breaks) if len(run)]
    return [
        Sound(
            first * STEP_SECONDS,
            last * STEP_SECONDS,
            levels[first:last],
            crossings[first:last].mean() / STEP_SECONDS,
            clock[first] / 1000,
            clock[last - 1] / 1000 + STEP_SECONDS,
        )
        for first, last in spans
    ]


def gaps(heard):
    return [after.start - before.end for before, after in pairwise(heard)]


def wait_for_sound(page, seconds):
    """Wait until the last so many seconds have all had sound."""
    _wait_for(page, seconds, f"level > {_SILENCE}")


def wait_for_silence(page, seconds):
    _wait_for(page, seconds, f"level <= {_SILENCE}")


def _wait_for(page, seconds, condition):
    steps = round(seconds / STEP_SECONDS)
    last = f"readings.slice(-{steps}).filter(([level]) => {condition})"
    for _ in range(2400):
        if page.evaluate(f"() => {last}.length") == steps:
            return
        page.wait_for_timeout(50)
    raise TimeoutError(f"never heard {seconds} s with {condition}")
