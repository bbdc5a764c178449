"""Sum up a write or an undo, for the terminal and the review page alike."""

from collections import Counter

from tagger.library.tagging.rewriting import Outcome
from tagger.text.numbers import counted


class Tally:
    def __init__(self, *, dry_run: bool, backwards: bool = False) -> None:
        self._dry_run, self._backwards = dry_run, backwards
        self.changed = self.unchanged = self.failed = 0
        # Each a path and what its file keeps against our answer.
        self.disagreements: list[tuple[str, str]] = []
        self._untaggable: Counter[str] = Counter()

    def add(self, outcome: Outcome) -> str:
        """Returns what was done to the file, or held back from it."""
        if outcome.untaggable:
            self._untaggable[outcome.untaggable] += 1
            return ""
        self.failed += bool(outcome.error)
        self.changed += bool(outcome.changes)
        self.unchanged += not outcome.error and not outcome.changes
        if outcome.error:
            return ""
        if outcome.disagreements:
            self.disagreements.append((outcome.path, "; ".join(outcome.disagreement_notes())))
        notes = [*outcome.change_notes(backwards=self._backwards), outcome.withheld]
        return "; ".join(filter(None, notes))

    def closing_notes(self) -> list[str]:
        files = counted(self.changed, "file")
        if self._backwards:
            if not self.changed + self.unchanged + self.failed:
                return ["There is nothing to undo."]
            verb = "Would restore" if self._dry_run else "Restored"
            return [f"{verb} {files}; {self.failed} skipped."]
        notes = [
            f"Passed over {counted(count, 'file')}: {cause}. The library still has the results."
            for cause, count in self._untaggable.items()
        ]
        verb = "Would write" if self._dry_run else "Wrote"
        return [*notes, f"{verb} {files}; {self.unchanged} unchanged, {self.failed} skipped."]
