"""Read the lists that a command names: in files, in folders, and in the lists that those name."""

import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from tagger.errors import DancetagError, cause_of
from tagger.files.links import real_path
from tagger.files.selection import EXTENSIONS, PASSED_OVER, is_bin
from tagger.files.synced import MANIFEST
from tagger.library.importing.lists import DanceList
from tagger.library.importing.matching import path_here
from tagger.playlists.limits import MAX_FOLDER_DEPTH
from tagger.playlists.listed import Playlist
from tagger.playlists.reading import PLAYLIST_ENDINGS, read_playlists

# In all the lists of one import.
_MOST_ENTRIES = 1_000_000
# These may be lists, so they are tried, but it is no failure if they are not.
_GENERAL_ENDINGS = (".txt", ".xml", ".xls", ".xlsx", ".ods")
_MEDIA = (*EXTENSIONS, *PASSED_OVER, ".jpg", ".jpeg", ".png", ".gif")


@dataclass
class ListFiles:
    lists: list[DanceList] = field(default_factory=list)
    failures: list[DancetagError] = field(default_factory=list)
    # Each a file in a folder that was not read, and why.
    left_out: list[str] = field(default_factory=list)
    # Some file holds a program's whole library.
    has_library: bool = False
    _entries: int = 0

    def add_list(self, listed: DanceList) -> None:
        self._entries += len(listed.playlist.tracks)
        if self._entries > _MOST_ENTRIES:
            raise DancetagError(
                f"the lists have more than {_MOST_ENTRIES:,} entries; import fewer at once"
            )
        self.lists.append(listed)

    def add(self, path: Path) -> None:
        # Apple Music's library is a folder, which its reader has advice for.
        if not path.is_dir() or path.suffix == ".musiclibrary":
            return self._add_file(path, (), set())
        before = len(self.lists), len(self.failures)
        for file in self._files_below(path):
            folders = file.parent.relative_to(path).parts
            if file.name.lower().endswith(PLAYLIST_ENDINGS + _GENERAL_ENDINGS):
                self._add_file(
                    file, folders, set(), may_be_other=file.suffix.lower() in _GENERAL_ENDINGS
                )
            elif not file.name.lower().endswith(_MEDIA):
                self.left_out.append(f"{file}: not named as a playlist is")
        if before == (len(self.lists), len(self.failures)):
            self.failures.append(DancetagError(f"{path}: this folder holds no playlist"))
        return None

    def _files_below(self, top: Path) -> Iterator[Path]:
        """Each folder is entered once, however many links lead there."""
        entered = set()

        def failed(error: OSError) -> None:
            self.failures.append(DancetagError(f"{error.filename}: {cause_of(error)}"))

        for folder, subfolders, names in os.walk(top, onerror=failed, followlinks=True):
            is_again = (real := real_path(folder)) in entered
            entered.add(real)
            shown = (
                name for name in subfolders if not (name.startswith(".") or is_bin(name.lower()))
            )
            subfolders[:] = [] if is_again else sorted(shown)
            if MANIFEST in names:
                self.left_out.append(
                    f"{folder}: made by a sync, so its lists hold dancetag's own answers"
                )
            elif not is_again:
                yield from (
                    Path(folder, name) for name in sorted(names) if not name.startswith(".")
                )

    def _add_file(
        self,
        file: Path,
        folders: tuple[str, ...],
        followed: set[str],
        *,
        may_be_other: bool = False,
    ) -> None:
        """`followed` has the lists that were already reached from the same outermost one."""
        followed.add(real_path(file))
        try:
            playlists = read_playlists(file)
        except DancetagError as error:
            if may_be_other:
                self.left_out.append(str(error).partition("; dancetag reads")[0])
            else:
                self.failures.append(error)
            return
        self.has_library |= len(playlists) > 1 and playlists[0].is_collection
        for playlist in playlists:
            self._add_playlist(
                replace(playlist, folders=folders + playlist.folders), file, followed
            )

    def _add_playlist(self, playlist: Playlist, file: Path, followed: set[str]) -> None:
        """A list that it names is read as one in a folder of its name."""
        folder, inside = os.path.dirname(os.path.abspath(file)), (*playlist.folders, playlist.name)
        inner = {
            track: path
            for track in playlist.tracks
            if track.place.lower().endswith(PLAYLIST_ENDINGS) and len(inside) < MAX_FOLDER_DEPTH
            if (path := path_here(track, folder))
        }
        tracks = (
            tuple(each for each in playlist.tracks if each not in inner)
            if inner
            else playlist.tracks
        )
        if tracks or not inner:
            self.add_list(DanceList(replace(playlist, tracks=tracks), folder))
        for path in inner.values():
            if real_path(path) not in followed:
                self._add_file(Path(path), inside, followed)


def read_list_files(paths: Sequence[str]) -> ListFiles:
    files = ListFiles()
    for path in dict.fromkeys(paths):
        files.add(Path(path))
    return files
