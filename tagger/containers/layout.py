"""Tell a file's format from its content, and find the tags glued before and after it."""

from dataclasses import dataclass, field

from tagger.containers import asf, mpeg
from tagger.containers.id3 import id3_size
from tagger.containers.source import FormatError, Source, Span
from tagger.containers.trailers import trailers

_SIGNATURES = (
    (0, b"fLaC", "flac"),
    (0, b"OggS", "ogg"),
    (4, b"ftyp", "mp4"),
    (8, b"WAVE", "wav"),
    (8, b"AIF", "aiff"),
    (0, asf.HEADER, "asf"),
    (0, b"MAC ", "ape"),
    (0, b"wvpk", "wv"),
    (0, b"\x1a\x45\xdf\xa3", "matroska"),
    (0, b"MPCK", "mpc8"),
    (0, b"MP+", "mpc"),
    (0, b"DSD ", "dsf"),
    (0, b"FRM8", "iff"),
    (0, b"caff", "caf"),
    (0, b"TTA1", "tta"),
    (0, b"tBaK", "tak"),
    (0, b"ajkg", "shn"),
    (0, b"riff\x2e\x91", "w64"),
    (0, b".snd", "au"),
    (0, b".RMF", "rm"),
    (0, b"\x7f\xfe\x80\x01", "dts"),
    (8, b"AVI ", "avi"),
    (0, b"FLV\1", "flv"),
    (0, b"\0\0\1\xba", "mpeg"),
    *((4, atom, "mov") for atom in (b"moov", b"mdat", b"wide")),
)
# Too short to be trusted before the search for MP3 frames.
_AC3_SYNC = b"\x0b\x77"
_FORMAT_NAMES = {
    "matroska": "Matroska and WebM",
    "mpc8": "Musepack",
    "mpc": "Musepack",
    "iff": "DSDIFF",
    "rm": "RealMedia",
    "mov": "old QuickTime",
}


@dataclass
class Layout:
    """A file's format, and where the tags glued before and after it lie.

    `kind` is FFmpeg's name for the format. `start` and `end` leave out the glued tags.
    """

    kind: str = ""
    start: int = 0
    end: int = 0
    id3: list[Span] = field(default_factory=list)
    id3v1: Span | None = None
    ape: Span | None = None
    has_junk: bool = False
    damage: str | None = None

    @property
    def format_name(self) -> str:
        return _FORMAT_NAMES.get(self.kind, self.kind.upper())

    @property
    def id3_end(self) -> int:
        """Where the ID3 tags before the audio end."""
        return max((span.end for span in self.id3 if span.end <= self.start), default=0)


def read_layout(source: Source) -> Layout:
    if not source.size:
        raise FormatError("the file is empty")
    layout = Layout(end=source.size)
    while (header := source.peek(layout.start, 10))[:3] == b"ID3" and len(header) == 10:
        end = layout.start + id3_size(header)
        if end > source.size or max(header[6:]) > 127:
            layout.damage = "the ID3 tag states an impossible size"
            break
        layout.id3.append(Span(layout.start, end))
        layout.start = end
    _identify_container(source, layout)
    _note_trailers(source, layout)
    if not layout.kind:
        _identify_stream(source, layout)
    return layout


def _identify_container(source: Source, layout: Layout) -> None:
    head = source.peek(layout.start, 4096)
    # Some taggers leave padding outside the ID3 tag.
    padding = len(head) - len(head.lstrip(b"\0")) if layout.id3 else 0
    for skip in (0, padding):
        for offset, signature, kind in _SIGNATURES:
            if head.startswith(signature, skip + offset):
                layout.kind, layout.start = kind, layout.start + skip
                return


def _note_trailers(source: Source, layout: Layout) -> None:
    for kind, span in trailers(source, layout.kind, layout.start):
        if kind == "damaged ape":
            layout.damage = "the APE tag states an impossible size"
            return
        layout.end = span.start
        if kind == "ape":
            layout.ape = layout.ape or span
        elif kind == "id3v1":
            layout.id3v1 = layout.id3v1 or span
        elif kind == "id3":
            layout.id3.append(span)


def _identify_stream(source: Source, layout: Layout) -> None:
    head = source.peek(layout.start, 4096)
    if mpeg.is_adts(head):
        layout.kind = "aac"
        return
    first = mpeg.find_frame(source, layout.start, layout.end)
    if first is None and head.startswith(_AC3_SYNC):
        layout.kind = "ac3"
        return
    if first is None:
        raise FormatError("not audio in a known format")
    layout.has_junk = bool(source.peek(layout.start, first - layout.start).strip(b"\0"))
    layout.kind, layout.start = "mp3", first
