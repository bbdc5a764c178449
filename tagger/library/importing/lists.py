"""The lists on offer for an import, each with the dances that its tracks are to get."""

import os
import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from tagger.dances.catalogue import NO_DANCE, Catalogue, fold, name_key
from tagger.dances.phrases import dance_in_tag, says_cortina, tells_of_a_place_or_event
from tagger.dances.tango_music import MILONGA, TANGO_MUSIC, VALS
from tagger.errors import DancetagError
from tagger.playlists.listed import Playlist

PLAYLIST_ENDINGS = (".m3u", ".m3u8", ".pls")


class DanceList(NamedTuple):
    playlist: Playlist
    # The folder that its relative paths start from. An uploaded list has none.
    folder: str | None = None
    # With none, only the tracks that state a dance of their own get one.
    styles: tuple[str, ...] = ()

    @property
    def name(self) -> str:
        name = "/".join([*self.playlist.folders, self.playlist.name])
        return f"{name} (all tracks)" if self.playlist.is_collection else name


def list_files(path: str) -> list[Path]:
    """The file itself, or the playlists that lie directly in a folder."""
    # Apple Music's library is a folder, which its reader has advice for.
    if not os.path.isdir(path) or Path(path).suffix == ".musiclibrary":
        return [Path(path)]
    files = [
        each
        for each in sorted(Path(path).iterdir())
        if each.suffix.lower() in PLAYLIST_ENDINGS and not each.name.startswith(".")
    ]
    if not files:
        raise DancetagError(f"{path}: this folder holds no M3U or PLS playlist")
    return files


def with_named_dances(lists: Sequence[DanceList], catalogue: Catalogue) -> list[DanceList]:
    """Give each list the dance that it is named for."""
    styles = styles_of_lists([each.playlist for each in lists], catalogue)
    return [
        each._replace(styles=(style,) if style else ())
        for each, style in zip(lists, styles, strict=True)
    ]


def lists_called(lists: Sequence[DanceList], names: Sequence[str]) -> list[DanceList]:
    """The lists with these names. A list's folders may be left out if no other has its name."""
    chosen = []
    for name in dict.fromkeys(names):
        fitting = [each for each in lists if fold(each.name) == fold(name)] or [
            each for each in lists if fold(each.playlist.name) == fold(name)
        ]
        if not fitting:
            raise DancetagError(f"no playlist is called {name!r}; --dry-run lists them")
        if len(whole_names := sorted({each.name for each in fitting})) > 1:
            raise DancetagError(f"{name!r} may be {' or '.join(whole_names)}; write it out")
        chosen += fitting
    return chosen


# Words that may stand beside the dance, as in "My rumba playlist".
_FILLERS = re.compile(r"\b(my|all|play ?list|list|crate|songs|tracks|music|musik)\b", re.IGNORECASE)


def style_named(name: str, catalogue: Catalogue) -> str | None:
    """The dance that this whole name stands for, or `none` for cortinas."""
    # "Milonga 2024-05-01" is an evening's set.
    if tells_of_a_place_or_event(name):
        return None
    if says_cortina(name, catalogue) or name_key(name) == NO_DANCE:
        return NO_DANCE
    bare = _FILLERS.sub(" ", name.replace("_", " ")).strip()
    for text in (name, bare):
        if dance := dance_in_tag(text, catalogue):
            return dance.id
    singulars = (name_key(bare).removesuffix(ending) for ending in ("s", "es"))
    return next((dance.id for each in singulars if (dance := catalogue.named(each))), None)


def styles_of_lists(playlists: Sequence[Playlist], catalogue: Catalogue) -> list[str | None]:
    """Each list's dance. Among a tango DJ's lists, "Tango" and "Vals" are the Argentine ones."""
    styles = [_own_style(each, catalogue) for each in playlists]
    names = [name_key(each.name) for each in playlists]
    as_tango_music = [
        "argentine-tango" if name in catalogue.bare_keys and style == "tango" else style
        for name, style in zip(names, styles, strict=True)
    ]
    as_tango_music = [
        VALS if catalogue.genre(name) else style
        for name, style in zip(names, as_tango_music, strict=True)
    ]
    is_all_tango = set(as_tango_music) <= {*TANGO_MUSIC, NO_DANCE, None}
    has_telling_list = not {MILONGA, VALS, NO_DANCE}.isdisjoint(styles)
    is_beside_tango = {"argentine-tango", VALS} <= set(as_tango_music)
    return as_tango_music if is_all_tango and (has_telling_list or is_beside_tango) else styles


def _own_style(playlist: Playlist, catalogue: Catalogue) -> str | None:
    if playlist.is_collection:
        return None
    # As in the folder "Argentine" with the list "Tango", or "Foxtrot" with "Slow".
    for folder in playlist.folders[-1:]:
        for name in (f"{folder} {playlist.name}", f"{playlist.name} {folder}"):
            if dance := catalogue.named(name_key(name)):
                return dance.id
    return style_named(playlist.name, catalogue) or style_named(
        playlist.other_name or "", catalogue
    )
