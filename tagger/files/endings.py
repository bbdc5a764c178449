"""File endings. They decide what a scan opens; the content decides the format."""


def _endings(names: str) -> tuple[str, ...]:
    return tuple(f".{name}" for name in names.split())


EXTENSIONS = _endings(
    """mp3 mp2 mp1 mpa flac ogg oga opus spx m4a m4b m4p m4r aac wav w64 rf64 aif aiff aifc caf au
    wma ape wv mpc mp+ tta tak shn dsf dff ac3 dts mka weba rm
    mp4 m4v mov 3gp webm mkv ogv wmv asf avi flv mpg mpeg vob"""
)
# Scores, trackers, locked audiobooks, and formats too rare for music. A scan only counts them.
PASSED_OVER = _endings("mid midi kar mod xm s3m it sid aa aax ofr amr ra mts m2ts m4s")
