"""Walk folders for audio files without opening any."""

import os
import stat
from collections import Counter
from collections.abc import Callable, Container, Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tagger.errors import cause_of
from tagger.files.entries import open_folder
from tagger.files.links import real_path
from tagger.files.placeholders import is_placeholder, name_behind_stub
from tagger.files.selection import EXTENSIONS, PASSED_OVER, folded, is_bin, matches
from tagger.files.synced import MANIFEST, read_manifest

BINS, EXCLUDED, SYNCED = "bins", "excluded", "synced"
# Windows' IO_REPARSE_TAG_MOUNT_POINT. Python counts a junction as no link.
_JUNCTION = 0xA000_0003


class Found(NamedTuple):
    """An audio file. `real` is its path with every link followed."""

    path: str
    real: str
    # None if only an iCloud stub is there.
    status: os.stat_result | None
    is_in_cloud: bool


class _Place(NamedTuple):
    root: str
    path: str
    real: str


@dataclass
class Crawl:
    """One walk through some folders. It enters each folder once, however many links lead there."""

    exclude: Sequence[str]
    on_error: Callable[[str, str], None]
    # Gains a count for each ending of other media, and for BINS, EXCLUDED and SYNCED.
    passed_over: Counter[str] = field(default_factory=Counter)
    # Files and folders below the roots that are left to another walk.
    left_out: Container[str] = ()
    enters_cloud_folders: bool = False
    resolve: Callable[[str], str] = real_path

    # Each link that was met: where it really lies, and where it leads.
    links: dict[str, str] = field(default_factory=dict, init=False)
    # The folders that were not entered, since even their listing is only in the cloud.
    cloud_folders: list[str] = field(default_factory=list, init=False)
    _pending: list[_Place] = field(default_factory=list, init=False)
    # Linked folders come last, so that a folder is known by its own name where it has one.
    _linked: list[_Place] = field(default_factory=list, init=False)

    def files(self, roots: Sequence[str]) -> Iterator[Found]:
        """The audio files at or below the roots. One named outright counts whatever its ending."""
        visited: set[tuple[int, int | str]] = set()
        self._pending = [_Place(root, root, self.resolve(root)) for root in reversed(roots)]
        while self._pending or self._linked:
            place = (self._pending or self._linked).pop()
            try:
                status = os.stat(place.path)
                if not stat.S_ISDIR(status.st_mode):
                    yield Found(place.path, place.real, status, is_placeholder(status))
                # Some network drives number every folder 0.
                elif (identity := (status.st_dev, status.st_ino or place.real)) not in visited:
                    visited.add(identity)
                    yield from self._files_in(place)
            except OSError as error:
                self.on_error(place.path, cause_of(error))

    def _files_in(self, folder: _Place) -> Iterator[Found]:
        real_folder = os.path.join(folder.real, "")
        for entry in self._without_synced(folder.path, list(_entries(folder.path))):
            try:
                if name := name_behind_stub(entry.name):
                    yield from self._behind_stub(folder, name)
                elif self._is_wanted(entry, folder.root):
                    place = _Place(folder.root, entry.path, real_folder + entry.name)
                    if found := self._take(entry, place):
                        yield found
            except OSError as error:
                if not entry.is_symlink():
                    self.on_error(entry.path, cause_of(error))

    def _without_synced(
        self, folder: str, entries: list[os.DirEntry[str]]
    ) -> list[os.DirEntry[str]]:
        if all(entry.name != MANIFEST for entry in entries):
            return entries
        synced = {folded(song.name) for song in read_manifest(folder)}
        others = [entry for entry in entries if folded(entry.name) not in synced]
        self.passed_over[SYNCED] += len(entries) - len(others)
        return others

    def _take(self, entry: os.DirEntry[str], place: _Place) -> Found | None:
        """The file that an entry is. A folder is kept for later instead."""
        status, is_link = entry.stat(), _is_link(entry)
        if is_link:
            self.links[place.real] = real = self.resolve(entry.path)
            place = place._replace(real=real)
        if place.path in self.left_out or place.real in self.left_out:
            return None
        is_in_cloud = is_placeholder(status, is_from_listing=not is_link)
        if not entry.is_dir():
            return Found(place.path, place.real, status, is_in_cloud)
        if is_in_cloud and not self.enters_cloud_folders:
            self.cloud_folders.append(place.path)
        else:
            (self._linked if is_link else self._pending).append(place)
        return None

    def _behind_stub(self, folder: _Place, name: str) -> Iterator[Found]:
        path = os.path.join(folder.path, name)
        is_wanted = name.lower().endswith(EXTENSIONS) and not os.path.lexists(path)
        if is_wanted and not matches(path, folder.root, self.exclude):
            yield Found(path, os.path.join(folder.real, name), None, is_in_cloud=True)

    def _is_wanted(self, entry: os.DirEntry[str], root: str) -> bool:
        """Whether it is a folder to enter or an audio file. Others worth a word are counted."""
        name = entry.name.lower()
        if is_bin(name):
            self.passed_over[BINS] += 1
        elif self.exclude and matches(entry.path, root, self.exclude):
            self.passed_over[EXCLUDED] += entry.is_dir() or name.endswith(EXTENSIONS)
        elif entry.is_dir() or (name.endswith(EXTENSIONS) and entry.is_file()):
            return True
        elif name.endswith(PASSED_OVER):
            self.passed_over[os.path.splitext(name)[1]] += 1
        return False


def crawl(
    roots: Sequence[str], exclude: Sequence[str], on_error: Callable[[str, str], None]
) -> Iterator[tuple[str, os.stat_result]]:
    """The path and status of each audio file, for callers that keep no library."""
    for found in Crawl(exclude, on_error, enters_cloud_folders=True).files(roots):
        if found.status:
            yield found.path, found.status


def _is_link(entry: os.DirEntry[str]) -> bool:
    return entry.is_symlink() or (
        entry.is_dir()
        and getattr(entry.stat(follow_symlinks=False), "st_reparse_tag", 0) == _JUNCTION
    )


def _entries(folder: str) -> Iterator[os.DirEntry[str]]:
    with open_folder(folder) as entries:
        # macOS keeps a file's attributes under `._` and its name, on other systems' drives.
        yield from (
            entry
            for entry in entries
            if not entry.name.startswith("._") or name_behind_stub(entry.name)
        )
