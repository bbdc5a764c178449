"""Analyse one file, or query a library, from Python."""

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from tagger.track import Track

if TYPE_CHECKING:
    from tagger.config import Config, StrPath


def analyse(
    path: "StrPath", *, config: "StrPath | None" = None, hints: bool | None = None
) -> Track:
    """Analyse one file as `scan` would, without a library and so without corrections.

    `hints=False` goes by the audio alone. Raises DancetagError for a file that cannot be decoded.
    """
    from tagger.config import load_config
    from tagger.library.scanning.single import analyse_file

    settings = load_config(config)
    return analyse_file(
        os.fspath(path), settings if hints is None else replace(settings, hints=hints)
    )


class Library:
    """The results of earlier scans. Get one from `open_library`."""

    def __init__(self, config: "Config") -> None:
        self._config = config

    def query(
        self,
        *,
        style: str | Sequence[str] = (),
        bpm: str | None = None,
        text: str = "",
        limit: int | None = None,
    ) -> list[Track]:
        """Tracks in order of path. The arguments are those of `dancetag query`."""
        from tagger.library.storage.opening import opened
        from tagger.library.storage.tracks.filters import Filter
        from tagger.library.storage.tracks.queries import find_tracks
        from tagger.text.numbers import parse_range

        wanted = Filter(
            styles=[style] if isinstance(style, str) else style,
            bpm=None if bpm is None else parse_range(str(bpm)),
            text=text,
        )
        with opened(self._config) as database:
            catalogue = self._config.rules.catalogue
            return list(find_tracks(database, Track, catalogue, wanted, limit=limit))


def open_library(db: "StrPath | None" = None, *, config: "StrPath | None" = None) -> Library:
    """The arguments default as --db and --config do. There is nothing to close."""
    from tagger.config import load_config
    from tagger.library.storage.opening import opened

    settings = load_config(config, db)
    with opened(settings):
        return Library(settings)
