"""Read what a file's tags, name and folders say of its dance."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import lru_cache
from pathlib import PurePath
from typing import NamedTuple

from tagger.dances.catalogue import Catalogue, name_key
from tagger.dances.phrases import Name, names_in, tells_of_a_collection

# Odds that a hint lends its dance. A label is a name that someone put there to classify the track,
# as in "(Samba 51)". A mention is part of what the track is called, as in "Mambo No. 5".
LABEL, MENTION, MOST = 40.0, 3.0, 200.0
_FOLDERS_READ = 3
_LONGEST_TEXT = 500
_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_SEPARATORS = re.compile(r"[()\[\]{};,/|:>\\]|[\s_][-–—][\s_]")
_DASH = re.compile(r"[\s_][-–—][\s_]")


class Texts(NamedTuple):
    title: str | None = None
    artist: str | None = None
    album: str | None = None
    genre: str | None = None
    grouping: str | None = None
    comment: str | None = None


@dataclass
class Hints:
    odds: dict[str, float] = field(default_factory=dict)
    bpm: dict[str, float] = field(default_factory=dict)
    # The dances that a label names outright, and not as one reading of a word such as "Waltz".
    labelled: set[str] = field(default_factory=set)


class _Clue(NamedTuple):
    style: str
    odds: float
    bpm: float | None = None
    is_direct: bool = True


def read_hints(
    path: str, texts: Texts, catalogue: Catalogue, *, among_dances: bool = False
) -> Hints:
    """`among_dances` says that the file's neighbours sound like dance music."""
    place = PurePath(path)
    folders = place.parts[-2::-1][:_FOLDERS_READ]
    context = (*folders, texts.album, texts.artist, texts.genre, texts.grouping)
    reader = _Reader(catalogue, among_dances or any(map(_is_collection, filter(None, context))))
    # Each witness counts once, since its parts usually repeat each other.
    witnesses = (
        [*reader.title(texts.title or ""), *reader.file_name(place.stem, texts)],
        [
            *reader.genre(texts.genre or ""),
            *reader.category(texts.grouping or ""),
            *(clue for clue in reader.category(texts.comment or "") if clue.odds == LABEL),
        ],
        [
            *next(filter(None, (reader.folder(name, texts) for name in folders)), ()),
            *reader.album(texts.album or ""),
        ],
    )
    hints = Hints()
    for clues in witnesses:
        strongest = {clue.style: clue.odds for clue in sorted(clues, key=lambda clue: clue.odds)}
        for style, odds in strongest.items():
            hints.odds[style] = min(MOST, hints.odds.get(style, 1.0) * odds)
        for style, odds, bpm, is_direct in clues:
            if bpm:
                hints.bpm.setdefault(style, bpm)
            if is_direct and odds == LABEL:
                hints.labelled.add(style)
    return hints


_is_collection = lru_cache(maxsize=256)(tells_of_a_collection)


class _Reader(NamedTuple):
    catalogue: Catalogue
    in_collection: bool

    def category(self, text: str) -> Iterator[_Clue]:
        """A field that exists to classify, where a name that stands alone is a label."""
        for part in _SEPARATORS.split(text[:_LONGEST_TEXT]):
            yield from self._phrase(part, is_label=True)

    def genre(self, text: str) -> Iterator[_Clue]:
        for part in _SEPARATORS.split(text[:_LONGEST_TEXT]):
            if dance := self.catalogue.genre(name_key(part)):
                yield _Clue(dance.id, LABEL)
                yield _Clue(self.catalogue.require(part).id, MENTION)
            else:
                yield from self._phrase(part, is_label=True)

    def title(self, text: str) -> Iterator[_Clue]:
        """The song's own name only mentions a dance. What is added to the name labels it."""
        text = text[:_LONGEST_TEXT]
        own, *added = _DASH.split(_BRACKETS.sub(" ", text))
        for part in _SEPARATORS.split(own):
            yield from self._phrase(part, is_label=self.in_collection)
        for part in (*added, *_BRACKETS.findall(text)):
            yield from self.category(part)

    def file_name(self, stem: str, texts: Texts) -> Iterator[_Clue]:
        """As in `03 - Artist - Title`: with no title tag to go by, the last part is the title."""
        parts = _DASH.split(_BRACKETS.sub(" ", stem))
        title = _BRACKETS.sub(" ", texts.title or "") or parts[-1]
        known = {_letters(each or "") for each in (title, texts.artist, texts.album)}
        for part in parts:
            yield from self.title(part) if _letters(part) in known else self.category(part)
        for part in _BRACKETS.findall(stem):
            yield from self.category(part)

    def album(self, text: str) -> Iterator[_Clue]:
        """A band may call an album "Tango", but hardly "West Coast Swing"."""
        if any(len(name.words) > 1 for name in names_in(text[:_LONGEST_TEXT], self.catalogue)):
            return self.category(text)
        return self.title(text)

    def folder(self, name: str, texts: Texts) -> list[_Clue]:
        key = _letters(name)
        if texts.artist and key == _letters(texts.artist):
            return []
        return _folder_clues(self, name, bool(texts.album) and key == _letters(texts.album or ""))

    def _phrase(self, text: str, *, is_label: bool) -> Iterator[_Clue]:
        for name in names_in(text, self.catalogue) if text else ():
            if name.is_code and not (name.bpm or (name.is_alone and self.in_collection)):
                continue
            odds = LABEL if name.bpm or (name.is_alone and is_label) else MENTION
            yield _Clue(name.dance.id, odds, name.bpm)
            if _is_bare(name):
                yield from (_Clue(style, odds, is_direct=False) for style in name.dance.relatives)


@lru_cache(maxsize=256)
def _folder_clues(reader: _Reader, name: str, is_album: bool) -> list[_Clue]:
    return list(reader.album(name) if is_album else reader.category(name))


def _is_bare(name: Name) -> bool:
    """ "Walzer" may be any waltz; "Langsamer Walzer" may not."""
    return len(name.words) == 1 and len(name.words[0]) <= len("walzer") and not name.is_code


def _letters(text: str) -> str:
    return re.sub(r"\d", "", name_key(text))
