"""Hand-built tags, and a way to edit files without a library."""

import struct
from pathlib import Path
from tempfile import TemporaryDirectory

import mutagen

from tagger.containers.layout import read_layout
from tagger.containers.source import open_source
from tagger.dances.catalogue import built_in_catalogue
from tagger.tags.edit import TaggedFile
from tagger.tags.in_place import Rollbacks
from tagger.tags.plan import plan_tags
from tagger.tags.read import read_metadata
from tagger.tags.wanted import Wanted, WriteOptions

TANGO = Wanted(127.8, 4, "tango")


def syncsafe(number):
    return bytes(number >> shift & 127 for shift in (21, 14, 7, 0))


def frame(name, body, version=3, flags=b"\0\0"):
    if version == 2:
        return name + len(body).to_bytes(3) + body
    return name + (syncsafe(len(body)) if version == 4 else len(body).to_bytes(4)) + flags + body


def id3(*frames, version=3, flags=0, padding=20):
    body = b"".join(frames) + bytes(padding)
    return b"ID3" + bytes([version, 0, flags]) + syncsafe(len(body)) + body


def id3v1():
    texts = (b"Old title", b"Old artist", b"Old album")
    return (
        b"TAG"
        + b"".join(t.ljust(30, b"\0") for t in texts)
        + b"1987"
        + b"A note".ljust(29, b"\0")
        + b"\7\x11"
    )


def ape_tag(**items):
    body = b"".join(
        struct.pack("<II", len(v), 2 * k.startswith("Cover")) + k.encode() + b"\0" + v
        for k, v in items.items()
    )
    return body + struct.pack("<8sIIII8x", b"APETAGEX", 2000, len(body) + 32, len(items), 0)


def lyrics3():
    body = b"LYRICSBEGININD0000210LYR00005la la"
    return body + b"%06dLYRICS200" % len(body)


def write_tags(path, wanted=TANGO, **options):
    with open_source(str(path)) as source:
        file = TaggedFile(str(path), source)
        plan = plan_tags(file.tags, wanted, WriteOptions(**options), built_in_catalogue())
        if plan.changes:
            staged = file.stage(plan.changes, in_place=options.get("in_place", False))
            plan = plan._replace(changes=staged)
            file.rehearse()
            _save(file, options.get("preserve_mtime", False))
    return plan


def undo(path, plan):
    with open_source(str(path)) as source:
        file = TaggedFile(str(path), source)
        if file.stage_undo(plan.changes):
            _save(file, preserve_mtime=False)


def _save(file, preserve_mtime):
    with TemporaryDirectory() as folder:
        file.save(preserve_mtime=preserve_mtime, rollbacks=Rollbacks(Path(folder)))


def retag(path, **fields):
    file = mutagen.File(path)
    file.update(fields)
    file.save()


def values(path, field):
    with open_source(str(path)) as source:
        return TaggedFile(str(path), source).tags[0].values(field)


def metadata(path):
    with open_source(str(path)) as source:
        return read_metadata(source, read_layout(source))
