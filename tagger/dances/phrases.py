"""Find the names of dances in a phrase."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tagger.dances.catalogue import Catalogue, Dance, fold, words

_LONGEST_NAME = 4
# A stated tempo may lie this far outside the dance's ranges, as practice recordings do.
_SLACK = 0.1
_UNITS = {"bpm", "mpm", "tpm", "t", "m", "tm", "takte", "bars"}
# Words that only a dance collection would use, in the languages of the catalogue.
_COLLECTION = re.compile(
    r"ballroom(?! blitz)|dance ?sport|strict tempo|ten.?dance|tanz(musik|schule|sport|orchester)"
    r"|turnier|standardtanz|\blatein\b|standard\W+(and |und )?latin|stijldans|danses? de salon"
    r"|bailes? de salon|taniec towarzyski|бальн"
)
# Words that may stand beside a name and leave it a label, as in "Ballroom Rumba".
_QUALIFIERS = {"ballroom", "dancesport", "standard", "latin", "latein", "american", "international"}


class Name(NamedTuple):
    dance: Dance
    words: list[str]
    is_alone: bool
    is_code: bool
    bpm: float | None


def names_in(text: str, catalogue: Catalogue) -> Iterator[Name]:
    """Longer names first: "Viennese Waltz" is not also a waltz."""
    phrase, start = words(text), 0
    while start < len(phrase):
        end = start + 1
        for stop in range(min(len(phrase), start + _LONGEST_NAME), start, -1):
            name = phrase[start:stop]
            coded = catalogue.codes.get(" ".join(name))
            dance = catalogue.named("".join(name)) or coded
            if dance and dance.hint:
                is_alone = not any(map(_is_name_part, phrase[:start] + phrase[stop:]))
                bpm = _stated_tempo(dance, phrase[stop : stop + 1])
                yield Name(dance, name, is_alone, coded is not None, bpm)
                end = stop
                break
        start = end


def dance_in_tag(text: str, catalogue: Catalogue) -> Dance | None:
    """The dance that a dance tag names, as in `Slowfox`, `Samba 51` or `Ballroom: Rumba`."""
    return catalogue.find(text) or catalogue.find(" ".join(filter(_is_name_part, words(text))))


def tells_of_a_collection(text: str) -> bool:
    return _COLLECTION.search(fold(text)) is not None


def _is_name_part(word: str) -> bool:
    return not word.isdecimal() and word not in _UNITS and word not in _QUALIFIERS


def _stated_tempo(dance: Dance, following: list[str]) -> float | None:
    """Beats per minute from a number that may count bars, if it suits the dance either way."""
    if following and following[0].isdecimal():
        number = float(following[0])
        for bpm in (number * dance.beats_per_bar, number):
            if any((1 - _SLACK) * low <= bpm <= (1 + _SLACK) * high for low, high in dance.tempo):
                return bpm
    return None
