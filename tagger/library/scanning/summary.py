"""The account of a scan, for the terminal and the review page alike."""

from collections import Counter

from tagger.files.crawl import BINS, EXCLUDED
from tagger.text.numbers import counted

_OUTCOMES = ("new", "cached", "moved", "missing", "failed")
EXPORTS = "exports"
_KINDS = {EXPORTS: "exported song", BINS: "bin or snapshot folder", EXCLUDED: "excluded name"}


class Summary:
    def __init__(self, model: str) -> None:
        self._model = model
        self.files: Counter[str] = Counter()
        self.passed_over: Counter[str] = Counter()
        # By name, the models that the files were last scanned with, where that was another one.
        self.other_models: Counter[str] = Counter()

    def opening_notes(self) -> list[str]:
        return [
            f"This scan uses {self._model}; {counted(count, 'track')} had results from {earlier}."
            for earlier, count in self.other_models.items()
        ]

    def closing_notes(self) -> list[str]:
        total = counted(self.files.total() - self.files["missing"], "file")
        counts = ", ".join(f"{self.files[name]} {name}" for name in _OUTCOMES)
        passed_over = (+self.passed_over).most_common()
        kinds = ", ".join(counted(n, _KINDS.get(kind, f"{kind} file")) for kind, n in passed_over)
        return [f"Scanned {total}: {counts}.", *([f"Passed over {kinds}."] if kinds else [])]
