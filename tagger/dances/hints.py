"""Read what a file's genre, title, name and folders say of its dance."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import PurePath

from tagger.dances.catalogue import Catalogue, Dance, name_key, words

# Odds that a hint lends its dance. A label is a name standing alone, as in "(Samba 51)";
# a mention is a word in a phrase, as in "Mambo No. 5".
LABEL, MENTION, MOST = 40.0, 3.0, 200.0
_FOLDERS_READ = 3
_LONGEST_NAME = 4
_UNITS = {"bpm", "mpm", "tpm", "t", "m", "tm", "takte", "bars"}
_SEPARATORS = re.compile(r"[()\[\]{};,/|]|[\s_][-–—][\s_]")


@dataclass
class Hints:
    odds: dict[str, float] = field(default_factory=dict)
    bpm: dict[str, float] = field(default_factory=dict)


def read_hints(path: str, title: str | None, genre: str | None, catalogue: Catalogue) -> Hints:
    place = PurePath(path)
    hints = Hints()
    folders = (_odds([name], catalogue, hints) for name in place.parts[-2::-1][:_FOLDERS_READ])
    # A title and a file name usually repeat each other, so they count once.
    witnesses = (
        _odds([title or "", place.stem], catalogue, hints),
        _odds([genre or ""], catalogue, hints),
        next(filter(None, folders), dict[str, float]()),
    )
    for witness in witnesses:
        for style, odds in witness.items():
            hints.odds[style] = min(MOST, hints.odds.get(style, 1.0) * odds)
    return hints


def dance_in_tag(text: str, catalogue: Catalogue) -> Dance | None:
    """The dance that a dance tag names, as in `Slowfox` or `Samba 51`."""
    return catalogue.find(text) or catalogue.find("".join(filter(_is_name_part, words(text))))


def _odds(texts: list[str], catalogue: Catalogue, hints: Hints) -> dict[str, float]:
    found: dict[str, float] = {}
    for phrase in (part for text in texts for part in _SEPARATORS.split(text[:500])):
        for dance, key, is_label, bpm in _names_in(words(phrase), catalogue):
            # "Walzer" may be any waltz; "Langsamer Walzer" may not.
            is_bare = len(key) == 1 and len(key[0]) <= len("walzer")
            for style in (dance.id, *(dance.relatives if is_bare else ())):
                found[style] = max(found.get(style, 1.0), LABEL if is_label else MENTION)
            if bpm:
                hints.bpm.setdefault(dance.id, bpm)
    return found


def _names_in(
    phrase: list[str], catalogue: Catalogue
) -> Iterator[tuple[Dance, list[str], bool, float | None]]:
    start = 0
    while start < len(phrase):
        end = start + 1
        for stop in range(min(len(phrase), start + _LONGEST_NAME), start, -1):
            name = phrase[start:stop]
            key = name_key("".join(name))
            dance = catalogue.named(key) or catalogue.codes.get(key)
            if dance is None or not dance.hint:
                continue
            bpm = _stated_tempo(dance, phrase[stop : stop + 1])
            alone = not any(map(_is_name_part, phrase[:start] + phrase[stop:]))
            if key not in catalogue.codes or alone or bpm:
                yield dance, name, alone or bpm is not None, bpm
            end = stop
            break
        start = end


def _is_name_part(word: str) -> bool:
    return not word.isdecimal() and word not in _UNITS


def _stated_tempo(dance: Dance, following: list[str]) -> float | None:
    """Beats per minute from a number that may count bars, if it suits the dance either way."""
    if following and following[0].isdecimal():
        number = float(following[0])
        for bpm in (number * dance.beats_per_bar, number):
            if any(0.9 * low <= bpm <= 1.1 * high for low, high in dance.tempo):
                return bpm
    return None
