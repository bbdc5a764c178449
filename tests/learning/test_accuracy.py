"""Floors on real recordings, each answered by a model that never heard it."""

from pathlib import Path

import beats
import judgement
import numpy as np
import pytest
import social
import studies

from tagger.analysis.listening import conclude
from tagger.dances.verdict import decide
from tagger.learning import metrics

pytestmark = pytest.mark.retraining


@pytest.fixture(scope="module")
def trial(data):
    return studies.listen(data)


@pytest.fixture(scope="module")
def folds(trial):
    return [studies.fit_without(trial, songs) for songs in trial.song_folds(5, seed=0)]


@pytest.fixture(scope="module")
def answers(trial, folds):
    return [
        answer
        for songs, weights in folds
        for answer in trial.answers(weights, [each for each in trial.heard if each.song in songs])
    ]


def test_dance(trial, answers):
    figures = metrics.dance_figures(answers, trial.task)
    assert figures["tracks"] == 237
    assert figures["top1"] >= 0.82
    assert figures["precision"] >= 0.92
    assert figures["coverage"] >= 0.75
    assert figures["metre"] >= 0.97


def test_general_music(answers):
    figures = metrics.general_figures(answers)
    assert figures["accuracy1"] >= 0.81
    assert figures["given_a_dance"] <= 0.17
    assert figures["classical_and_metal_given_a_dance"] <= 0.1


def test_rare_dances_across_their_tempo_ranges(trial, folds):
    results = studies.stretch_study(trial, folds)
    assert len(results) == 12
    assert all(any(found) for found in results.values())
    for style, tempi in studies.STRETCH_TO.items():
        assert metrics.share(found for bpm in tempi for found in results[style, bpm]) >= 0.5, style


def test_beats_and_downbeats(data, trial, answers):
    clips, verdicts = beats.annotations(data), dict(answers)
    sample = [each for each in trial.heard if Path(each.label.path).name in clips][::6]
    rows = [
        beats.scores(each, clips[Path(each.label.path).name], *verdicts[each.label][:2])
        for each in sample
    ]
    beat, downbeat = np.nanmean(rows, axis=0)
    assert len(rows) > 100 and beat >= 0.85 and downbeat >= 0.6


@pytest.fixture(scope="module")
def estimates(trial, folds):
    return [
        (each.label, conclude(each.hearings, trial.method, weights)[0])
        for songs, weights in folds
        for each in trial.heard
        if each.song in songs
    ]


def test_doubts_and_labels(trial, estimates):
    rules, styles = trial.rules, trial.task.styles
    dance = [each for each in estimates if each[0].style in styles and not each[0].weak]
    general = [each for each in estimates if not each[0].style]
    timed = [each for each in general if each[0].bpm]
    answers = ([(label, decide(e, rules)) for label, e in side] for side in (dance, general))
    assert judgement.queue_yield(*answers)[0] >= 0.65
    caught, mended, bands = judgement.tempo_doubts(timed, rules)
    assert caught >= 0.55 and mended >= 0.5
    assert all(abs(sure - right) <= 0.15 for sure, right, _ in bands)
    assert judgement.falsely_named(general, rules, ["samba", "cha-cha"]) <= 0.15
    assert judgement.rightly_named(dance, rules) >= 0.9
    assert judgement.invented_pulses(timed, rules) <= 0.1


def test_tangos_and_suited_dances(trial, estimates):
    firm = [each for each in estimates if not each[0].weak]
    tangos, suits = social.tango_figures(firm, trial.rules), social.suits_figures(firm, trial.rules)
    assert tangos["named as such"] >= 20 and tangos["named as ballroom tangos"] <= 1
    assert suits["songs, right"] >= 0.9 and suits["songs, listed"] <= 3.5
    assert suits["disco that suits discofox or hustle"] >= 0.7
    assert suits["classical that suits nothing"] >= 0.8
