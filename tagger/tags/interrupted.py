"""Find the files whose write in place was stopped midway, and give them their old bytes back."""

import os
from contextlib import suppress

from tagger.containers.source import Source, open_source
from tagger.errors import DancetagError
from tagger.files.placeholders import open_local
from tagger.tags.edit import TaggedFile
from tagger.tags.in_place import Rollback, Rollbacks
from tagger.tags.patches import spliced

INTERRUPTED = "a write of its tag was stopped midway; writing tags again mends it"


def interrupted_paths(rollbacks: Rollbacks) -> list[str]:
    """The real paths of those that are within reach. Nothing is changed."""
    paths = []
    for rollback in rollbacks.left_behind():
        with suppress(OSError, DancetagError), open_local(rollback.path) as source:
            if _is_interrupted(rollback, rollback.path, source):
                paths.append(rollback.path)
    return paths


def as_it_was(path: str, source: Source, rollbacks: Rollbacks) -> Source:
    """The file as `roll_back` would leave it, for a preview."""
    for rollback in _left_for(path, rollbacks):
        if _is_interrupted(rollback, path, source):
            return spliced(source, rollback.splices(source.size))
    return source


def roll_back(path: str, rollbacks: Rollbacks) -> bool:
    """Returns whether the file had been left in the middle of a write."""
    for rollback in _left_for(path, rollbacks):
        with open_source(path) as source:
            is_interrupted = _is_interrupted(rollback, path, source)
            # If not, another drive may have taken the place of the one that it waits for.
            is_outdated = (
                not is_interrupted and path == rollback.path and _is_sound(rollback, source)
            )
        if is_interrupted:
            rollback.carry_out(path)
        if is_interrupted or is_outdated:
            rollbacks.delete(rollback)
            return is_interrupted
    return False


def _left_for(path: str, rollbacks: Rollbacks) -> list[Rollback]:
    """By the file's name, as a drive may come back under another letter."""
    name = os.path.basename(path)
    return [each for each in rollbacks.left_behind() if os.path.basename(each.path) == name]


def _is_interrupted(rollback: Rollback, path: str, source: Source) -> bool:
    # A whole file at another path may only be a copy.
    if not rollback.is_for(source) or (path != rollback.path and rollback.is_whole(source)):
        return False
    # A sound tag with other bytes than ours is someone's edit since.
    return rollback.explains(source) or not _is_sound(rollback, source)


def _is_sound(rollback: Rollback, source: Source) -> bool:
    with suppress(DancetagError):
        file = TaggedFile(rollback.path, source)
        is_readable = file.tags[0].exists and not any(tag.has_junk for tag in file.tags)
        return is_readable and file.audio_hash == rollback.audio_hash
    return False
