"""A change to one field of one tag. The journal stores these, so fields are only ever added."""

import dataclasses
from dataclasses import dataclass

import xxhash

from tagger.tags.formats.tag import Tag, TagEntry

# In place of a field: the entries that were carried over from an older tag, by their digests.
CARRIED_OVER = "seeds"
# The field in which iTunes keeps a standard genre of an M4A file.
GENRE_NUMBER = "genre-number"


@dataclass(frozen=True)
class Change:
    """A field's old and new values, with all that an undo needs to bring back the same bytes."""

    # The tag's place in the list that `read_tags` returns.
    tag: int
    field: str
    old: list[str]
    new: list[str]
    dialect: str
    old_raw: list[str]  # hexadecimal
    # Where the old entries stood among the tag's entries.
    old_places: list[int]
    creates_tag: bool
    # The tag's `container_state`. Journals store it under this name.
    shell: list[int] = dataclasses.field(default_factory=list)
    # How many bytes the tag's padding gained, or if negative lost.
    padding_change: int = 0
    # The file was changed where it lay, and not replaced by a copy.
    in_place: bool = False


def change_to(tags: list[Tag], index: int, name: str, values: list[str]) -> Change:
    """The change that would give a field of `tags[index]` these values."""
    tag = tags[index]
    raws = [raw.hex() for raw in tag.raw(name)]
    places = [place for place, entry in enumerate(tag.entries) if entry.field == name]
    old = tag.values(name)
    return Change(
        index, name, old, values, tag.dialect, raws, places, not tag.exists, tag.container_state()
    )


def digest(entry: TagEntry) -> str:
    """A short fingerprint by which an undo recognises an entry that was carried over."""
    return xxhash.xxh32_hexdigest(entry.raw)
