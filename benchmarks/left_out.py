"""What a user would meet: each collection judged by a model that never heard it, track by track
and in simulated folders. See docs/reference/accuracy.md."""

import random
from collections import defaultdict
from pathlib import Path

import click
import joblib
import studies

from tagger.analysis.listening import conclude
from tagger.dances.context import Facts, judge_folder
from tagger.dances.hints import Texts, read_hints
from tagger.dances.verdict import decide
from tagger.learning import metrics
from tagger.methods.protocol import scored_as

_ALBUM, _DEALS = 12, 20
# Collections of short clips, and the one of classical music, are reported apart.
_GROUPS = {"Ballroom": "ten-second clips", "SP-Cup-2017": "tempo clips"}


def estimates_without(trial, sources):
    """Each collection's labels and estimates, by a model that was trained without it."""
    found = []
    for source, songs in sources:
        _, weights = studies.fit_without(trial, songs)
        found += [
            (each.label, conclude(each.hearings, trial.method, weights)[0])
            for each in trial.heard
            if each.label.source == source
        ]
    return found


def in_folders(tracks, key, rules, *, name=lambda _: "Album", size=_ALBUM, deals=_DEALS):
    """Labels and verdicts, with the tracks that share a key dealt into folders many times.

    `name` gives the folder's name for a label.
    """
    shelves, rng = defaultdict(list), random.Random(0)
    for label, estimate in tracks:
        shelves[key(label)].append((label, estimate))
    for shelf in list(shelves.values()) * deals:
        rng.shuffle(shelf)
        albums = max(1, round(len(shelf) / size))
        for album in (shelf[start::albums] for start in range(albums)):
            facts = [Facts(f"/music/{name(label)}/a.mp3", estimate) for label, estimate in album]
            verdicts = judge_folder(facts, rules).verdicts
            yield from zip((label for label, _ in album), verdicts, strict=True)


def grouped(tracks, styles):
    """Sort the tracks into the groups that are reported.

    A dance that only one collection has is left out, since its model never learned it.
    """
    sources, groups = defaultdict(set), defaultdict(list)
    for label, _ in tracks:
        if not label.weak:
            sources[scored_as(label.style)].add(label.source)
    for label, estimate in tracks:
        if label.style in styles and not label.weak and len(sources[scored_as(label.style)]) > 1:
            groups[_GROUPS.get(label.source, "dance songs")].append((label, estimate))
        elif not label.style:
            kind = "classical" if label.genre == "classical" else "general songs"
            groups[_GROUPS.get(label.source, kind)].append((label, estimate))
    return groups


def describe(name, answers, task):
    dance, general = metrics.dance_figures(answers, task), metrics.general_figures(answers)
    figures = {key: dance[key] for key in ("top1", "top2", "coverage", "precision")}
    figures["given a dance"] = general["given_a_dance"]
    figures["accuracy1"] = metrics.tempo_figures(answers)["accuracy1"]
    figures["right in a mix"] = metrics.mix_figures(answers, task)["precision"]
    shown = (f"{key} {value:.1%}" for key, value in figures.items() if value is not None)
    print(f"{name}: {dance['tracks']} + {general['all_tracks']} tracks;", ", ".join(shown))


def report(tracks, rules, task):
    groups = grouped(tracks, task.styles)
    for name, group in groups.items():
        describe(f"{name}, alone", [(label, decide(e, rules)) for label, e in group], task)
    timed = [
        (label, decide(e, rules)) for group in groups.values() for label, e in group if label.bpm
    ]
    describe(f"all {len(timed)} with a tempo", timed, task)
    library = groups["dance songs"] + groups["general songs"]
    describe("songs, alone", [(label, decide(e, rules)) for label, e in library], task)
    describe("songs, in albums", list(in_folders(library, lambda e: e.source, rules)), task)
    by_dance = in_folders(groups["dance songs"], lambda e: (e.source, e.style), rules)
    describe("dance songs, in folders of one dance", list(by_dance), task)
    mixed = in_folders(groups["dance songs"], lambda _: "", rules)
    describe("dance songs, on mixed CDs", list(mixed), task)
    hints = read_hints("/music/a.mp3", Texts(genre="R&B"), rules.catalogue)
    as_rnb = [(label, decide(e, rules, hints)) for label, e in groups["general songs"]]
    describe('general songs, with the genre "R&B"', as_rnb, task)


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--cache", type=click.Path(path_type=Path), help="As for `dancetag evaluate`.")
def main(data: Path, cache: Path | None) -> None:
    trial = studies.listen(data, cache)
    sources = list(trial.source_folds().items())
    halves = joblib.Parallel(2, max_nbytes=None)(
        joblib.delayed(estimates_without)(trial, sources[start::2]) for start in (0, 1)
    )
    report([track for half in halves for track in half], trial.rules, trial.task)


if __name__ == "__main__":
    main()
