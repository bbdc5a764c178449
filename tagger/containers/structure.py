"""How far a container's own atoms, chunks, pages or blocks reach."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import takewhile

from tagger.containers import asf, flac, iff, mp4, ogg
from tagger.containers.source import FormatError, Source

_FIRST_APE_WITH_SIZES = 3980
# For formats that state their whole size: how it is stored, where, and how much it leaves out.
_STATED_SIZES = {
    "avi": ("<I", 4, 8),
    "dsf": ("<Q", 12, 0),
    "iff": (">Q", 4, 12),
    "w64": ("<Q", 16, 0),
}


def structure_end(source: Source, kind: str, start: int) -> int:
    """The end of the last part that lies whole in the file. A bare stream, as MP3 is, has none."""
    reached = start
    with suppress(FormatError):
        for end in _ends_of_parts(source, kind, start):
            if end > source.size:
                break
            reached = end
    return reached


def _ends_of_parts(source: Source, kind: str, start: int) -> Iterator[int]:
    if kind in _STATED_SIZES:
        layout, offset, left_out = _STATED_SIZES[kind]
        return iter([start + source.unpack(layout, start + offset)[0] + left_out])
    match kind:
        case "mp4" | "mov":
            # An atom of no stated size runs on through any trailer, and an APE item has no name.
            atoms = mp4.atoms(source, start, source.size)
            sized = takewhile(lambda a: any(a.name) and any(source.peek(a.start, 4)), atoms)
            return (atom.body.end for atom in sized)
        case "wav" | "aiff":
            # An ID3v1 tag with a short title would pass for a chunk.
            chunks = iff.chunks(source, kind, start + 12, source.size)
            return (c.body.end for c in takewhile(lambda c: c.name[:3] != b"TAG", chunks))
        case "flac":
            return (block.span.end for block in flac.blocks(source, start))
        case "ogg":
            return (page.body.end for page in ogg.pages(source, start))
        case "asf":
            return (found.span.end for found in asf.objects(source, start, source.size))
    walk = {"ape": _ape_parts, "wv": _wavpack_blocks, "caf": _caf_chunks, "matroska": _elements}
    return walk[kind](source, start) if kind in walk else iter(())


def _ape_parts(source: Source, start: int) -> Iterator[int]:
    version, *sizes, frames, closing = source.unpack("<H2x4IQI", start + 4)
    if version >= _FIRST_APE_WITH_SIZES:
        yield start + sum(sizes) + frames + closing


def _wavpack_blocks(source: Source, offset: int) -> Iterator[int]:
    while source.peek(offset, 4) == b"wvpk":
        yield (offset := offset + 8 + source.unpack("<I", offset + 4)[0])


def _caf_chunks(source: Source, start: int) -> Iterator[int]:
    offset = start + 8
    while (name := source.peek(offset, 4))[:3] != b"TAG" and name.isascii():
        yield (offset := offset + 12 + source.unpack(">Q", offset + 4)[0])


def _elements(source: Source, offset: int) -> Iterator[int]:
    """Matroska's header and its segment. A size's leading zeros say how wide it is."""
    for _ in range(2):
        width = 9 - source.unpack("B", offset + 4)[0].bit_length()
        size = int.from_bytes(source.read(offset + 4, offset + 4 + width)) & (1 << 7 * width) - 1
        yield (offset := offset + 4 + width + size)
