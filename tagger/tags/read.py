"""Find a file's tags, and tell what dancetag wrote in them from what others did."""

import re
from contextlib import suppress
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source, Span
from tagger.tags.ape import ApeTag
from tagger.tags.asf import AsfTag
from tagger.tags.comments import FlacTag, OggTag
from tagger.tags.id3 import Id3Tag, genre_name
from tagger.tags.iff import ChunkTag
from tagger.tags.mp4 import Mp4Tag
from tagger.tags.tag import Tag, legible

_NATIVE_TAGS: dict[str, type[FlacTag | OggTag | Mp4Tag | ChunkTag | AsfTag | ApeTag]] = {
    "flac": FlacTag,
    "ogg": OggTag,
    "mp4": Mp4Tag,
    "wav": ChunkTag,
    "aiff": ChunkTag,
    "asf": AsfTag,
    "ape": ApeTag,
    "wv": ApeTag,
}
_LONGEST_TEXT = 500


@dataclass(frozen=True)
class Metadata:
    """What a scan keeps of a file's tags. `genre` and `dance` are other people's only."""

    title: str | None = None
    artist: str | None = None
    genre: str | None = None
    dance: str | None = None
    tag_error: str | None = None


def read_tags(source: Source, layout: Layout) -> list[Tag]:
    """The format's own tag, present or not, and then any ID3 tags glued on besides."""
    if layout.damage:
        raise FormatError(layout.damage)
    glued: list[Tag] = [Id3Tag(source, span) for span in layout.id3]
    if layout.kind in _NATIVE_TAGS:
        return [_NATIVE_TAGS[layout.kind](source, layout), *glued]
    if layout.kind not in ("mp3", "aac"):
        raise FormatError(f"{layout.kind} files cannot be tagged")
    if layout.has_junk and b"ID3" in source.peek(0, layout.start)[layout.id3_end :]:
        raise FormatError("an ID3 tag lies in unknown data before the audio")
    main = Id3Tag(source, layout.id3[0] if layout.id3 else Span(0, 0))
    if layout.id3v1:
        main.inherit(source.read(*layout.id3v1))
    if layout.ape:
        with suppress(FormatError):
            ape = ApeTag(source, layout)
            for field in ("title", "artist", "genre"):
                main.fallback.setdefault(field, "; ".join(ape.values(field)))
    return [main, *glued[1:]]


def read_metadata(source: Source, layout: Layout) -> Metadata:
    try:
        tags = read_tags(source, layout)
        ours = read_marker(tags[0])
        dances = [value for tag in tags for value in tag.values("dance") if value.strip()]
    except FormatError as error:
        return Metadata(tag_error=str(error))
    genres = [name for value in _shown(tags, "genre") for name in split_genres(value)]
    return Metadata(
        title=_joined(_shown(tags, "title")),
        artist=_joined(_shown(tags, "artist")),
        genre=_joined([name for name in genres if name != ours.get("genre")]),
        dance=_joined([name for name in dances if name != ours.get("dance")][:1]),
    )


def read_marker(tag: Tag) -> dict[str, str]:
    """The values that dancetag wrote, by field. A field that differs has been edited since."""
    return parse_marker(tag.values("marker"))


def parse_marker(values: list[str]) -> dict[str, str]:
    return dict(parse_qsl("".join(values[:1])))


def marker_values(written: dict[str, str]) -> list[str]:
    return [urlencode(sorted(written.items()))] if written else []


def split_genres(value: str) -> list[str]:
    return [name.strip() for name in spelled_out(value).split(";") if name.strip()]


def spelled_out(genre: str) -> str:
    """ID3 genres may be numbers: `17`, `(17)` and `(17)Rock` all mean Rock."""
    match = re.fullmatch(r"(\d{1,3})|((?:\(\d{1,3}\))+)(.*)", genre)
    if not match:
        return genre
    names = [genre_name(int(number)) for number in re.findall(r"\d+", match[1] or match[2])]
    return "; ".join(dict.fromkeys(filter(None, [*names, match[3]]))) if all(names) else genre


def _shown(tags: list[Tag], field: str) -> list[str]:
    for tag in tags:
        # An unreadable title costs only its display; it is never rewritten.
        with suppress(FormatError):
            if any(values := tag.values(field)):
                return values
    return [tags[0].fallback.get(field, "")]


def _joined(values: list[str]) -> str | None:
    return "; ".join(legible(value) for value in values if value).strip()[:_LONGEST_TEXT] or None
