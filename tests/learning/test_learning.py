import json
import pickle
import shutil
import zipfile

import numpy as np
import pytest
from in_process import InProcess
from music import groove, pulses, write

from tagger.dances.catalogue import built_in_catalogue
from tagger.dances.verdict import Verdict
from tagger.learning import metrics
from tagger.learning.evaluation import Trial
from tagger.learning.examples import Listener
from tagger.learning.labels import Label
from tagger.methods import METHOD_NAMES, get_method
from tagger.methods.model_files import choose_model, save_model
from tagger.methods.protocol import Task
from tagger.results import Candidate

WITHOUT_TORCH = [name for name in METHOD_NAMES if name != "deep-rhythm"]


@pytest.fixture(scope="module")
def labelled(tmp_path_factory):
    dancetag = InProcess(tmp_path_factory.mktemp("labelled"))
    for folder, style in (("Slowwaltz", "waltz"), ("ChaChaCha", "cha-cha")):
        for seed in range(60, 64):
            write(dancetag.music / folder / f"{seed}.wav", groove(style, 12, seed=seed))
    return dancetag


def test_evaluate_puts_methods_side_by_side(labelled):
    methods = [flag for name in WITHOUT_TORCH for flag in ("--method", name)]
    output = labelled("evaluate", "music", "--folds", "2", "--format", "json", *methods).stdout
    reports = {report["method"]: report for report in json.loads(output)}
    assert list(reports) == WITHOUT_TORCH
    assert {report["dance"]["tracks"] for report in reports.values()} == {8}
    assert reports["joint"]["dance"]["confusion"] == {
        "cha-cha": {"cha-cha": 4},
        "waltz": {"waltz": 4},
    }
    assert reports["jensen"]["experiments"]["dance, logarithmic lags"] == {"tracks": 8, "right": 1}


@pytest.mark.retraining
def test_evaluate_trains_the_deep_network(labelled, monkeypatch):
    pytest.importorskip("torch")
    # Full batches take minutes, and would only repeat the four tracks of a fold.
    monkeypatch.setattr("tagger.methods.deep_rhythm.train_network._BATCH", 4)
    flags = ["--method", "deep-rhythm", "--folds", "2", "--jobs", "1", "--format", "json"]
    (report,) = json.loads(labelled("evaluate", "music", *flags).stdout)
    assert (report["method"], report["dance"]["tracks"]) == ("deep-rhythm", 8)


def test_train_scan_and_evaluate_a_model(labelled):
    labelled("train", "music", "--method", "jensen", "--output", "mine.model")
    labelled.scan("--model", "mine.model", "--no-hints")
    assert len(labelled.tracks("--style", "waltz")) == 4
    result = labelled("evaluate", "music", "--model", "mine.model", "--plot", "confusion.png")
    assert "trained on 8 of these" in result.stderr and "mean recall" in result.stdout
    assert (labelled.folder / "confusion.png").exists()
    assert "not for peeters" in labelled.scan(
        "--model", "mine.model", "--method", "peeters", status=2
    )


def test_a_library_keeps_its_own_model_and_says_when_the_model_changes(labelled):
    labelled.scan()
    labelled("train", "music", "--method", "jensen", "--use")
    assert "8 tracks had results from the built-in joint model" in labelled.scan()
    assert "had results" not in labelled.scan()
    assert "the library's own model" in labelled("status").stdout
    assert "uses the built-in dixon model" in labelled.scan("--method", "dixon")
    labelled("train", "--forget")
    assert "uses the built-in joint model" in labelled.scan()


def test_train_never_overwrites_another_kind_of_file(labelled):
    assert (
        "left alone"
        in labelled("train", "music", "--output", "music/ChaChaCha/60.wav", status=2).stderr
    )


def test_a_song_and_its_copies_are_never_on_both_sides_of_a_fold(labelled, tmp_path):
    paths = sorted(map(str, labelled.music.glob("*/*.wav")))
    labels = [Label(path, "waltz", song=f"song {index // 2}") for index, path in enumerate(paths)]
    labels.append(Label(shutil.copy(paths[0], tmp_path), "waltz"))
    heard = Listener(labelled.settings, print).hear(labels, "dixon", for_training=True)
    lessons = []

    def fit(examples, task):
        lessons.append({each.song for each in examples})
        return {}

    task = Task(("waltz",), built_in_catalogue())
    trial = Trial(get_method("dixon"), fit, task, labelled.settings.rules, heard)
    folds = trial.song_folds(4, seed=0)
    assert sorted(len(outcome.answers) for outcome in trial.run(folds, jobs=1)) == [2, 2, 2, 3]
    assert [len(songs - fold) for songs, fold in zip(lessons, folds, strict=True)] == [3] * 4
    assert not any(songs & fold for songs, fold in zip(lessons, folds, strict=True))


def test_metrics():
    def answer(true, first, second, *, sure=True, weak=False, bpm=100):
        candidates = (Candidate(first, bpm, 0.7), Candidate(second, bpm, 0.2))
        verdict = Verdict(bpm, 4, 25, first if sure else None, 0.7, "audio", candidates, True)
        return Label(f"{true} {first}", true, 100, weak=weak), verdict

    answers = [
        answer("tango", "argentine-tango", "jive"),
        answer("tango", "jive", "tango", sure=False, bpm=200),
        answer("tango", "rumba", "jive", bpm=150),
        answer("jive", "jive", "tango", bpm=103),
        answer("jive", "tango", "rumba", weak=True),
    ]
    figures = metrics.dance_figures(answers, Task(("tango", "jive"), built_in_catalogue()))
    measures = [figures[key] for key in ("top1", "top2", "mean_recall", "coverage", "precision")]
    # The other tango counts for top 1, but not for a dance's recall.
    assert measures == pytest.approx([2 / 4, 3 / 4, 1 / 2, 3 / 4, 2 / 3])
    assert metrics.tempo_figures(answers) == {"tracks": 4, "accuracy1": 0.5, "accuracy2": 0.75}

    general = [answer(None, first, "jive", sure=first == "samba") for first in ("samba", "a", "b")]
    mix = metrics.mix_figures(answers + general, Task(("tango", "jive"), built_in_catalogue()))
    assert mix["precision"] == pytest.approx(0.2 * 2 / 4 / (0.2 * 3 / 4 + 0.8 / 3))


def test_library_teaches_a_new_dance_without_forgetting(dancetag):
    rhythm = {0: 1, 0.75: 0.8, 1.5: 0.9, 2: 0.3, 2.25: 0.6, 3.5: 0.8}
    for index, bpm in enumerate(range(134, 146, 2)):
        write(
            dancetag.music / ("taught" if index else "unseen") / f"{index}.wav",
            pulses(rhythm, bpm, seconds=14),
        )
    for style in ("waltz", "cha-cha", "samba"):
        write(dancetag.music / f"{style}.wav", groove(style))
    dancetag.config.write_text("[styles.stomp]")
    dancetag.scan("--no-hints")
    dancetag("write-tags")
    dancetag.scan("--force", "--no-hints")
    arguments = ["train", "--from-library", "--output", "mine.model"]
    assert "nothing to learn from" in dancetag(*arguments, status=2).stderr

    dancetag("set", "music/taught", "--style", "stomp")
    result = dancetag(*arguments)
    assert (
        "Learning from 5 tracks: 5 stomp" in result.stderr and "--model mine.model" in result.stderr
    )
    assert ["all", "0.0%", "100.0%"] in map(str.split, result.stdout.splitlines())
    dancetag.scan("--no-hints", "--model", "mine.model")
    styles = {name: track["style"] for name, track in dancetag.tracks().items()}
    assert [styles[f"{name}.wav"] for name in (0, "waltz", "cha-cha", "samba")] == [
        "stomp",
        "waltz",
        "cha-cha",
        "samba",
    ]


@pytest.mark.parametrize(
    ("fault", "cause"),
    [
        ("pickle", "not a dancetag model"),
        ("objects", "damaged"),
        ("shapes", "damaged"),
        ("newer", "newer dancetag"),
    ],
)
def test_unusable_model_stops_the_scan(dancetag, fault, cause):
    write(dancetag.music / "a.wav", groove(seconds=6))
    path = dancetag.folder / "bad.model"
    save_model(path, "joint", {"dance_mean": np.zeros(3)}, {})
    if fault == "pickle":
        path.write_bytes(pickle.dumps({}))
    elif fault == "objects":
        with zipfile.ZipFile(path, "a") as archive, archive.open("x.npy", "w") as member:
            np.save(member, np.array([print]), allow_pickle=True)
    elif fault == "newer":
        with zipfile.ZipFile(path, "w") as archive:
            archive.writestr("model.json", '{"format": 99}')
    message = dancetag.scan("--model", path, status=2)
    assert "bad.model" in message and cause in message
    assert dancetag.tracks("--failed") == {}


def test_shipped_models_are_small_and_name_the_built_in_dances():
    models = [model for name in METHOD_NAMES if (model := choose_model(name, None)).path]
    assert sum(model.path.stat().st_size for model in models) < 20e6
    built_in = sorted(dance.id for dance in built_in_catalogue() if dance.built_in)
    assert [model.provenance["dances"] for model in models] == [built_in] * 5
