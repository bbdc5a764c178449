"""The two tangos, and the dances that songs are said to suit. See docs/reference/accuracy.md.

Each song is judged with its collection left out where its dance has two, and else its song.
"""

from collections import defaultdict
from pathlib import Path

import click
import judgement
import left_out

from tagger.dances.verdict import decide
from tagger.learning.metrics import share


def strictest(by_source, by_song):
    """Each firm label with its estimate."""
    sources, without_source = defaultdict(set), dict(by_source)
    firm = [(label, estimate) for label, estimate in by_song if not label.weak]
    for label, _ in firm:
        sources[label.style].add(label.source)
    return [
        (label, without_source.get(label, estimate) if len(sources[label.style]) > 1 else estimate)
        for label, estimate in firm
    ]


def tango_figures(tracks, rules):
    argentine, ballroom = (
        [each for each in tracks if each[0].style == style]
        for style in ("argentine-tango", "tango")
    )
    alone, others = ([decide(e, rules).style for _, e in side] for side in (argentine, ballroom))
    shelved = left_out.in_folders(argentine, lambda label: label.source, rules, size=99, deals=1)
    return {
        "Argentine tangos": len(alone),
        "named as such": alone.count("argentine-tango"),
        "named as ballroom tangos": alone.count("tango"),
        "named as such in a folder": sum(v.style == "argentine-tango" for _, v in shelved),
        "ballroom tangos": len(others),
        "named as ballroom": others.count("tango"),
        "named as Argentine": others.count("argentine-tango"),
    }


def suits_figures(tracks, rules):
    lists = [(label, {fit.style for fit in decide(e, rules).fits}) for label, e in tracks]
    songs = [each for each in lists if each[0].style and each[0].source != "Ballroom"]
    social = [each for each in songs if "Niftys" in each[0].source]
    lacking = [each for each in songs if not rules.catalogue[each[0].style].built_in]
    figures = {}
    for name, group in {"songs": songs, "social library": social, "not built in": lacking}.items():
        figures[name] = len(group)
        figures[f"{name}, right"] = share(label.style in suits for label, suits in group)
        figures[f"{name}, listed"] = share(len(suits) for _, suits in group)
    disco, classical = (
        [suits for label, suits in lists if label.genre == genre and "gtzan" in label.path]
        for genre in ("disco", "classical")
    )
    return figures | {
        "disco that suits discofox or hustle": share(
            bool(s & {"discofox", "hustle"}) for s in disco
        ),
        "classical that suits nothing": share(not suits for suits in classical),
    }


@click.command(help=__doc__)
@click.argument("data", type=click.Path(exists=True, path_type=Path))
@click.option("--cache", type=click.Path(path_type=Path), help="As for `dancetag evaluate`.")
def main(data: Path, cache: Path | None) -> None:
    trial, by_source, by_song, _ = judgement.held_out_estimates(data, cache)
    tracks = strictest(by_source, by_song)
    for name, figure in (
        tango_figures(tracks, trial.rules) | suits_figures(tracks, trial.rules)
    ).items():
        print(f"{name}: {figure:.3g}")


if __name__ == "__main__":
    main()
