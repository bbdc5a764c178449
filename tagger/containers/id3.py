"""The sizes that an ID3v2 tag states."""


def syncsafe(data: bytes) -> int:
    """Read one of ID3's numbers, which have seven bits to the byte."""
    return sum((byte & 127) << 7 * place for place, byte in enumerate(reversed(data)))


def id3_size(header: bytes) -> int:
    """The whole tag's size, from its header or its footer."""
    has_footer = header[3] == 4 and header[5] & 0x10
    return syncsafe(header[6:10]) + (20 if has_footer else 10)
