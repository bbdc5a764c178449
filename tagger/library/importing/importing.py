"""Store the lists' dances and tempi as one change, which `history.take_back` reverses."""

from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field

from tagger.dances.catalogue import NO_DANCE, Catalogue
from tagger.dances.choices import NO_CHOICE, Choice, Choices
from tagger.dances.disputes import is_disputed
from tagger.dances.rules import Rules
from tagger.errors import DancetagError
from tagger.library.importing.listed_choices import (
    Gathered,
    Listed,
    gather,
    listed_tempo,
    merged_styles,
)
from tagger.library.importing.lists import DanceList
from tagger.library.storage.file.database import Database
from tagger.library.storage.personal import history
from tagger.library.storage.personal.kinds import IMPORTED
from tagger.library.storage.tracks.facts import StoredChoices, choices_by_recording
from tagger.library.storage.tracks.paths import has_files
from tagger.library.storage.tracks.queries import recordings_in_stored_order
from tagger.library.storage.tracks.verdicts import rejudge_imported
from tagger.text.numbers import counted
from tagger.workers.progress import Progress, unwatched

_RECORDINGS_AT_ONCE = 2000
_ENOUGH_TO_TEACH = 10


@dataclass
class ImportReport:
    """What an import did, or would do. Copies of one recording count once."""

    gathered: Gathered
    dry_run: bool
    changes: dict[str, Choice] = field(default_factory=dict)
    unchanged: int = 0
    # Left alone, since a correction says something else.
    corrected: int = 0
    # Listed as no dance, but left with the dance that another list gives them.
    danced: int = 0
    # By the id of a file: what the lists say, and its audio disagrees with.
    disputed: dict[int, Choice] = field(default_factory=dict)

    @property
    def change(self) -> str:
        """Its name in the history."""
        return f"the import of {counted(len(self.changes), 'track')}"

    @property
    def is_worth_teaching(self) -> bool:
        return sum(bool(each.style) for each in self.changes.values()) >= _ENOUGH_TO_TEACH


def import_lists(
    database: Database,
    rules: Rules,
    lists: Sequence[DanceList],
    *,
    with_tempi: bool = False,
    dry_run: bool = False,
    progress: Progress = unwatched,
) -> ImportReport:
    """Import all of the lists or, if it is stopped, none of them."""
    if not has_files(database):
        raise DancetagError("the library is empty; scan your music first, and then import")
    report = ImportReport(gather(database, rules.catalogue, lists, with_tempi=with_tempi), dry_run)
    # In the order of their rows, so that each part of the library's file is read and written once.
    listed = report.gathered.by_recording
    in_order = recordings_in_stored_order(database)
    recordings = list(dict.fromkeys(each for each in in_order if each in listed))
    database.use_large_cache()
    with nullcontext() if dry_run else database.transaction():
        for _ in progress(_import_each(database, rules, recordings, report), len(recordings)):
            pass
    return report


def _import_each(
    database: Database, rules: Rules, recordings: list[str], report: ImportReport
) -> Iterator[None]:
    """Yields once per recording."""
    edit = None
    for start in range(0, len(recordings), _RECORDINGS_AT_ONCE):
        batch = recordings[start : start + _RECORDINGS_AT_ONCE]
        rows = choices_by_recording(database, batch)
        changes = _changes(rows, rules.catalogue, report)
        report.changes |= changes
        if changes and not report.dry_run:
            edit = edit or history.begin(database, "")
            _store(database, rules, changes, edit)
        # Stored verdicts already tell which few are worth a look.
        if not report.dry_run:
            rows = choices_by_recording(database, batch, only_disputed=True)
        report.disputed |= _disputes(rows, changes, rules.catalogue)
        yield from [None] * len(batch)
    if edit:
        history.rename(database, edit, report.change)


def _changes(
    rows: dict[str, StoredChoices], catalogue: Catalogue, report: ImportReport
) -> dict[str, Choice]:
    changes = {}
    for audio_hash, stored in rows.items():
        earlier, correction = stored.imported, _correction(stored, catalogue)
        listed = report.gathered.by_recording[audio_hash]
        choice = _merged(stored, earlier, correction, listed, catalogue)
        if choice != earlier:
            changes[audio_hash] = choice
        elif _is_overruled(listed, correction):
            report.corrected += 1
        elif listed.dances == [(NO_DANCE,)] and choice.style not in (None, NO_DANCE):
            report.danced += 1
        else:
            report.unchanged += 1
    return changes


def _disputes(
    rows: dict[str, StoredChoices], changes: dict[str, Choice], catalogue: Catalogue
) -> Iterator[tuple[int, Choice]]:
    for audio_hash, stored in rows.items():
        choice = changes.get(audio_hash) or stored.imported
        if is_disputed(Choices(stored.correction, choice), stored.estimate(), catalogue):
            yield stored.id, choice


def _correction(stored: StoredChoices, catalogue: Catalogue) -> Choice:
    """The library's own, or else one that another library left in the file's marker."""
    correction, marked = stored.correction, stored.marked.standing
    if not marked:
        return correction
    return Choices(correction, tagged=Choice.from_fields(marked, catalogue)).prevailing()[0]


def _merged(
    stored: StoredChoices, earlier: Choice, correction: Choice, listed: Listed, catalogue: Catalogue
) -> Choice:
    choice = earlier
    if listed.dances and not correction.style:
        style, *others = merged_styles(earlier, listed, stored.estimate, catalogue)
        choice = Choice(style, earlier.bpm, tuple(others))
    # Whoever corrected the dance has heard its tempo too.
    if (listed.bpm or listed.bars_per_minute) and correction == NO_CHOICE:
        known = choice.style or stored.style
        dance = catalogue[known] if known and known != NO_DANCE else None
        bpm = listed_tempo(listed, dance, stored.beats_per_bar)
        choice = choice._replace(bpm=bpm or earlier.bpm)
    return choice


def _is_overruled(listed: Listed, correction: Choice) -> bool:
    if correction.style and listed.dances:
        agreed = {correction.style, *correction.other_styles}
        return any(not agreed.issuperset(styles) for styles in listed.dances)
    return correction != NO_CHOICE and bool(listed.bpm or listed.bars_per_minute)


def _store(database: Database, rules: Rules, changes: dict[str, Choice], edit: int) -> None:
    rows = {
        key: {
            "style": each.style,
            "bpm": each.bpm,
            "other_styles": ",".join(each.other_styles) or None,
        }
        for key, each in changes.items()
    }
    history.change(database, edit, IMPORTED, rows)
    rejudge_imported(database, rules, changes)
