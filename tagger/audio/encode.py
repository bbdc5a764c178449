"""Write samples as an audio file."""

from collections.abc import Iterable, Mapping
from typing import BinaryIO, cast

import av
import numpy as np

from tagger.audio.recording import Samples


def encode(
    target: BinaryIO,
    blocks: Iterable[Samples],
    *,
    rate: int,
    container: str,
    codec: str,
    layout: str = "mono",
    bit_rate: int | None = None,
    metadata: Mapping[str, str] | None = None,
    options: dict[str, str] | None = None,
    codec_options: dict[str, str] | None = None,
) -> None:
    """Each block has shape (samples,) or (channels, samples). The options are FFmpeg's."""
    with av.open(target, "w", format=container, options=options) as output:
        output.metadata.update(metadata or {})
        stream = cast(av.AudioStream, output.add_stream(codec, rate=rate, layout=layout))
        stream.codec_context.options = (options or {}) | (codec_options or {})
        if bit_rate:
            stream.codec_context.bit_rate = bit_rate
        position = 0
        for block in blocks:
            planes = np.ascontiguousarray(np.atleast_2d(block), np.float32)
            frame = av.AudioFrame.from_ndarray(planes, format="fltp", layout=layout)
            frame.sample_rate, frame.pts = rate, position
            position += frame.samples
            output.mux(stream.encode(frame))
        output.mux(stream.encode(None))
