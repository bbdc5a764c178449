"""The `train` command."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

import click

from tagger.cli.labelled import cache_option, listed, read_and_report
from tagger.cli.options import (
    FILE,
    METHOD,
    deciding_progress,
    jobs_option,
    paths_argument,
    with_config,
    with_flags,
)
from tagger.cli.printing.messages import percent, progress_bar, say
from tagger.cli.shell import quoted
from tagger.config import Config
from tagger.learning.labels import Label, chosen_dances
from tagger.methods import DEFAULT_METHOD, RULE_BASED
from tagger.text.numbers import counted

if TYPE_CHECKING:
    from tagger.learning.training import Comparison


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
    """Train a model on LABELS, or on your corrections.

    LABELS are CSV files, or folders with a subfolder per dance.
    """
    from tagger.library.correcting import own_model

    if forget:
        if paths or from_library or output or use:
            raise click.UsageError("--forget goes alone")
        had_one = own_model.forget_own_model(config)
        say("Dropped the library's own model." if had_one else "The library has none to drop.")
        return 0
    if not output and not use:
        raise click.UsageError("give --output FILE, --use, or both")
    _check_sources(paths, from_library, method, dances)
    if method in RULE_BASED:
        say(f"{method} is a fixed set of rules: its model will hold no weights.")

    from tagger.learning import training
    from tagger.learning.examples import Listener

    if use or not output:
        own = own_model.prepare_own_model(config)
        output = output or own
    training.check_ready(method, output)
    labels = read_and_report(paths, config)
    listener = Listener(with_flags(config, jobs=jobs), say, cache, progress=progress_bar)
    if from_library:
        adapted = own_model.adapt_to_library(
            listener, output, more_labels=labels, on_labels=_say_labels, deciding=deciding_progress
        )
        _print_comparison(adapted.comparison)
    else:
        _say_labels(labels)
        styles = chosen_dances(dances, labels, config.rules.catalogue)
        training.train(listener, labels, method, styles, output)
    if use:
        own_model.adopt_model(config, output)
        _say_adopted(config)
    else:
        say(f"Wrote {output}. To try it: dancetag scan FOLDER --model {quoted(output)}")
        say("To make a model the library's own, add --use.")
    return 1 if listener.failures else 0


def _check_sources(paths: Sequence[str], from_library: bool, method: str, dances: str) -> None:
    if not paths and not from_library:
        raise click.UsageError("give LABELS, --from-library, or both")
    if from_library and (method != DEFAULT_METHOD or dances != "all"):
        raise click.UsageError("--from-library adapts the default method, for all dances")


def _say_labels(labels: Sequence[Label]) -> None:
    counts = Counter(label.style or "without a dance" for label in labels)
    say(f"Learning from {counted(len(labels), 'track')}: {listed(counts) or 'none'}.")


def _say_adopted(config: Config) -> None:
    say("The library now has this model as its own.")
    say("Scan again to get its answers; the scan lists those that change.")
    if config.model:
        say(f"Warning: the config names {config.model}, which comes first. Take that line out.")


def _print_comparison(comparison: "Comparison | None") -> None:
    from tagger.cli.printing.tables import print_table

    if comparison is None:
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
