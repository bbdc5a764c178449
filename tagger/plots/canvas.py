"""What all plots share: their colour, and the checks that come before any drawing."""

from importlib.util import find_spec
from pathlib import Path

from tagger.errors import DancetagError
from tagger.files.links import resolved

ACCENT = "#b4304a"
_SUFFIXES = (".png", ".svg", ".pdf")


def check_drawable(path: Path) -> None:
    """Raise, before any slow work, if a plot could not be saved under this name."""
    if find_spec("matplotlib") is None:
        raise DancetagError('--plot needs matplotlib: pip install ".[plot]"')
    # This also keeps a slip of the hand from drawing over a music file.
    if resolved(path).suffix.lower() not in _SUFFIXES:
        raise DancetagError(f"{path}: a plot's name must end in {', '.join(_SUFFIXES)}")
    if not path.absolute().parent.is_dir():
        raise DancetagError(f"{path}: no such folder")
