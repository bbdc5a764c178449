"""Accuracy studies that `dancetag evaluate` does not cover. See docs/reference/accuracy.md."""

import json
import random
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import av
import click
import numpy as np

from tagger.analysis.analyser import recording_at
from tagger.analysis.listening import conclude, hearings
from tagger.audio.recording import ArrayRecording
from tagger.config import expand_dances, load_config
from tagger.dances.verdict import decide
from tagger.learning.evaluation import Trial
from tagger.learning.examples import Listener, groove_examples
from tagger.learning.labels import read_labels
from tagger.learning.metrics import dance_figures, share
from tagger.learning.training import task_for
from tagger.methods import get_method
from tagger.methods.joint.fit_model import adapt
from tagger.methods.protocol import Weights, near, same_dance

# The ends and the middle of each rare dance's range, American and International.
STRETCH_TO = {
    "foxtrot": (112, 120, 128),
    "quickstep": (196, 202, 208),
    "viennese-waltz": (159, 170, 180),
    "tango": (120, 126, 132),
}
LABEL_FILES = (
    "dance/labels.csv",
    "gtzan/labels.csv",
    *(f"more/{name}.csv" for name in ("ballroom", "general", "social", "tempo")),
)
NEW_DANCES = ("zouk", "country-two-step")
Fold = tuple[set[str], Weights]


def listen(data: Path, cache: Path | None = None) -> Trial:
    """Listen to all the labelled sets in `data`, ready for trials of the default method."""
    config, method = load_config(), get_method("joint")
    catalogue = config.rules.catalogue
    labels = read_labels([data / name for name in LABEL_FILES], catalogue)
    task = task_for(labels, expand_dances(["built-in"], catalogue), config)
    heard = Listener(config, print, cache).hear(labels, "joint", for_training=True)
    return Trial(
        method, method.fit, task, config.rules, heard, groove_examples(method, task.styles)
    )


def fit_without(trial: Trial, songs: set[str]) -> Fold:
    """Train without these songs. Returns them, and the weights."""
    examples = [each.example for each in trial.heard if each.example and each.song not in songs]
    return songs, trial.fit([*examples, *trial.extras], trial.task)


def stretched(path: str, speed: float) -> ArrayRecording:
    """A recording at another tempo and the same pitch, which is not how training augments."""
    with recording_at(path) as recording:
        samples, rate = recording.read(0, recording.duration), recording.rate
    frame = av.AudioFrame.from_ndarray(samples[None], format="flt", layout="mono")
    frame.sample_rate = rate
    graph = av.filter.Graph()
    source = graph.add_abuffer(sample_rate=rate, format="flt", layout="mono")
    graph.link_nodes(source, graph.add("atempo", str(speed)), graph.add("abuffersink")).configure()
    graph.push(frame)
    graph.push(None)
    pieces = []
    while True:
        try:
            pieces.append(graph.pull().to_ndarray()[0])
        except av.EOFError:
            return ArrayRecording(np.concatenate(pieces), rate)


def stretch_study(trial: Trial, folds: list[Fold]) -> dict[tuple[str, int], list[bool]]:
    """Per dance and tempo: was each held-out song, stretched to it, found with that tempo?"""
    results = defaultdict(list)
    for songs, weights in folds:
        for heard in trial.heard:
            style = heard.label.style or ""
            if heard.song not in songs or style not in STRETCH_TO or heard.label.weak:
                continue
            own_bpm = conclude(heard.hearings, trial.method, weights)[0].dances[style].bpm
            for bpm in STRETCH_TO[style]:
                copy = hearings(stretched(heard.label.path, bpm / own_bpm), trial.method)
                best = decide(conclude(copy, trial.method, weights)[0], trial.rules).candidates[0]
                results[style, bpm].append(same_dance(best.style, style) and near(best.bpm, bpm))
    return results


def excerpt_study(trial: Trial, folds: list[Fold]) -> None:
    """What listening to excerpts loses against --full."""
    everything = {}
    for heard in trial.heard:
        if heard.label.style in trial.task.styles and not heard.label.weak:
            with recording_at(heard.label.path) as recording:
                everything[heard.label] = list(hearings(recording, trial.method, full=True))
    usual, whole = [], []
    for songs, weights in folds:
        held_out = [each for each in trial.heard if each.song in songs and each.label in everything]
        usual += trial.answers(weights, held_out)
        whole += trial.answers(
            weights, [replace(e, hearings=everything[e.label]) for e in held_out]
        )
    for name, answers in (("excerpts", usual), ("--full", whole)):
        figures = dance_figures(answers, trial.task)
        print(name, *(f"{key} {figures[key]:.1%}" for key in ("top1", "coverage", "precision")))
    same = share(
        same_dance(
            *(verdict.candidates[0].style if verdict.candidates else None for _, verdict in pair)
        )
        for pair in zip(usual, whole, strict=True)
    )
    print(f"the same best candidate: {same:.1%}")


def precision_study(trial: Trial, folds: list[Fold], data: Path) -> None:
    """Tempo against the annotated beats, on the GTZAN clips whose beats lie on a straight line."""
    steady = {}
    for clip in map(json.loads, (data / "gtzan/beats.jsonl").read_text().splitlines()):
        count = np.arange(len(clip["times"]))
        line = np.polyfit(count, clip["times"], 1)
        if np.abs(np.polyval(line, count) - clip["times"]).max() < 0.05:
            steady[Path(clip["path"]).name] = 60 / line[0]
    errors = [
        abs(verdict.bpm - true)
        for songs, weights in folds
        for label, verdict in trial.answers(weights, [h for h in trial.heard if h.song in songs])
        if (true := steady.get(Path(label.path).name)) and near(verdict.bpm, true)
    ]
    print(
        f"{len(errors)} of {len(steady)} steady clips at the right level: median error",
        f"{np.median(errors):.2f} BPM, {share(error <= 0.3 for error in errors):.1%} within 0.3",
    )


def teaching_study(trial: Trial) -> None:
    """Teach a dance to a model that never met it, from a few of its songs; test on the rest."""
    newcomers = {each.song for each in trial.heard if each.label.style in NEW_DANCES}
    rows = defaultdict(list)
    for seed, fold in enumerate(trial.song_folds(5, seed=0)):
        _, base = fit_without(trial, fold | newcomers)
        others = [each for each in trial.heard if each.song in fold - newcomers]
        rows["nothing", 0].append(([], trial.answers(base, others)))
        for style in NEW_DANCES:
            songs = [each for each in trial.heard if each.label.style == style]
            random.Random(seed).shuffle(songs)
            for count in (3, 5):
                examples = [each.example for each in songs[:count] if each.example]
                weights = adapt(base, examples, replace(trial.task, styles=(style,)))
                rows[style, count].append(
                    (trial.answers(weights, songs[count:]), trial.answers(weights, others))
                )
    for (style, count), runs in rows.items():
        new, old = ([answer for run in runs for answer in run[side]] for side in (0, 1))
        taught = dance_figures(new, replace(trial.task, styles=(style,)))
        print(
            f"{count} of {style}: its other songs top 1 {taught['top1'] or 0:.0%},",
            f"named {share(v.style == style for _, v in new) or 0:.0%} ({len(new)} answers);",
            f"built-in dances top 1 {dance_figures(old, trial.task)['top1']:.1%};",
            f"other music named so {share(v.style == style for _, v in old):.1%}",
        )


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--cache", type=click.Path(path_type=Path), help="As for `dancetag evaluate`.")
def main(data: Path, cache: Path | None) -> None:
    trial = listen(data, cache)
    folds = [fit_without(trial, songs) for songs in trial.song_folds(5, seed=0)]
    for (style, bpm), found in sorted(stretch_study(trial, folds).items()):
        print(f"{style} at {bpm}: {sum(found)} of {len(found)}")
    more = [fit_without(trial, songs) for seed in (1, 2) for songs in trial.song_folds(5, seed)]
    excerpt_study(trial, folds + more)
    precision_study(trial, folds, data)
    teaching_study(trial)


if __name__ == "__main__":
    main()
