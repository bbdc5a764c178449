"""Change a few bytes of a file where it lies, so that a stop at any moment can be taken back.

The old bytes are first saved in a rollback file on the library's disk. The change counts once that
file is deleted again. One that is still there was left by a stopped run.
"""

import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from itertools import pairwise, zip_longest
from pathlib import Path
from typing import BinaryIO

import msgspec
import xxhash

from tagger.containers.source import Source, Span, Stamp, open_source
from tagger.errors import TagError, cause_of
from tagger.tags.formats.tag import Splice
from tagger.tags.patches import Patch
from tagger.tags.replace import CHANGED_MEANWHILE, flush, sync_folder

_ENDING = ".rollback"
_SAMPLE_BYTES, _CHECKSUM_BYTES = 4096, 16


class Rollback(msgspec.Struct):
    """All that is needed to recognise a half-changed file, and to make it the old one again."""

    stored_path: bytes
    audio_hash: str
    size: int
    patches: list[Patch]
    # Of some bytes that the patches leave alone, by which the file is known whatever its tag.
    fingerprint: bytes
    # The access and modification times to give back, if they are to be kept.
    times: tuple[int, int] | None

    @classmethod
    def of(
        cls, path: str, source: Source, audio_hash: str, patches: list[Patch], keeps_times: bool
    ) -> "Rollback":
        times = (source.stat.st_atime_ns, source.stat.st_mtime_ns) if keeps_times else None
        fingerprint = _fingerprint(source, source.size, patches)
        return cls(os.fsencode(path), audio_hash, source.size, patches, fingerprint, times)

    @property
    def path(self) -> str:
        return os.fsdecode(self.stored_path)

    @property
    def new_size(self) -> int:
        return self.size + sum(len(new) - len(old) for _, old, new in self.patches)

    def is_for(self, source: Source) -> bool:
        """Whether this is the file, with nothing moved since."""
        low, high = sorted((self.size, self.new_size))
        fingerprint = _fingerprint(source, self.size, self.patches)
        return low <= source.size <= high and fingerprint == self.fingerprint

    def is_whole(self, source: Source) -> bool:
        """Whether none of the patches reached the file, or all did."""
        before = [(offset, old) for offset, old, _ in self.patches]
        after = [(offset, new) for offset, _, new in self.patches]
        return _holds(source, before, self.size) or _holds(source, after, self.new_size)

    def explains(self, source: Source) -> bool:
        """Whether each patched byte is old, new, or the zero that a cut in power can leave."""
        return all(
            byte in (before, after, 0, None)
            for offset, old, new in self.patches
            for byte, before, after in zip_longest(
                source.peek(offset, max(len(old), len(new))), old, new
            )
        )

    def splices(self, size: int) -> list[Splice]:
        """What makes the old file of a half-changed one of this size."""
        return [
            Splice(Span(offset, offset + len(old) if len(old) == len(new) else size), old)
            for offset, old, new in self.patches
        ]

    def carry_out(self, path: str) -> None:
        with open(path, "r+b", buffering=0) as file:
            _overwrite(file, [(offset, old) for offset, old, _ in self.patches], self.size)
        # The old bytes matter more than the old date.
        with suppress(OSError):
            self.keep_times(path)

    def keep_times(self, path: str) -> None:
        """Call it once the file is closed, since Windows' FAT driver stamps it then."""
        if self.times:
            os.utime(path, ns=self.times)


class Rollbacks:
    """The folder that holds the rollback files."""

    def __init__(self, folder: Path) -> None:
        self._folder = folder

    def left_behind(self) -> Iterator[Rollback]:
        for file in sorted(self._folder.glob(f"*{_ENDING}")):
            with suppress(FileNotFoundError):
                if rollback := _decoded(file.read_bytes()):
                    yield rollback

    def save(self, rollback: Rollback) -> None:
        content = msgspec.msgpack.encode(rollback)
        try:
            if not self._folder.is_dir():
                self._folder.mkdir()
                sync_folder(self._folder.parent)
            with self._file_of(rollback).open("wb") as file:
                file.write(xxhash.xxh3_128_digest(content) + content)
                _flush_to_the_disk(file)
        except OSError as error:
            raise TagError(
                f"cannot save its old bytes in {self._folder}: {cause_of(error)}"
            ) from error
        sync_folder(self._folder)

    def delete(self, rollback: Rollback) -> None:
        self._file_of(rollback).unlink(missing_ok=True)
        sync_folder(self._folder)

    def tidy(self) -> None:
        """Delete those that were cut short, before their files were touched. Hold the lock."""
        with suppress(OSError):
            for file in self._folder.glob(f"*{_ENDING}"):
                if not _decoded(file.read_bytes()):
                    file.unlink()
            self._folder.rmdir()

    def _file_of(self, rollback: Rollback) -> Path:
        name = xxhash.xxh3_128_hexdigest(rollback.stored_path + rollback.audio_hash.encode())
        return self._folder / f"{name}{_ENDING}"


def patch_file(rollback: Rollback, before: Stamp, rollbacks: Rollbacks, *, is_undo: bool) -> None:
    """Apply the patches, flush them and read them back. Any failure takes them back."""
    path, writes = rollback.path, [(offset, new) for offset, _, new in rollback.patches]
    with open(path, "r+b", buffering=0) as file:
        try:
            rollbacks.save(rollback)
            if Stamp.of(os.fstat(file.fileno())) != before:
                raise TagError(CHANGED_MEANWHILE)
        except BaseException:
            with suppress(OSError):
                rollbacks.delete(rollback)
            raise
        try:
            # New entries come before the sizes that take them in, and go after those that do not.
            _overwrite(file, writes if is_undo else writes[::-1], rollback.new_size)
            file.close()
            _read_back(path, writes, rollback.new_size)
            rollback.keep_times(path)
            rollbacks.delete(rollback)
        except BaseException:
            _take_back(rollback, rollbacks)
            raise


def _take_back(rollback: Rollback, rollbacks: Rollbacks) -> None:
    try:
        rollback.carry_out(rollback.path)
        rollbacks.delete(rollback)
    except OSError as error:
        raise TagError(
            f"{cause_of(error)}. Its tag may be half written; the next write or undo mends that"
        ) from error


def _overwrite(file: BinaryIO, writes: Iterable[tuple[int, bytes]], size: int) -> None:
    for offset, content in writes:
        file.seek(offset)
        while content:
            content = content[file.write(content) :]
    if file.seek(0, os.SEEK_END) > size:
        file.truncate(size)
    _flush_to_the_disk(file)


def _flush_to_the_disk(file: BinaryIO) -> None:
    flush(file)
    if sys.platform == "darwin":
        import fcntl

        # There, fsync leaves the bytes in the drive's own cache. Shares cannot do more.
        with suppress(OSError):
            fcntl.fcntl(file, fcntl.F_FULLFSYNC)


def _read_back(path: str, writes: Sequence[tuple[int, bytes]], size: int) -> None:
    with open_source(path) as source:
        if sys.platform == "linux":
            # So that the drive answers, and not the cache.
            with suppress(OSError):
                os.posix_fadvise(source.file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)
        if not _holds(source, writes, size):
            raise TagError("the drive did not keep what was written")


def _holds(source: Source, writes: Sequence[tuple[int, bytes]], size: int) -> bool:
    return source.size == size and all(source.peek(at, len(each)) == each for at, each in writes)


def _fingerprint(source: Source, size: int, patches: Sequence[Patch]) -> bytes:
    """Of the start, the middle and the end of each stretch between the patches."""
    edges = [0, *(at for offset, old, _ in patches for at in (offset, offset + len(old))), size]
    digest = xxhash.xxh3_128()
    for start, end in list(pairwise(edges))[::2]:
        count = min(_SAMPLE_BYTES, end - start)
        for offset in (start, (start + end - count) // 2, end - count):
            digest.update(source.peek(offset, count))
    return digest.digest()


def _decoded(stored: bytes) -> Rollback | None:
    checksum, content = stored[:_CHECKSUM_BYTES], stored[_CHECKSUM_BYTES:]
    is_whole = checksum == xxhash.xxh3_128_digest(content)
    return msgspec.msgpack.decode(content, type=Rollback) if is_whole else None
