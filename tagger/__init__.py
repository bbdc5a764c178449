"""dancetag's Python interface. These names are kept stable; the submodules are not."""

from tagger.api import Library, analyse, open_library
from tagger.errors import DancetagError
from tagger.results import Candidate
from tagger.track import Track

__all__ = ["Candidate", "DancetagError", "Library", "Track", "analyse", "open_library"]
