"""MPEG audio frame headers."""

import re
from typing import NamedTuple

from tagger.containers.source import Source

_SEARCH_BYTES = (2**13, 2**20)
_FRAMES_TO_TRUST = 4
LARGEST_FRAME = 2881
_RUN_BYTES = 2**14
_DECODER_DELAY = 529
# LAME 3.99.0 and 3.99.1 signed with an L alone.
_LAME_SIGNATURE = re.compile(rb"LAME|L\d\.\d\d")
_LAME_TAG_BYTES = 36
_KBITS = {
    (True, 1): (32, 64, 96, 128, 160, 192, 224, 256, 288, 320, 352, 384, 416, 448),
    (True, 2): (32, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320, 384),
    (True, 3): (32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320),
    (False, 1): (32, 48, 56, 64, 80, 96, 112, 128, 144, 160, 176, 192, 224, 256),
    (False, 2): (8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160),
}


class Frame(NamedTuple):
    size: int
    kbits: int
    rate: int
    layer: int
    is_mono: bool


class Run(NamedTuple):
    data: bytes
    frames: int


def parse_frame(header: bytes) -> Frame | None:
    if len(header) < 4 or header[0] != 0xFF or header[1] < 0xE0:
        return None
    version, layer = header[1] >> 3 & 3, 4 - (header[1] >> 1 & 3)
    bitrate_index, rate_index, padding = header[2] >> 4, header[2] >> 2 & 3, header[2] >> 1 & 1
    if version == 1 or layer == 4 or bitrate_index in (0, 15) or rate_index == 3:
        return None
    is_mpeg1 = version == 3
    kbits = _KBITS[is_mpeg1, layer if is_mpeg1 else min(layer, 2)][bitrate_index - 1]
    rate = (44100, 48000, 32000)[rate_index] >> {3: 0, 2: 1, 0: 2}[version]
    slots = 144000 if is_mpeg1 or layer == 2 else 72000
    size = (12000 * kbits // rate + padding) * 4 if layer == 1 else slots * kbits // rate + padding
    return Frame(size, kbits, rate, layer, is_mono=header[3] >> 6 == 3)


def find_frame(source: Source, start: int, end: int) -> int | None:
    """The offset of the first frame that more frames follow; a lone sync may be chance."""
    for reach in _SEARCH_BYTES:
        data = source.peek(start, min(reach, end - start))
        at = -1
        while (at := data.find(b"\xff", at + 1)) >= 0:
            if parse_frame(data[at : at + 4]) and _starts_run(source, start + at, end):
                return start + at
    return None


def _starts_run(source: Source, offset: int, end: int) -> bool:
    rates = set()
    for count in range(_FRAMES_TO_TRUST):
        if offset == end and count > 1:
            break
        if not (frame := parse_frame(source.peek(offset, 4))):
            return False
        rates.add(frame.rate)
        offset += frame.size
    return len(rates) == 1


def frame_runs(source: Source, start: int, end: int, count: int) -> list[Run]:
    """`count` frames, a few dozen to the run; nothing unless they are unbroken and alike."""
    runs, formats = [], set()
    sizes: dict[bytes, int] = {}
    while count:
        data = source.peek(start, max(0, min(_RUN_BYTES, end - start)))
        size = frames = 0
        while frames < count and len(header := data[size : size + 4]) == 4:
            if header not in sizes:
                if not (frame := parse_frame(header)):
                    return []
                formats.add((frame.rate, frame.layer, frame.is_mono))
                sizes[header] = frame.size
            if size + sizes[header] > len(data):
                break
            size, frames = size + sizes[header], frames + 1
        if not frames or len(formats) > 1:
            return []
        runs.append(Run(data[:size], frames))
        start, count = start + size, count - frames
    return runs


def info_frame_size(source: Source, start: int) -> int:
    """The size of the silent Xing, Info or VBRI frame at `start`; 0 if it is an audio frame."""
    head = source.peek(start, 44)
    frame = parse_frame(head)
    is_info = any(mark in head for mark in (b"Xing", b"Info", b"VBRI"))
    return frame.size if frame and is_info else 0


def info_frame_seconds(source: Source, start: int) -> float:
    """How long the header frame lasts in a program that plays it; 0 if there is none."""
    frame = parse_frame(source.peek(start, 4))
    if not frame or not info_frame_size(source, start):
        return 0.0
    return (1152 if frame.rate >= 32000 else 576) / frame.rate


def has_lame_or_vbri_header(source: Source, start: int) -> bool:
    """Whether the header frame is Fraunhofer's, or LAME's own with its checksum intact."""
    data = source.peek(start, info_frame_size(source, start))
    if data[36:40] == b"VBRI":
        return True
    if not (signature := _LAME_SIGNATURE.search(data)):
        return False
    end = signature.start() + _LAME_TAG_BYTES
    return _crc16(data[: end - 2]).to_bytes(2) == data[end - 2 : end]


def _crc16(data: bytes) -> int:
    crc = 0
    for byte in data:
        crc ^= byte
        for _ in range(8):
            crc = crc >> 1 ^ (0xA001 if crc & 1 else 0)
    return crc


def gapless_lead(source: Source, start: int) -> float:
    """The seconds of decoded sound that a gapless player drops, as a LAME header tells it to."""
    data = source.peek(start, info_frame_size(source, start))
    frame, header = parse_frame(data), re.search(rb"LAME|Lavf|Lavc", data)
    if not frame or not header:
        return 0.0
    encoder_delay = int.from_bytes(data[header.start() + 21 : header.start() + 23]) >> 4
    return (encoder_delay + _DECODER_DELAY) / frame.rate


def looks_constant(source: Source, start: int, end: int) -> bool:
    """Whether frames from all over the file share one bit rate, so that size gives duration."""
    offsets = (find_frame(source, start + (end - start) * n // 16, end) for n in range(16))
    frames = (parse_frame(source.peek(offset, 4)) for offset in offsets if offset is not None)
    return len({frame.kbits for frame in frames if frame}) == 1


def is_adts(head: bytes) -> bool:
    if len(head) < 7 or head[0] != 0xFF or head[1] & 0xF6 != 0xF0:
        return False
    size = int.from_bytes(head[3:6]) >> 5 & 0x1FFF
    return size >= 7 and head[size : size + 2] == head[:2]
