"""The shipped model still gives its answers on a fixed sample of real recordings.

It was trained on them, so this is no measure of accuracy. It shows that the analysis or a model has
changed. If that was meant, run `pytest -m retraining`, and then this file as a script.
"""

import json
from pathlib import Path

import pytest

import tagger

ANSWERS = Path(__file__).with_name("shipped_answers.json")


def answer(path):
    track = tagger.analyse(path, hints=False)
    return [track.style, track.bpm, track.confidence]


def test_its_answers_on_real_recordings_are_as_recorded(data):
    for name, (style, bpm, confidence) in json.loads(ANSWERS.read_text("utf-8")).items():
        expected = [style, pytest.approx(bpm, abs=0.2), pytest.approx(confidence, abs=0.02)]
        assert answer(data / name) == expected, name


if __name__ == "__main__":
    data = Path(__file__).parents[3] / "shared" / "data"
    folders = sorted(each for name in ("dance", "gtzan") for each in (data / name).glob("*/"))
    sample = (min(folder.iterdir()) for folder in folders)
    lines = (
        f'"{each.relative_to(data).as_posix()}": {json.dumps(answer(each))}' for each in sample
    )
    ANSWERS.write_text("{\n  " + ",\n  ".join(lines) + "\n}\n", "utf-8")
