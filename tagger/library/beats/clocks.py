"""Where each DJ program's clock stands at the first sample that a gapless player plays.

dancetag keeps all its times on the gapless clock. Each function here gives the seconds to add to
such a time for one program. docs/reference/other-programs.md has the figures and their sources.
"""

from collections.abc import Callable

from tagger.audio.with_pyav import dropped_seconds
from tagger.containers import mpeg
from tagger.containers.layout import Layout, read_layout
from tagger.containers.source import Source, open_source

Clock = Callable[[Source, Layout], float]


def offset_in(path: str, clock: Clock) -> float:
    with open_source(path) as source:
        return clock(source, read_layout(source))


def lead_in(source: Source, layout: Layout) -> float:
    """The sound that an encoder puts before the music, and that a gapless player drops."""
    if layout.kind == "mp3":
        return mpeg.gapless_lead(source, layout.start)
    return dropped_seconds(source, layout) if layout.kind == "mp4" else 0.0


def serato(source: Source, layout: Layout) -> float:
    """Serato plays an MP3's lead-in and any header frame, but no lead-in of an M4A."""
    if layout.kind != "mp3":
        return 0.0
    return lead_in(source, layout) + mpeg.info_frame_seconds(source, layout.start)


def rekordbox(source: Source, layout: Layout) -> float:
    """rekordbox plays every lead-in, and an MP3's header frame if it is LAME's or Fraunhofer's."""
    plays_header = layout.kind == "mp3" and mpeg.has_lame_or_vbri_header(source, layout.start)
    header = mpeg.info_frame_seconds(source, layout.start) if plays_header else 0.0
    return lead_in(source, layout) + header
