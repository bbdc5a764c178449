"""The objects of an ASF (WMA) file."""

from collections.abc import Iterator
from typing import NamedTuple
from uuid import UUID

from tagger.containers.source import FormatError, Source, Span

HEADER = UUID("75B22630-668E-11CF-A6D9-00AA0062CE6C").bytes_le
DESCRIPTION = UUID("75B22633-668E-11CF-A6D9-00AA0062CE6C").bytes_le
EXTENDED_DESCRIPTION = UUID("D2D0A440-E307-11D2-97F0-00A0C95EA850").bytes_le
FILE_PROPERTIES = UUID("8CABDCA1-A947-11CF-8EE4-00C00C205365").bytes_le
HEADER_EXTENSION = UUID("5FBF03B5-A92E-11CF-8EE3-00C00C205365").bytes_le
METADATA = UUID("C5F8CBEA-5BAF-4877-8467-AA8C44FA4CCA").bytes_le
METADATA_LIBRARY = UUID("44231C94-9498-49D1-A141-1D134E457054").bytes_le
PADDING = UUID("1806D474-CADF-4509-A4BA-9AABCB96AAE8").bytes_le
_ENCRYPTION = {
    UUID("2211B3FB-BD23-11D2-B4B7-00A0C955FC6E").bytes_le,
    UUID("298AE614-2622-4C17-B935-DAE07EE9289C").bytes_le,
}
_DATA_HEADER_BYTES = 50


class AsfObject(NamedTuple):
    guid: bytes
    span: Span


def objects(source: Source, start: int, end: int) -> Iterator[AsfObject]:
    while start < end:
        guid, size = source.unpack("<16sQ", start)
        if size < 24 or start + size > end:
            raise FormatError("a WMA header object states an impossible size")
        yield AsfObject(guid, Span(start, start + size))
        start += size


def header_objects(source: Source, start: int) -> list[AsfObject]:
    (size,) = source.unpack("<Q", start + 16)
    return list(objects(source, start + 30, start + size))


def packets(source: Source, start: int, end: int) -> Span:
    """Where the audio lies."""
    data = start + source.unpack("<Q", start + 16)[0]
    (size,) = source.unpack("<Q", data + 16)
    is_stated = _DATA_HEADER_BYTES < size <= end - data
    return Span(data + _DATA_HEADER_BYTES, data + size if is_stated else end)


def is_protected(source: Source, start: int) -> bool:
    """Whether the file is copy-protected."""
    return any(found.guid in _ENCRYPTION for found in header_objects(source, start))
