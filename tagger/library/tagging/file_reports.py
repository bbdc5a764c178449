"""What a write or an undo did to each file and to all, for the terminal and the page alike."""

from collections import Counter
from collections.abc import Container, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from tagger.containers.source import UntaggableFormat
from tagger.errors import DancetagError, cause_of
from tagger.results import whole
from tagger.tags.changes import CARRIED_OVER, GENRE_NUMBER, Change
from tagger.tags.formats.serato import parse_grid
from tagger.tags.formats.tag import legible
from tagger.tags.marker import CHOSEN, parse_marker
from tagger.tags.wanted import THEIR_GRID, Disagreement
from tagger.text.code_pages import decoded
from tagger.text.numbers import counted

_MAIN_FIELDS = ("bpm", "dance", "genre")


@dataclass
class FileReport:
    path: str
    changes: Sequence[Change] = ()
    disagreements: Sequence[Disagreement] = ()
    # For undo: fields that someone has edited since.
    kept: Sequence[Change] = ()
    # Why values were held back on purpose.
    withheld: str | None = None
    # Why it has no beat grid, though one was asked for or dancetag's own had to go.
    no_grid: str | None = None
    # Why no file of its format, or in the cloud, can be tagged. That is no failure.
    untaggable: str | None = None
    error: str | None = None
    # The folder around it that is unplugged or gone.
    away: str | None = None
    # A stopped run had left its tag half written, and that was taken back.
    was_mended: bool = False

    def changed_values(self, *, backwards: bool = False) -> dict[str, tuple[str, str]]:
        """Those of the tempo, dance and genre that changed, each before and after."""
        step = -1 if backwards else 1
        pairs = {_named(change): (change.old, change.new)[::step] for change in self.changes}
        return {
            name: (_text(before), _text(after))
            for name, (before, after) in pairs.items()
            if name in _MAIN_FIELDS
        }

    def notes(self, *, backwards: bool = False, without: Container[str] = ()) -> str:
        """What was done to the file or held back from it, but for the fields named in `without`."""
        no_grid = self.no_grid and f"no beat grid: {self.no_grid}"
        notes = [*self._change_notes(backwards, without), self.withheld, no_grid]
        return "; ".join(filter(None, notes))

    def _change_notes(self, backwards: bool, without: Container[str]) -> list[str]:
        notes = []
        for change in (each for each in self.changes if _named(each) not in without):
            before, after = (change.new, change.old) if backwards else (change.old, change.new)
            if change.field == "grid":
                notes.append(_grid_note(before, after))
            elif change.field == GENRE_NUMBER:
                notes.append(f"numeric genre {'restored' if backwards else 'turned into text'}")
            elif change.field not in ("marker", CARRIED_OVER):
                notes.append(f"{_named(change)} {_shown(before)} -> {_shown(after)}")
            elif change.field == CARRIED_OVER and not backwards:
                notes.append("carried over the fields of its older tag")
            elif change.field == "marker" and len(self.changes) == 1:
                is_chosen = any(key.startswith(CHOSEN) for key in parse_marker(after))
                notes.append(
                    f"{'marked' if is_chosen else 'no longer marked'} as a person's choice"
                )
        edited = (
            _named(change) for change in self.kept if change.field not in ("marker", CARRIED_OVER)
        )
        return notes + [f"kept {name}, which was edited since" for name in edited]

    def standing_notes(self) -> list[str]:
        """What the next write would say of it again, but for a failure."""
        notes = [self.withheld, self.no_grid, self.untaggable, *self.disagreement_notes()]
        return list(filter(None, notes))

    def disagreement_notes(self) -> list[str]:
        return [
            f"kept {name} {theirs}, which disagrees with {ours}"
            for name, theirs, ours in self.disagreements
        ]


def _grid_note(before: list[str], after: list[str]) -> str:
    old, new = (next(filter(None, map(parse_grid, values)), None) for values in (before, after))
    if not (old and new):
        return f"beat grid {'added' if new else 'removed'}"
    tempi = [whole(old.bpm), whole(new.bpm)]
    return "beat grid updated" if tempi[0] == tempi[1] else f"beat grid {tempi[0]} -> {tempi[1]}"


def _named(change: Change) -> str:
    name, is_copy, _ = change.field.partition("-copy")
    return f"second {name}" if is_copy or change.tag else name


def _text(values: list[str]) -> str:
    return ", ".join(filter(None, decoded([legible(each) for each in values], "", None)))


def _shown(values: list[str]) -> str:
    return _text(values) or "(none)"


@contextmanager
def recording_failure(report: FileReport) -> Iterator[None]:
    """Turn one file's failure into a line of its report, so that the batch goes on."""
    try:
        yield
    except UntaggableFormat as error:
        report.changes, report.disagreements, report.untaggable = (), (), str(error)
    except (OSError, DancetagError) as error:
        report.changes, report.kept, report.error = (), (), cause_of(error)


class Tally:
    """Counts the files' reports as they come. `backwards` is for an undo."""

    def __init__(self, *, dry_run: bool, backwards: bool = False, in_place: bool = False) -> None:
        self._dry_run, self.backwards, self._in_place = dry_run, backwards, in_place
        self.changed = self.unchanged = self.failed = 0
        # Each a path and what its file keeps against our answer.
        self.disagreements: list[tuple[str, str]] = []
        # The files among them in which --overwrite would replace something.
        self.overwritable = 0
        self._their_grids = self._without_grid = self._copied = self._mended = 0
        self._away: Counter[str] = Counter()
        self._untaggable: Counter[str] = Counter()

    def add(self, report: FileReport) -> str:
        """Returns what was done to the file, or held back from it."""
        if report.was_mended:
            self._mended += 1
            return "took back a change that was stopped midway"
        if report.away:
            self._away[report.away] += 1
            self.failed += 1
            return ""
        if report.untaggable:
            self._untaggable[report.untaggable] += 1
            return ""
        self.failed += bool(report.error)
        self.changed += bool(report.changes)
        self.unchanged += not report.error and not report.changes
        if report.error:
            return ""
        self._copied += not all(change.in_place for change in report.changes)
        if report.disagreements:
            self.disagreements.append((report.path, "; ".join(report.disagreement_notes())))
        fields = {each.field for each in report.disagreements}
        self.overwritable += bool(fields - {THEIR_GRID})
        self._their_grids += THEIR_GRID in fields
        self._without_grid += bool(report.no_grid)
        return report.notes(backwards=self.backwards)

    def closing_notes(self) -> list[str]:
        files = counted(self.changed, "file")
        if self.backwards:
            if not self.changed + self.unchanged + self.failed + self._mended:
                return ["There is nothing to undo."]
            verb = "Would restore" if self._dry_run else "Restored"
            advice = " Plug it in, or scan its new place, and undo again."
            away = [note + advice for note in self._away_notes()]
            return [*away, f"{verb} {files}; {self.failed} skipped."]
        verb = "Would write" if self._dry_run else "Wrote"
        total = f"{verb} {files}; {self.unchanged} unchanged, {self.failed} skipped."
        return [*self.remarks(), total]

    def _away_notes(self) -> list[str]:
        return [
            f"{folder} is unplugged or gone: skipped its {counted(count, 'track')}."
            for folder, count in self._away.items()
        ]

    def remarks(self) -> list[str]:
        """What a write has to say of several files at once."""
        notes = self._away_notes()
        notes += [
            f"Passed over {counted(count, 'file')}: {cause}. The library still has the results."
            for cause, count in self._untaggable.items()
        ]
        if self._without_grid:
            notes.append(f"No beat grid for {counted(self._without_grid, 'file')}.")
        if self._their_grids:
            notes.append(
                f"Someone's beat grid has another tempo in {counted(self._their_grids, 'file')}. "
                "DJ software goes by the grid, so change it there; dancetag never replaces it."
            )
        if self._in_place and self._copied:
            copied = "would be copied whole" if self._dry_run else "copied whole"
            notes.append(
                f"No room in the tag, and so {copied}, with room for next time: "
                f"{counted(self._copied, 'file')}."
            )
        return notes
