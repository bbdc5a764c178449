"""train and evaluate."""

import json
import shlex
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tagger.cli.messages import counted, percent, say
from tagger.cli.options import FILE, METHOD, jobs_option, with_config, with_flags
from tagger.config import Config, expand_dances
from tagger.errors import DancetagError
from tagger.learning.labels import Label, read_labels
from tagger.methods import DEFAULT_METHOD, METHOD_NAMES, RULE_BASED, get_method

if TYPE_CHECKING:
    from tagger.learning.training import Comparison

LABELS = click.Path(exists=True, path_type=Path)
cache_option = click.option(
    "--cache",
    type=click.Path(file_okay=False, path_type=Path),
    metavar="FOLDER",
    help="Keep features here for the next run.",
)


@click.command()
@click.argument("places", metavar="[LABELS]...", nargs=-1, type=LABELS)
@click.option("--output", type=FILE, required=True, help="The model file to write.")
@click.option("--method", type=METHOD, default=DEFAULT_METHOD, help="[default: joint]")
@click.option("--from-library", is_flag=True, help="Adapt the built-in model to your corrections.")
@click.option("--dances", default="all", help="The dances to name, with commas. [default: all]")
@cache_option
@jobs_option
@with_config
def train(
    config: Config,
    places: Sequence[Path],
    output: Path,
    method: str,
    from_library: bool,
    dances: str,
    cache: Path | None,
    jobs: int | None,
) -> int:
    """Train a model on LABELS: CSV files, or folders with a subfolder per dance."""
    if not places and not from_library:
        raise click.UsageError("give LABELS, --from-library, or both")
    if from_library and (method != DEFAULT_METHOD or dances != "all"):
        raise click.UsageError("--from-library adapts the default method, for all dances")
    if method in RULE_BASED:
        say(f"{method} is a fixed set of rules: its model will hold no weights.")

    from tagger.learning import training
    from tagger.learning.examples import Listener
    from tagger.learning.model_files import check_output, choose_model

    check_output(output)
    get_method(method).check_trainable()
    labels = _labels(places, config)
    listener = Listener(with_flags(config, jobs=jobs), say, cache)
    if from_library:
        from tagger.library.opening import opened
        from tagger.library.teaching import library_labels

        with opened(config) as database:
            labels += library_labels(database, config.rules.catalogue)
    counts = Counter(label.style or "tempo only" for label in labels)
    say(f"Learning from {counted(len(labels), 'track')}: {_listed(counts) or 'none'}.")
    if from_library:
        _print_comparison(training.adapt(listener, labels, choose_model(method, None), output))
    else:
        training.train(listener, labels, method, _dances(dances, labels, config), output)
    say(f"Wrote {output}. To use it: dancetag scan FOLDER --model {shlex.quote(str(output))}")
    say(f"To use it always, put this in the config: model = '{output.absolute()}'")
    return 1 if listener.failures else 0


@click.command()
@click.argument("places", metavar="LABELS...", nargs=-1, required=True, type=LABELS)
@click.option(
    "--method",
    "methods",
    type=click.Choice([*METHOD_NAMES, "all"]),
    multiple=True,
    help="Repeat to compare. [default: joint]",
)
@click.option("--model", type=FILE, help="Test this model instead of cross-validating.")
@click.option("--folds", type=click.IntRange(2), metavar="N", help="[default: 5]")
@click.option("--seeds", type=click.IntRange(1), metavar="N", help="Average over N sets of folds.")
@click.option("--by-source", is_flag=True, help="Also leave out each source in turn.")
@click.option("--dances", help="The dances to score, with commas, or all. [default: built-in]")
@click.option("--plot", type=FILE, metavar="OUT.png", help="Draw the first confusion matrix.")
@click.option("--format", "form", type=click.Choice(["table", "json"]), default="table")
@cache_option
@jobs_option
@with_config
def evaluate(
    config: Config,
    places: Sequence[Path],
    methods: Sequence[str],
    model: Path | None,
    folds: int | None,
    seeds: int | None,
    by_source: bool,
    dances: str | None,
    plot: Path | None,
    form: str,
    cache: Path | None,
    jobs: int | None,
) -> int:
    """Measure accuracy on LABELS, from the audio alone."""
    names = METHOD_NAMES if "all" in methods else tuple(dict.fromkeys(methods))
    if model and (folds or seeds or by_source or len(names) > 1):
        raise click.UsageError(
            "--model tests one model: no --folds, --seeds, --by-source or second method"
        )

    from tagger.cli.accuracy import print_reports
    from tagger.learning import reports
    from tagger.learning.examples import Listener
    from tagger.learning.model_files import choose_model
    from tagger.plots.canvas import check_drawable

    if plot:
        check_drawable(plot)
    labels = _labels(places, config)
    listener = Listener(with_flags(config, jobs=jobs), say, cache)
    if model:
        chosen = choose_model(names[0] if names else None, model)
        styles = _dances(dances, labels, config) if dances else chosen.provenance.get("dances", ())
        if not dances and "adapted_from" in chosen.provenance:
            styles = [*styles, *expand_dances(["built-in"], config.rules.catalogue)]
        results = [reports.score_model(listener, labels, chosen, dances=styles)]
        if seen := results[0]["seen_in_training"]:
            say(f"Warning: the model was trained on {seen} of these recordings, which flatters it.")
    else:
        names, styles = names or (DEFAULT_METHOD,), _dances(dances or "built-in", labels, config)
        for name in names:
            get_method(name).check_trainable()
        results = [
            reports.cross_validate(
                listener,
                labels,
                name,
                dances=styles,
                folds=folds or 5,
                seeds=seeds or 1,
                by_source=by_source,
            )
            for name in names
        ]
    if unscored := Counter(
        each.style for each in labels if each.style and styles and each.style not in styles
    ):
        say(f"Not scored (see --dances): {_listed(unscored)}.")
    if form == "json":
        print(json.dumps(results, indent=1))
    else:
        print_reports(results)
    if plot:
        from tagger.plots.confusion import draw_confusion

        draw_confusion(results[0]["dance"]["confusion"], plot)
    return 1 if listener.failures else 0


def _labels(places: Sequence[Path], config: Config) -> list[Label]:
    catalogue = config.rules.catalogue
    labels = read_labels(places, catalogue)
    if own := Counter(
        each.style for each in labels if each.style and not catalogue.find(each.style)
    ):
        say(f"Not in the catalogue, so taken as dances of your own: {_listed(own)}.")
    return labels


def _dances(text: str, labels: Sequence[Label], config: Config) -> tuple[str, ...]:
    if text == "all":
        return ()
    labelled = {label.style for label in labels if label.style}
    styles = expand_dances(text.split(","), config.rules.catalogue.including(labelled))
    if labelled and not labelled & set(styles):
        raise DancetagError(f"the labels have none of the dances {text!r}; try --dances all")
    return styles


def _listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())


def _print_comparison(comparison: "Comparison | None") -> None:
    from tagger.cli.output import print_table

    if comparison is None or not comparison.after["tracks"]:
        say("Too few songs to measure accuracy.")
        return
    before, after, seen = comparison
    print(f"Cross-validated accuracy on your {counted(after['tracks'], 'track')}:")
    rows = [["", "before", "after"], ["all", percent(before["top1"]), percent(after["top1"])]]
    rows += [
        [s, percent(before["recall"][s]), percent(right)] for s, right in after["recall"].items()
    ]
    print_table(rows, right=[1, 2])
    if seen:
        say(f"The built-in model was trained on {seen} of these, which flatters both figures.")
    if after["top1"] < before["top1"]:
        say("Warning: the new model is worse on your tracks. Check the labels, or add more.")
