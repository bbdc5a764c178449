"""Gather what the lists say of each recording, and add it to what earlier imports said."""

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, partial
from typing import NamedTuple

from tagger.dances.catalogue import NO_DANCE, STATED_SLACK, Catalogue, Dance, family
from tagger.dances.choices import Choice
from tagger.dances.shared_hints import weight_for
from tagger.library.importing.lists import DanceList, style_named
from tagger.library.importing.matching import ListEntry, Match, Miss, find_matches
from tagger.library.storage.file.database import Database
from tagger.library.storage.tracks.queries import track_reached_by
from tagger.playlists.listed import ListedTrack
from tagger.results import CHOSEN_SOURCES, Estimate
from tagger.text.numbers import MAX_BPM, MIN_BPM
from tagger.track import Track

Styles = tuple[str, ...]
_BETWEEN_DANCES = re.compile(r"[,;/+&]")


@dataclass(slots=True)
class Listed:
    """What the lists say of one recording: the dances of each list, and the first tempo."""

    dances: list[Styles] = field(default_factory=list)
    bpm: float | None = None
    bars_per_minute: float | None = None


@dataclass
class ListCount:
    """How one list fared. With none of its entries `sought`, it was passed over."""

    name: str
    styles: Styles
    tracks: int
    is_collection: bool
    sought: int = 0
    found: int = 0
    has_dances: bool = False


class NotFound(NamedTuple):
    list_name: str
    entry: str
    why: Miss


@dataclass
class Gathered:
    by_recording: dict[str, Listed] = field(default_factory=dict)
    lists: list[ListCount] = field(default_factory=list)
    not_found: list[NotFound] = field(default_factory=list)
    # Entries that only their file's name speaks for, with the paths of their tracks.
    by_name_alone: dict[str, str] = field(default_factory=dict)
    # Rows of dancetag's own CSV whose dance nobody has changed. They are still only its guesses.
    own_guesses: int = 0
    # The dances that tracks state and the catalogue lacks, with their numbers of tracks.
    unknown_dances: Counter[str] = field(default_factory=Counter)
    has_tempi: bool = False


class _Sought(NamedTuple):
    list_count: ListCount
    entry: ListEntry
    styles: Styles


def gather(
    database: Database, catalogue: Catalogue, lists: Sequence[DanceList], *, with_tempi: bool
) -> Gathered:
    """Look up every entry that has a dance to give, or `with_tempi` a tempo."""
    gathered = Gathered()
    _look_up(database, _sought(lists, catalogue, gathered, with_tempi), gathered, with_tempi)
    return gathered


def _sought(
    lists: Sequence[DanceList], catalogue: Catalogue, gathered: Gathered, with_tempi: bool
) -> list[_Sought]:
    sought = []
    named = cache(partial(style_named, catalogue=catalogue))
    for each in lists:
        tracks = each.playlist.tracks
        count = ListCount(each.name, each.styles, len(tracks), each.playlist.is_collection)
        gathered.lists.append(count)
        for track in tracks:
            styles = each.styles or _stated_styles(track, named, gathered.unknown_dances)
            has_tempo = bool(track.bpm or track.bars_per_minute)
            gathered.has_tempi |= has_tempo
            count.has_dances |= bool(styles)
            if styles or (with_tempi and has_tempo):
                count.sought += 1
                sought.append(_Sought(count, ListEntry(track, each.folder), styles))
    return sought


def _look_up(
    database: Database, sought: list[_Sought], gathered: Gathered, with_tempi: bool
) -> None:
    # A program's library names one track in many lists.
    entries = list(dict.fromkeys(each.entry for each in sought))
    found = dict(zip(entries, find_matches(database, entries), strict=True))
    missed: dict[ListEntry, NotFound] = {}
    for count, entry, styles in sought:
        if isinstance(match := found[entry], Miss):
            missed.setdefault(entry, NotFound(count.name, _shown(entry.track), match))
            continue
        count.found += 1
        if match.is_by_name_alone:
            gathered.by_name_alone[entry.track.place] = match.file.path
        track: ListedTrack | None = entry.track
        if entry.track.is_own_guess and not count.styles:
            styles, track = _edited_part(database, match, entry.track, styles)
            gathered.own_guesses += not styles
        if styles or (with_tempi and track):
            listed = gathered.by_recording.setdefault(match.file.audio_hash, Listed())
            _add(listed, styles, track if with_tempi else None)
    gathered.not_found = list(missed.values())


def _stated_styles(
    track: ListedTrack, named: Callable[[str], str | None], unknown: Counter[str]
) -> Styles:
    if not track.dance:
        return ()
    names = [track.dance] if named(track.dance) else _BETWEEN_DANCES.split(track.dance)
    unknown.update(name.strip() for name in names if not named(name))
    return tuple(filter(None, map(named, (*names, *track.other_dances))))


def _edited_part(
    database: Database, match: Match, track: ListedTrack, styles: Styles
) -> tuple[Styles, ListedTrack | None]:
    """Of a row that `query` printed as a guess: its dances and its tempo, where they are edited."""
    stored = track_reached_by(database, match.file.path) or Track(path=match.file.path)
    is_unedited = styles == (stored.style,) and stored.source not in CHOSEN_SOURCES
    return () if is_unedited else styles, None if track.bpm == stored.bpm else track


def _add(listed: Listed, styles: Styles, tempo_of: ListedTrack | None) -> None:
    if styles and styles not in listed.dances:
        listed.dances.append(styles)
    if tempo_of and not (listed.bpm or listed.bars_per_minute):
        listed.bpm, listed.bars_per_minute = tempo_of.bpm, tempo_of.bars_per_minute


def _shown(track: ListedTrack) -> str:
    return track.place or " - ".join(filter(None, [track.artist, track.title])) or "(no name)"


def merged_styles(
    earlier: Choice, listed: Listed, estimate: Callable[[], Estimate], catalogue: Catalogue
) -> Styles:
    """The dances of all its lists. The one that it sounds most like is the main one."""
    known = (earlier.style, *earlier.other_styles) if earlier.style else ()
    groups = [known, *listed.dances] if known else listed.dances
    styles = _distinct(groups)
    if len(styles) == len(known) and NO_DANCE not in known:
        return known
    if len(styles) > 1 and len(groups) > 1:
        heard = estimate()
        styles = _distinct(
            sorted(groups, key=lambda each: -weight_for(catalogue[each[0]], heard, catalogue))
        )
    return styles


def listed_tempo(listed: Listed, dance: Dance | None, beats_per_bar: int | None) -> float | None:
    """The listed tempo as dancers count it: a quickstep's 100, or its 50 bars, become 200."""
    beats_per_bar = dance.beats_per_bar if dance else beats_per_bar
    bpm = listed.bpm or (listed.bars_per_minute or 0) * (beats_per_bar or 0)
    if dance and listed.bpm and not dance.is_danced_at(bpm, slack=STATED_SLACK):
        levels = (bpm * factor for factor in (dance.beats_per_bar, 2, 1 / 2))
        bpm = next(filter(dance.is_danced_at, levels), bpm)
    return round(bpm, 2) if MIN_BPM <= bpm <= MAX_BPM else None


def _distinct(groups: list[Styles]) -> Styles:
    """Each dance once, with the two tangos as one. A cortina that is danced to is a dance."""
    styles: dict[str, str] = {}
    for group in groups:
        for style in group:
            styles.setdefault("tango" if style in family("tango") else style, style)
    if len(styles) > 1:
        styles.pop(NO_DANCE, None)
    return tuple(styles.values())
