"""Preludes that make this machine behave as others do."""

# Names match whatever their case or Unicode form, as on Windows and macOS.
CASE_BLIND = """
import os, unicodedata
listdir = os.listdir
fold = lambda name: unicodedata.normalize("NFC", name).casefold()
def actual(path):
    if isinstance(path, int):
        return path
    found = "/"
    for part in os.path.abspath(os.fsdecode(path)).split("/")[1:]:
        try:
            part = next((name for name in listdir(found) if fold(name) == fold(part)), part)
        except OSError:
            pass
        found = os.path.join(found, part)
    return found
def blind(real):
    return lambda path, *rest, **options: real(actual(path), *rest, **options)
os.stat, os.lstat, os.listdir, os.open = map(blind, (os.stat, os.lstat, os.listdir, os.open))
"""

# A write to standard output fails as it does on Windows once the reader has gone.
WINDOWS_CLOSED_PIPE = """
import errno, io, os, sys, types
from tagger.cli.printing import messages
messages.sys = types.SimpleNamespace(platform="win32", modules=sys.modules, stderr=sys.stderr)
class Closed(io.FileIO):
    def write(self, data):
        if os.path.sameopenfile(1, pipe):
            raise OSError(errno.EINVAL, "Invalid argument")
        return len(data)
pipe = os.dup(1)
sys.stdout = messages.sys.stdout = io.TextIOWrapper(io.BufferedWriter(Closed(1, "w")))
"""

# Windows' FAT driver gives a file the present time when it is closed.
STAMPED_AT_CLOSE = """
import contextlib, os
from tagger.tags import replace
create = replace._create
@contextlib.contextmanager
def stamping(name, **options):
    with create(name, **options) as file:
        yield file
    os.utime(name)
replace._create = stamping
"""
