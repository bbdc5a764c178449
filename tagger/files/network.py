"""Tell whether a file is on another computer's disk."""

import os
import sys
from contextlib import suppress
from pathlib import Path

from tagger.files.links import resolved

# As Linux and macOS name them. The last line has the folders that virtual machines share.
_NETWORK_SYSTEMS = {
    *("afpfs", "afs", "ceph", "cifs", "davfs", "glusterfs", "lustre", "nfs", "nfs4", "smb3"),
    *("smbfs", "webdav", "curlftpfs", "gvfsd-fuse", "kio-fuse", "rclone", "s3fs", "sshfs"),
    *("9p", "drvfs", "prl_fs", "vboxsf", "virtiofs", "vmhgfs-fuse"),
}
_DRIVE_REMOTE = 4


def is_on_network(path: Path) -> bool:
    """Links are followed, and the file itself need not exist. False if the system will not say."""
    with suppress(OSError):
        return _is_remote(resolved(path).parent)
    return False


def _is_remote(folder: Path) -> bool:
    if sys.platform == "win32":
        import ctypes

        # A mapped drive's real path begins with its server.
        is_share = folder.drive.startswith("\\\\") and not folder.drive.endswith(":")
        return is_share or ctypes.windll.kernel32.GetDriveTypeW(folder.anchor) == _DRIVE_REMOTE
    # Every command asks, so the usual case goes without psutil: a disk has a device number.
    if sys.platform == "linux" and os.major(folder.stat().st_dev):
        return False
    return _is_mounted_from_network(folder)


def _is_mounted_from_network(folder: Path) -> bool:
    import psutil

    # Of two mounts in one place, the later hides the earlier.
    systems = {Path(each.mountpoint): each.fstype for each in psutil.disk_partitions(all=True)}
    system = next((systems[each] for each in (folder, *folder.parents) if each in systems), "")
    return system.removeprefix("fuse.") in _NETWORK_SYSTEMS
