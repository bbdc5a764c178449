"""The errors that a user may see. Each message names the file and the cause."""


class DancetagError(Exception):
    """Root of every error that dancetag raises on purpose."""


class AudioError(DancetagError):
    """A file's audio cannot be found or decoded."""


class MachineError(AudioError):
    """This machine cannot decode a file now, though another might, or this one later."""


class TagError(DancetagError):
    """A file's tags cannot be read, or cannot be changed without loss."""


def cause_of(error: BaseException) -> str:
    """Describe an error without the errno and path that Python adds."""
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
