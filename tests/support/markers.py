import sys

import pytest

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX files or signals")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc or a fork server")
