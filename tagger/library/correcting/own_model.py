"""The library's own model: adapt one to the user's choices, adopt it for scans, or forget it."""

import logging
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tagger.config import Config
from tagger.dances.context import judge
from tagger.dances.rules import Rules
from tagger.errors import DancetagError
from tagger.learning.labels import Label
from tagger.library.storage.archives.automatic_backups import Occasion, back_up
from tagger.library.storage.file.database import Database, open_database
from tagger.library.storage.file.places import is_damaged_model, set_aside
from tagger.library.storage.opening import opened
from tagger.library.storage.scans.analyses import own_model_path
from tagger.library.storage.tracks.facts import labelled_facts
from tagger.library.storage.tracks.verdicts import stored_context
from tagger.methods.model_files import check_output, choose_model
from tagger.text.files import write_whole
from tagger.workers.progress import Progress, unwatched

if TYPE_CHECKING:
    from tagger.learning.examples import Listener
    from tagger.learning.training import Comparison


class Adaptation(NamedTuple):
    """What an adapted model learned from, and how it compares with the built-in one."""

    labels: list[Label]
    # None if there are too few songs to measure.
    comparison: "Comparison | None"


def adapt_to_library(
    listener: "Listener",
    output: Path,
    *,
    more_labels: Sequence[Label] = (),
    on_labels: Callable[[Sequence[Label]], None] = lambda _labels: None,
    deciding: Progress = unwatched,
) -> Adaptation:
    """Adapt the built-in model to the dances that people chose, and save it as `output`.

    The library is that of the listener's config, and is closed again before any listening.
    `on_labels` is told what will be learned. `deciding` shows the wait for stale verdicts.
    """
    from tagger.learning.training import adapt

    with opened(listener.config, progress=deciding) as database:
        labels = [*more_labels, *library_labels(database, listener.config.rules)]
    on_labels(labels)
    return Adaptation(labels, adapt(listener, labels, choose_model(None, None), output))


def prepare_own_model(config: Config) -> Path:
    """Make sure, before any training, that the library can keep a model. Returns its path."""
    path = own_model_path(config)
    path.parent.mkdir(parents=True, exist_ok=True)
    # Training may write straight into it.
    keep_outgoing_model(config)
    check_output(path)
    return path


def adopt_model(config: Config, model_file: Path) -> None:
    """Make a copy of this model the library's own. One that the config names still comes first.

    Call `prepare_own_model` first, which backs up the model that gives way.
    """
    write_whole(own_model_path(config), [model_file.read_bytes()])
    keep_new_model(config)


def adopt_draft(config: Config) -> None:
    """Make the model that the page trained the library's own, unless scans would not use it."""
    if config.model:
        raise DancetagError(
            f"the config names {config.model}, which comes first; take that line out"
        )
    draft = own_model_path(config, draft=True)
    if not draft.exists():
        raise DancetagError("there is no new model; train one first")
    keep_outgoing_model(config)
    os.replace(draft, own_model_path(config))
    keep_new_model(config)


def forget_own_model(config: Config) -> bool:
    """Delete the library's own model. False if it had none."""
    path = own_model_path(config)
    existed = path.exists()
    keep_outgoing_model(config)
    path.unlink(missing_ok=True)
    return existed


def keep_outgoing_model(config: Config) -> None:
    """Call this before the model is replaced or dropped. Raises if it could not be kept."""
    if not (model := own_model_path(config)).exists():
        return
    with open_database(config.database, config_file=config.file) as database:
        database.check_sound()
        if is_damaged_model(model):
            set_aside(model)
        else:
            back_up(database, Occasion.MODEL)


def keep_new_model(config: Config) -> None:
    """Call this once the library has a new model. A failure is told, and the model stays."""
    try:
        with open_database(config.database, config_file=config.file) as database:
            back_up(database, Occasion.CHANGE)
    except DancetagError as error:
        logging.getLogger(__name__).warning("No automatic backup was made: %s", error)


def library_labels(database: Database, rules: Rules) -> list[Label]:
    """People's choices as labels to train on. Our own answers are none."""
    labels = {}
    for audio_hash, stored in labelled_facts(database, rules):
        # A dance tag teaches even where the scan ignored tags.
        facts = stored._replace(uses_hints=True)
        choice, _ = facts.choices.prevailing()
        if style := choice.style:
            # The verdict knows which dance a tag's "Vals" means.
            style = judge(facts, rules, stored_context(database, rules, facts)).style or style
            # One song in two formats must not sit on both sides of a fold.
            title, artist = facts.texts.title, facts.texts.artist
            song = f"{artist}/{title}" if title and artist else None
            labels[audio_hash] = Label(facts.path, style, choice.bpm, song).settled()
    return list(labels.values())
