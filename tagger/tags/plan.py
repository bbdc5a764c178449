"""Decide what to change in a file's tags. Nothing here touches the file."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from tagger.dances.catalogue import Catalogue, name_key
from tagger.dances.hints import dance_in_tag
from tagger.numbers import parse_tempo
from tagger.results import whole
from tagger.tags.read import marker_values, read_marker, spelled_out, split_genres
from tagger.tags.tag import Tag, legible


@dataclass(frozen=True)
class WriteOptions:
    overwrite: bool = False
    genre: bool = False
    bpm_unit: str = "beats"
    preserve_mtime: bool = False
    names: dict[str, str] = field(default_factory=dict)


class Wanted(NamedTuple):
    bpm: float | None
    beats_per_bar: int | None
    style: str | None


@dataclass(frozen=True)
class Change:
    """One field of one tag, with what it takes to undo it. The journal stores these."""

    tag: int
    field: str
    old: list[str]
    new: list[str]
    dialect: str
    old_raw: list[str]  # hexadecimal
    old_places: list[int]
    creates_tag: bool


class Disagreement(NamedTuple):
    field: str
    theirs: str
    ours: str


class Plan:
    def __init__(
        self, tags: list[Tag], wanted: Wanted, options: WriteOptions, catalogue: Catalogue
    ) -> None:
        self.changes: list[Change] = []
        self.disagreements: list[Disagreement] = []
        self._tags, self._options, self._catalogue = tags, options, catalogue
        earlier = read_marker(tags[0])
        self._written = dict(earlier)
        name = (
            options.names.get(wanted.style, catalogue[wanted.style].name) if wanted.style else None
        )
        self._plan_bpm(wanted)
        is_contested = self._plan_dance(wanted.style, name)
        if options.genre or "genre" in earlier:
            self._plan_genre(None if is_contested else name)
        if self.changes:
            self._set(0, "marker", marker_values(self._written))

    def _plan_bpm(self, wanted: Wanted) -> None:
        if wanted.bpm is None:
            self._withdraw("bpm")
            return
        readings = [
            wanted.bpm,
            *([wanted.bpm / wanted.beats_per_bar] if wanted.beats_per_bar else []),
        ]
        if self._options.bpm_unit == "bars" and not wanted.beats_per_bar:
            return
        text = str(whole(readings[-1 if self._options.bpm_unit == "bars" else 0]))
        theirs = self._theirs("bpm")
        if not theirs or self._options.overwrite:
            self._write("bpm", text)
            return
        for value in theirs:
            number = parse_tempo(value)
            if number is None or all(abs(number - reading) > 1 for reading in readings):
                self.disagreements.append(Disagreement("bpm", legible(value), text))
                return

    def _plan_dance(self, style: str | None, name: str | None) -> bool:
        """Returns whether someone else's dance stays in the file against ours."""
        if name is None:
            self._withdraw("dance")
            return False
        theirs = self._theirs("dance")
        found = [dance_in_tag(legible(value), self._catalogue) for value in theirs]
        # Their own word for the same dance stays theirs, even with --overwrite: it is a label.
        if name in theirs or any(dance and dance.id == style for dance in found):
            return False
        if theirs and not self._options.overwrite:
            self.disagreements.append(Disagreement("dance", legible(theirs[0]), name))
            return True
        self._write("dance", name)
        return False

    def _plan_genre(self, name: str | None) -> None:
        tag, earlier = self._tags[0], self._written.get("genre")
        values = tag.values("genre")
        has_earlier = any(earlier in split_genres(value) for value in values)
        if (has_earlier and earlier == name) or not (has_earlier or self._options.genre):
            return
        if has_earlier:
            kept = (value.removesuffix(f"; {earlier}") for value in values if value != earlier)
            values = [
                "; ".join(part for part in split_genres(value) if part != earlier)
                if earlier in split_genres(value)
                else value
                for value in kept
            ]
        self._written.pop("genre", None)
        # Players hide the older kind of genre once this one is set, so it is carried along.
        others = values if any(values) else [*filter(None, [tag.fallback.get("genre")])]
        present = {name_key(legible(part)) for value in others for part in split_genres(value)}
        if name and name_key(name) not in present:
            self._written["genre"] = name
            if tag.has_lists or not others:
                values = [*others, name]
            else:
                values = [*others[:-1], f"{spelled_out(others[-1])}; {name}"]
        self._set(0, "genre", values)

    def _places(self, name: str) -> Iterator[tuple[int, str]]:
        """The main tag's field, and every other place that already has a copy of it."""
        for index, tag in enumerate(self._tags):
            for place in (name, f"{name}-copy"):
                if (index, place) == (0, name) or tag.raw(place):
                    yield index, place

    def _theirs(self, name: str) -> list[str]:
        return [
            value
            for index, place in self._places(name)
            for value in self._tags[index].values(place)
            if value.strip() and parse_tempo(value) != 0 and value != self._written.get(name)
        ]

    def _write(self, name: str, value: str) -> None:
        before = len(self.changes)
        for index, place in self._places(name):
            self._set(index, place, [value])
        if len(self.changes) > before:
            self._written[name] = value

    def _withdraw(self, name: str) -> None:
        """Take back an earlier value of ours that no longer holds."""
        earlier = self._written.pop(name, None)
        for index, place in self._places(name):
            self._set(index, place, [v for v in self._tags[index].values(place) if v != earlier])

    def _set(self, index: int, name: str, values: list[str]) -> None:
        tag = self._tags[index]
        if (old := tag.values(name)) != values:
            raws = [raw.hex() for raw in tag.raw(name)]
            places = [place for place, entry in enumerate(tag.entries) if entry.field == name]
            self.changes.append(
                Change(index, name, old, values, tag.dialect, raws, places, not tag.exists)
            )
