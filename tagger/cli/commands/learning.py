"""train and evaluate."""

import json
from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tagger.cli.options import (
    FILE,
    FOLDER,
    METHOD,
    jobs_option,
    paths_argument,
    with_config,
    with_flags,
)
from tagger.cli.printing.messages import percent, progress_bar, say
from tagger.cli.shell import quoted
from tagger.config import Config, expand_dances
from tagger.errors import DancetagError
from tagger.learning.labels import Label, read_labels
from tagger.library.storage.profiles import own_model_path
from tagger.methods import DEFAULT_METHOD, METHOD_NAMES, RULE_BASED, get_method
from tagger.text.files import write_whole
from tagger.text.numbers import counted

if TYPE_CHECKING:
    from tagger.learning.training import Comparison

cache_option = click.option(
    "--cache",
    type=FOLDER,
    metavar="FOLDER",
    help="Keep features here for the next run.",
)


@click.command()
@paths_argument("[LABELS]...")
@click.option("--output", type=FILE, help="The model file to write.")
@click.option("--use", is_flag=True, help="Make the model the library's own, for all later scans.")
@click.option("--forget", is_flag=True, help="Train nothing; drop the library's own model.")
@click.option("--method", type=METHOD, default=DEFAULT_METHOD, help="[default: joint]")
@click.option("--from-library", is_flag=True, help="Adapt the built-in model to your corrections.")
@click.option("--dances", default="all", help="The dances to name, with commas. [default: all]")
@cache_option
@jobs_option
@with_config
def train(
    config: Config,
    paths: Sequence[str],
    output: Path | None,
    use: bool,
    forget: bool,
    method: str,
    from_library: bool,
    dances: str,
    cache: Path | None,
    jobs: int | None,
) -> int:
    """Train a model on LABELS: CSV files, or folders with a subfolder per dance."""
    own = own_model_path(config)
    if forget:
        if paths or from_library or output or use:
            raise click.UsageError("--forget goes alone")
        say(f"{'Dropped the' if own.exists() else 'There is no'} model of the library's own.")
        own.unlink(missing_ok=True)
        return 0
    if not output and not use:
        raise click.UsageError("give --output FILE, --use, or both")
    if not paths and not from_library:
        raise click.UsageError("give LABELS, --from-library, or both")
    if from_library and (method != DEFAULT_METHOD or dances != "all"):
        raise click.UsageError("--from-library adapts the default method, for all dances")
    if method in RULE_BASED:
        say(f"{method} is a fixed set of rules: its model will hold no weights.")

    from tagger.learning import training
    from tagger.learning.examples import Listener
    from tagger.methods.model_files import check_output, choose_model

    if use:
        own.parent.mkdir(parents=True, exist_ok=True)
        check_output(own)
    check_output(output := output or own)
    get_method(method).check_trainable()
    labels = _labels(paths, config)
    listener = Listener(with_flags(config, jobs=jobs), say, cache, progress=progress_bar)
    if from_library:
        from tagger.library.correcting.teaching import library_labels
        from tagger.library.storage.opening import opened

        with opened(config) as database:
            labels += library_labels(database, config.rules.catalogue)
    counts = Counter(label.style or "without a dance" for label in labels)
    say(f"Learning from {counted(len(labels), 'track')}: {_listed(counts) or 'none'}.")
    if from_library:
        _print_comparison(training.adapt(listener, labels, choose_model(method, None), output))
    else:
        training.train(listener, labels, method, _dances(dances, labels, config), output)
    if use:
        write_whole(own, [output.read_bytes()])
        say("The library now has this model as its own. Scan again to see its answers.")
        if config.model:
            say(f"Warning: the config names {config.model}, which comes first. Take that line out.")
    else:
        say(f"Wrote {output}. To try it: dancetag scan FOLDER --model {quoted(output)}")
        say("To make a model the library's own, add --use.")
    return 1 if listener.failures else 0


@click.command()
@paths_argument("LABELS...")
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
    paths: Sequence[str],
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

    from tagger.cli.printing.accuracy import print_reports
    from tagger.learning import reports
    from tagger.learning.examples import Listener
    from tagger.methods.model_files import choose_model
    from tagger.plots.canvas import check_drawable

    if plot:
        check_drawable(plot)
    labels = _labels(paths, config)
    listener = Listener(with_flags(config, jobs=jobs), say, cache, progress=progress_bar)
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


def _labels(paths: Sequence[str], config: Config) -> list[Label]:
    catalogue = config.rules.catalogue
    labels = read_labels([Path(place) for place in paths], catalogue)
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
    from tagger.cli.printing.tables import print_table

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
    if comparison.is_worse:
        say("Warning: the new model is worse on your tracks. Check the labels, or add more.")
