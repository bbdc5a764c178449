"""The folder that a sync keeps: which files there are ours, and its playlists."""

import os
import sys
from collections import defaultdict
from collections.abc import Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import NamedTuple

from tagger.audio.identity import audio_hash
from tagger.config import Config
from tagger.containers.layout import read_layout
from tagger.containers.source import open_source
from tagger.errors import DancetagError
from tagger.files.selection import folded
from tagger.files.synced import MANIFEST, SyncedSong, add_to_manifest, read_manifest, write_manifest
from tagger.library.destinations import fit_name, opens_with
from tagger.text.alphabet import sort_key
from tagger.text.files import write_whole

_OPENING = "#EXTM3U\n#Synced by dancetag, which writes this list anew each time\n"
_LONGEST_FOLDER = 40


class Held(NamedTuple):
    """A song of ours, in one of the dances' folders."""

    folder: Path
    song: SyncedSong

    @property
    def path(self) -> Path:
        return self.folder / self.song.name

    def has_its_audio(self) -> bool:
        """False once someone has put another file in its place."""
        with suppress(OSError, DancetagError), open_source(str(self.path)) as source:
            return audio_hash(source, read_layout(source)) == self.song.audio_hash
        return False


class ListedSong(NamedTuple):
    credit: str
    seconds: float
    place: str


def folder_name(style: str, config: Config) -> str:
    return fit_name(config.names.get(style, config.rules.catalogue[style].name), _LONGEST_FOLDER)


class SyncFolder:
    """Nothing is written until `place`, `remove` or `finish` is called."""

    def __init__(self, path: Path) -> None:
        self.path = path
        subfolders = sorted(path.iterdir()) if path.is_dir() else []
        self._ours = {each for each in subfolders if os.path.isfile(each / MANIFEST)}
        self._spellings = {folded(each.name): each for each in subfolders}
        self._taken: dict[Path, set[str]] = {}
        listed = (Held(each, song) for each in sorted(self._ours) for song in read_manifest(each))
        self.held = {each.path: each for each in listed if _is_there(each)}

    def subfolder(self, name: str) -> Path:
        """A dance's folder, as the drive spells it."""
        return self._spellings.setdefault(folded(name), self.path / name)

    def free_name(self, folder: Path, stem: str, ending: str) -> str:
        """A name that no file there has, and that was not given out before."""
        taken = self._taken_in(folder)
        names = (f"{stem}{f' ({n})' if n > 1 else ''}{ending}" for n in count(1))
        taken.add(folded(name := next(each for each in names if folded(each) not in taken)))
        return name

    def release_name(self, held: Held) -> None:
        self._taken_in(held.folder).discard(folded(held.song.name))

    def place(self, draft: str, new: Held, former: Held | None) -> None:
        """Put a finished draft in its place, and take away the file that it follows."""
        new.folder.mkdir(exist_ok=True)
        if former and former.path == new.path:
            self.remove(former)
        if os.path.lexists(new.path):
            raise FileExistsError(None, "another file is in the way", str(new.path))
        self._ours.add(new.folder)
        add_to_manifest(new.folder, new.song)
        os.rename(draft, new.path)
        self.held[new.path] = new
        if former and former.path != new.path:
            self.remove(former)

    def remove(self, held: Held) -> None:
        held.path.unlink(missing_ok=True)
        del self.held[held.path]

    def finish(self) -> list[Path]:
        """Make manifests and playlists tell what is there. Returns any list that is not ours."""
        songs, lists = defaultdict(list), defaultdict(list)
        for folder, song in self.held.values():
            songs[folder].append(song)
            # A player would take a line that begins so for a comment.
            name = f"./{song.name}" if song.name.startswith("#") else song.name
            lists[folder].append(ListedSong(song.credit, song.seconds, name))
            for other in {self.subfolder(fit_name(n, _LONGEST_FOLDER)) for n in song.also_in} - {
                folder
            }:
                lists[other].append(
                    ListedSong(song.credit, song.seconds, f"../{folder.name}/{song.name}")
                )
        foreign = []
        for folder in sorted(self._ours | lists.keys()):
            playlist = folder / f"{folder.name}.m3u8"
            if lists[folder]:
                folder.mkdir(exist_ok=True)
                write_manifest(folder, songs[folder])
                foreign += [] if keep_playlist(playlist, lists[folder]) else [playlist]
            for each in our_playlists(folder):
                if not (lists[folder] and folded(each.name) == folded(playlist.name)):
                    each.unlink()
            if not lists[folder]:
                (folder / MANIFEST).unlink(missing_ok=True)
                with suppress(OSError):
                    folder.rmdir()
        return foreign

    def _taken_in(self, folder: Path) -> set[str]:
        if folder not in self._taken:
            self._taken[folder] = set(map(folded, os.listdir(folder) if folder.is_dir() else []))
        return self._taken[folder]


def _is_there(held: Held) -> bool:
    """A player may have changed its tags, and so its size."""
    if held.path.is_symlink() or not held.path.is_file():
        return False
    return held.path.stat().st_size == held.song.size or held.has_its_audio()


def our_playlists(folder: Path) -> list[Path]:
    # Not by `glob`, which fails on an empty drive on Windows.
    files = sorted(folder.iterdir()) if folder.is_dir() else []
    return [each for each in files if each.match("*.m3u8") and opens_with(each, _OPENING)]


def playlist_bytes(songs: Iterable[ListedSong]) -> bytes:
    entries = (
        f"#EXTINF:{round(seconds) or -1},{' '.join(credit.split())}\n{place}\n"
        for credit, seconds, place in sorted(songs, key=lambda s: (sort_key(s.credit), s.place))
    )
    return (_OPENING + "".join(entries)).encode(errors=sys.getfilesystemencodeerrors())


def is_someone_elses(playlist: Path) -> bool:
    return os.path.lexists(playlist) and not opens_with(playlist, _OPENING)


def keep_playlist(path: Path, songs: Iterable[ListedSong]) -> bool:
    """Write it if it would change. False if the name is taken by a list that is not ours."""
    if is_someone_elses(path):
        return False
    if (content := playlist_bytes(songs)) != (path.read_bytes() if path.exists() else None):
        write_whole(path, [content])
    return True
