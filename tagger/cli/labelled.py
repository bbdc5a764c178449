"""What `train` and `evaluate` share: reading labelled sets, and saying what is in them."""

from collections import Counter
from collections.abc import Sequence
from pathlib import Path

import click

from tagger.cli.options import (
    FOLDER,
)
from tagger.cli.printing.messages import say
from tagger.config import Config, expand_dances
from tagger.errors import DancetagError
from tagger.learning.labels import Label, read_labels

cache_option = click.option(
    "--cache",
    type=FOLDER,
    metavar="FOLDER",
    help="Keep features here for the next run.",
)


def read_and_report(paths: Sequence[str], config: Config) -> list[Label]:
    catalogue = config.rules.catalogue
    labels = read_labels([Path(place) for place in paths], catalogue)
    if own := Counter(
        each.style for each in labels if each.style and not catalogue.find(each.style)
    ):
        say(f"Not in the catalogue, so taken as dances of your own: {listed(own)}.")
    return labels


def chosen_dances(text: str, labels: Sequence[Label], config: Config) -> tuple[str, ...]:
    if text == "all":
        return ()
    labelled = {label.style for label in labels if label.style}
    styles = expand_dances(text.split(","), config.rules.catalogue.including(labelled))
    if labelled and not labelled & set(styles):
        raise DancetagError(f"the labels have none of the dances {text!r}; try --dances all")
    return styles


def listed(counts: Counter[str]) -> str:
    return ", ".join(f"{count} {name}" for name, count in counts.most_common())
