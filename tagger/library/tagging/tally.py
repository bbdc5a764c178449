"""Sum up a write or an undo, for the terminal and the review page alike."""

from collections import Counter

from tagger.library.tagging.file_reports import FileReport
from tagger.tags.wanted import THEIR_GRID
from tagger.text.numbers import counted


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
