"""Decide what to change in a file's tags. Nothing here touches the file."""

from typing import NamedTuple

import xxhash

from tagger.dances.catalogue import NO_DANCE, Catalogue
from tagger.results import whole
from tagger.tags import genres
from tagger.tags.changes import CARRIED_OVER, GENRE_NUMBER, Change, change_to, digest
from tagger.tags.draft import Draft, is_a_value
from tagger.tags.formats.tag import Tag, legible
from tagger.tags.grid_ownership import find_grids
from tagger.tags.marker import CHOSEN, REPLACED, marker_values
from tagger.tags.plan_grid import plan_grid
from tagger.tags.wanted import Disagreement, Wanted, WriteOptions
from tagger.text.code_pages import is_in_another_alphabet, readings
from tagger.text.numbers import MAX_BPM, parse_tempo

# A tempo that was rounded at half speed and then doubled is within this share of the true one.
_AGREEMENT = 0.02


class Plan(NamedTuple):
    """What a write would do to one file."""

    changes: list[Change]
    disagreements: list[Disagreement]
    # Whether the file should get a new grid, and what in its tags stands in the way of one.
    needs_grid: bool
    grid_obstacle: str | None


def plan_tags(tags: list[Tag], wanted: Wanted, options: WriteOptions, catalogue: Catalogue) -> Plan:
    """The changes that bring `wanted` into a file and leave other people's values alone."""
    carried_over = tags[0].carry_over()
    draft = Draft(tags, wanted)
    grids = find_grids(tags, wanted.audio_hash, wanted.journaled_grids)
    contested_bpms = _plan_bpm(draft, options)
    grid_need = plan_grid(draft, grids, contested_bpms, is_asked_for=options.beatgrid)
    is_dance_contested = _plan_dance(draft, options, catalogue)
    has_genre = options.genre or "genre" in draft.old_marker
    if has_genre and not draft.keeps_choice_from_elsewhere("dance"):
        styles = [wanted.style, *wanted.other_styles] if wanted.style else []
        _plan_genre(draft, [] if is_dance_contested else styles, options, catalogue)
    _plan_marker(draft, has_our_grid=bool(grids.ours))
    # A tag that holds only our values is mended too, if it hides an older one.
    if carried_over and (draft.changes or draft.old_marker):
        draft.changes.append(change_to(tags, 0, CARRIED_OVER, list(map(digest, carried_over))))
    return Plan(draft.changes, draft.disagreements, *grid_need)


def _plan_bpm(draft: Draft, options: WriteOptions) -> list[str]:
    """Returns other people's values that stay, and are not our tempo in beats or in bars."""
    bpm, beats_per_bar = draft.wanted.bpm, draft.wanted.beats_per_bar
    in_bars, theirs = options.bpm_unit == "bars", draft.theirs("bpm")
    our_readings = (bpm or 0, (bpm or 0) / (beats_per_bar or 1))
    contested = [v for v in theirs if not any(_is_near(v, each) for each in our_readings)]
    if bpm is None or (in_bars and not beats_per_bar):
        draft.withdraw("bpm")
        return contested
    tempo = bpm / beats_per_bar if in_bars and beats_per_bar else bpm
    text = str(whole(tempo))
    if not theirs or options.overwrite:
        draft.write("bpm", text)
        return []
    # Someone who asks for bars has a program that would take beats for bars.
    in_beats = [value for value in theirs if in_bars and _is_near(value, bpm)]
    if contested:
        draft.disagree("bpm", legible(contested[0]), text)
    elif in_beats and not _is_near(in_beats[0], tempo):
        draft.disagree("bpm", f"{legible(in_beats[0])} in beats", f"{text} in bars")
    is_vacant = not any(map(is_a_value, draft.tags[0].values("bpm")))
    number = None if theirs[0] in in_beats else parse_tempo(theirs[0])
    if is_vacant and number and 1 <= number <= MAX_BPM:
        draft.put("bpm", [str(whole(number))])
    return contested


def _plan_dance(draft: Draft, options: WriteOptions, catalogue: Catalogue) -> bool:
    """Returns whether someone else's dance stays in the file against ours."""
    style, theirs = draft.wanted.style, draft.theirs("dance")
    if style is None:
        draft.withdraw("dance")
        if theirs and draft.wanted.chosen.get("dance") == NO_DANCE:
            if options.overwrite:
                draft.write("dance", None)
            else:
                draft.disagree("dance", legible(theirs[0]), NO_DANCE)
        return False
    name = _written_name(style, options, catalogue)
    texts = (text for value in theirs for text in readings(legible(value)))
    # Their own name for the same dance stays theirs, even with --overwrite: it is their choice.
    if name in theirs or any(genres.means(text, style, catalogue) for text in texts):
        return False
    if (theirs or "dance" in draft.chosen_elsewhere) and not options.overwrite:
        draft.disagree("dance", legible(theirs[0]) if theirs else NO_DANCE, name)
        return True
    draft.write("dance", name)
    return False


def _plan_genre(
    draft: Draft, styles: list[str], options: WriteOptions, catalogue: Catalogue
) -> None:
    """Put `styles` in the place of the dances that we added to the genre before."""
    tag = draft.tags[0]
    values = tag.values("genre")
    present = [part for value in values for part in genres.split_genres(value)]
    earlier = [n for n in genres.split_genres(draft.old_marker.get("genre", "")) if n in present]
    if not (earlier or options.genre):
        return
    for name in reversed(earlier):
        values = genres.without(values, name)
    if numbered := [name for name in tag.values(GENRE_NUMBER) if name and name not in present]:
        values = ["; ".join(filter(None, [*numbered, *values[:1]])), *values[1:]]
    # Players hide the older kind of genre once this one is set, so it is carried over.
    others = values if any(values) else [*filter(None, [tag.fallback.get("genre")])]
    is_in_code_page = tag.has_code_page("genre") and any(map(is_in_another_alphabet, others))
    added = []
    for style in styles:
        name = _written_name(style, options, catalogue)
        # One frame has one encoding, and another would garble their genre for good.
        if is_in_code_page and not name.isascii():
            name = catalogue[style].name
        if not genres.names_dance(others, style, name, catalogue):
            added.append(name)
            values = others = genres.with_added(others, name, has_lists=tag.has_lists)
    # TagLib shows the first of an M4A's two genres and FFmpeg the last, so the number must go.
    drops_number = bool(added and tag.raw(GENRE_NUMBER))
    if drops_number:
        draft.put(GENRE_NUMBER, [])
    if added != earlier or drops_number:
        draft.new_marker.pop("genre", None)
        draft.new_marker |= {"genre": "; ".join(added)} if added else {}
        draft.put("genre", values)


def _plan_marker(draft: Draft, *, has_our_grid: bool) -> None:
    """Record which values a person chose, and a digest of other people's that are replaced."""
    old, new = draft.old_marker, draft.new_marker
    for field in ("bpm", "dance"):
        if draft.keeps_choice_from_elsewhere(field):
            continue
        new.pop(CHOSEN + field, None)
        chosen = draft.wanted.chosen.get(field)
        is_ours = draft.is_changed(field) or not draft.theirs(field)
        if chosen and is_ours and (field in new or chosen == NO_DANCE):
            new[CHOSEN + field] = chosen
    replaced = [
        (change.field, change.old)
        for change in draft.changes
        if change.old not in ([], [old.get(change.field.partition("-copy")[0])])
        and not (change.field == "grid" and has_our_grid)
    ]
    if replaced:
        new[REPLACED] = xxhash.xxh32_hexdigest(ascii([old.get(REPLACED), replaced]).encode())
    if draft.changes or _choices_in(new) != _choices_in(old):
        draft.put("marker", marker_values(new))


def _written_name(style: str, options: WriteOptions, catalogue: Catalogue) -> str:
    return options.names.get(style, catalogue[style].name)


def _is_near(text: str, tempo: float) -> bool:
    """Within 1 of the tempo, exact or as it is written, or as near as two programs measure."""
    if (number := parse_tempo(text)) is None:
        return False
    return abs(number - whole(tempo)) <= 1 or abs(number - tempo) <= max(1, _AGREEMENT * tempo)


def _choices_in(marker: dict[str, str]) -> dict[str, str]:
    return {key: value for key, value in marker.items() if key.startswith(CHOSEN)}
