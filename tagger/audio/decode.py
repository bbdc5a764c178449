"""Open a file for listening: any stretch of it as mono samples."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import accumulate

import numpy as np
import soxr

from tagger.audio.recording import MAX_HOURS, Recording, Samples
from tagger.audio.with_pyav import PyAVRecording
from tagger.containers import asf, mp4, ogg
from tagger.containers.layout import Layout
from tagger.containers.source import FormatError, Source, Span
from tagger.errors import AudioError


@contextmanager
def open_recording(
    path: str, source: Source, layout: Layout, decoder: str = "pyav"
) -> Iterator[Recording]:
    """Open with the chosen decoder. audioread also gets a turn at what PyAV refuses."""
    _refuse_drm(source, layout)
    with closing(_open(path, source, layout, decoder)) as recording:
        if recording.duration > MAX_HOURS * 3600:
            raise AudioError(f"longer than the limit of {MAX_HOURS} hours")
        yield recording


def _open(path: str, source: Source, layout: Layout, decoder: str) -> Recording:
    refusal = None
    # audioread's programs guess the format, and could take leading text for a playlist.
    if decoder == "pyav" or layout.has_junk:
        try:
            return _with_pyav(source, layout)
        except AudioError as error:
            if layout.has_junk:
                raise
            refusal = error

    from tagger.audio.with_audioread import AudioreadRecording

    try:
        return AudioreadRecording(path)
    except AudioError as error:
        raise refusal or error from None


def _with_pyav(source: Source, layout: Layout) -> Recording:
    links = ogg.links(source, layout.start, layout.end) if layout.kind == "ogg" else []
    if len(links) > 1:
        return ChainedRecording(links, lambda link: PyAVRecording(source, Layout("ogg", *link)))
    return PyAVRecording(source, layout)


def _refuse_drm(source: Source, layout: Layout) -> None:
    # Damage is left for the decoder to describe.
    with suppress(FormatError):
        if layout.kind == "mp4" and mp4.is_protected(source, layout.start, layout.end):
            raise AudioError("protected by DRM (FairPlay or Common Encryption)")
        if layout.kind == "asf" and asf.is_protected(source, layout.start):
            raise AudioError("protected by DRM (Windows Media)")


class ChainedRecording:
    """The `Recording` of an Ogg file that holds several streams, one after another."""

    def __init__(self, links: Sequence[Span], open_link: Callable[[Span], Recording]) -> None:
        self._open_link, self._links, self.rate = open_link, [], 0
        durations = []
        for link in links:
            # A recording of a stream often begins or ends with a link too short to decode.
            with suppress(AudioError), closing(open_link(link)) as recording:
                self._links.append(link)
                durations.append(recording.duration)
                self.rate = self.rate or recording.rate
        if not self._links:
            raise AudioError("cannot decode: no readable audio frames")
        self._starts = [0.0, *accumulate(durations)]
        self.duration = self._starts[-1]

    def read(self, start: float, seconds: float) -> Samples:
        pieces, end = [np.zeros(0, np.float32)], start + seconds
        for index in range(bisect_right(self._starts, start) - 1, len(self._links)):
            if (begin := max(start, self._starts[index])) >= end:
                break
            with closing(self._open_link(self._links[index])) as link:
                samples = link.read(begin - self._starts[index], end - begin)
                is_alike = link.rate == self.rate
                pieces.append(samples if is_alike else soxr.resample(samples, link.rate, self.rate))
        return np.concatenate(pieces)

    def stereo(self, rate: int) -> Iterator[Samples]:
        for span in self._links:
            with closing(self._open_link(span)) as link:
                yield from link.stereo(rate)

    def close(self) -> None:
        pass
