"""Hash a file's encoded audio and none of its metadata.

Users' corrections hang on these values: what is hashed must never change without a migration.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

import xxhash

from tagger.containers import asf, flac, iff, mp4, mpeg, ogg
from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source, Span
from tagger.containers.trailers import former_end


def audio_hash(source: Source, layout: Layout) -> str:
    """What identifies a recording, whatever its file's name and tags."""
    return _digest(source, _hashed_spans(source, layout))


def former_hash(source: Source, layout: Layout) -> str | None:
    """The hash that older libraries have for the file, or None if it is the same.

    Schema 1 hashed Ogg FLAC whole. Up to schema 4, text near a file's end could pass for a trailer.
    """
    former = replace(layout, end=former_end(source, layout.id3_end))
    page = next(ogg.pages(source, layout.start), None)
    if page and source.peek(page.body.start, 5) == ogg.FLAC_OPENING:
        return _digest(source, [Span(former.start, former.end)])
    if former != layout and (spans := _hashed_spans(source, former)) != _hashed_spans(
        source, layout
    ):
        return _digest(source, spans)
    return None


def audio_places(source: Source, layout: Layout) -> list[Span]:
    """Where the hashed bytes lie, found without reading them. Ogg's page headers are included."""
    if layout.kind == "ogg":
        with suppress(FormatError):
            return [Span(ogg.headers(source, layout.start).pages[-1].body.end, layout.end)]
    return _hashed_spans(source, layout)


def _hashed_spans(source: Source, layout: Layout) -> list[Span]:
    try:
        spans = [span for span in _audio_spans(source, layout) if span.size > 0]
    except FormatError:
        spans = []
    # A structure that we cannot follow may still decode, and then needs an identity too.
    return spans or [Span(layout.start, layout.end)]


def _digest(source: Source, spans: list[Span]) -> str:
    digest = xxhash.xxh3_128()
    for start, end in spans:
        for block in source.blocks(start, min(end, source.size)):
            digest.update(block)
    return digest.hexdigest()


def _audio_spans(source: Source, layout: Layout) -> Iterator[Span]:
    """The parts of the file that are hashed."""
    start, end = layout.start, layout.end
    match layout.kind:
        case "mp3":
            yield Span(start + mpeg.info_frame_size(source, start), end)
        case "flac":
            yield Span(flac.blocks(source, start)[-1].span.end, end)
        case "ogg":
            yield from _ogg_spans(source, start, end)
        case "mp4":
            yield from (atom.body for atom in mp4.atoms(source, start, end) if atom.name == b"mdat")
        case "wav" | "aiff":
            yield from _pcm_spans(source, layout)
        case "asf":
            yield asf.packets(source, start, end)
        case "dsf":
            (tag_start,) = source.unpack("<Q", start + 20)
            yield Span(start + 28, tag_start or end)
        case "caf":
            yield from _wide_chunks(source, start + 8, (b"desc", b"data"), alignment=1)
        case "iff":
            yield from _wide_chunks(source, start + 16, (b"DSD ", b"DST "), alignment=2)
        case _:
            yield Span(start, end)


def _ogg_spans(source: Source, start: int, end: int) -> Iterator[Span]:
    """The bodies of the pages after the headers. New tags may renumber the pages themselves."""
    offset = ogg.headers(source, start).pages[-1].body.end
    for page in ogg.pages(source, offset):
        yield page.body
        offset = page.body.end
    yield Span(offset, end)


def _pcm_spans(source: Source, layout: Layout) -> Iterator[Span]:
    found = dict(iff.chunks(source, layout.kind, layout.start + 12, source.size))
    form, samples = (b"fmt ", b"data") if layout.kind == "wav" else (b"COMM", b"SSND")
    if form in found and samples in found and found[samples].size:
        # The same samples at another rate have another tempo.
        yield Span(found[form].start, found[form].start + 16)
        yield found[samples]


def _wide_chunks(
    source: Source, offset: int, names: tuple[bytes, ...], *, alignment: int
) -> Iterator[Span]:
    """CAF and DSDIFF chunks, which have 64-bit sizes."""
    while offset + 12 <= source.size:
        name, size = source.unpack(">4sQ", offset)
        if name in names:
            yield Span(offset + 12, offset + 12 + size)
        offset += 12 + size + size % alignment
