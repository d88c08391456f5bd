"""What the operating system can tell of a disk, of this machine and of its processes."""

import ctypes
import hashlib
import os
import platform
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

_F_GETPATH = 50  # of macOS

# The numbers by which Linux names file systems.
_LOCAL = {
    0xEF53: "ext",
    0x58465342: "xfs",
    0x9123683E: "btrfs",
    0x2FC12FC1: "zfs",
    0xF2F52010: "f2fs",
    0xCA451A4E: "bcachefs",
    0x3153464A: "jfs",
    0x01021994: "tmpfs",
    0x794C7630: "overlay",
    0x4D44: "msdos",
    0x2011BAB0: "exfat",
    0x7366746E: "ntfs3",
}
# Clients of these see the server's own inode numbers. Those of SMB or sshfs may make up their own.
_WITH_TRUE_INODES = {0x6969: "nfs", 0x0BD00BD0: "lustre", 0x47504653: "gpfs"}


def is_local_disk(folder: Path) -> bool:
    """False where that cannot be told, as on systems other than Linux and macOS."""
    return _file_system(folder) in ("apfs", "hfs", *_LOCAL.values())


def true_inode(folder: Path) -> int:
    """A number for the folder that is the same from every machine, or 0 if there is none."""
    kind = _file_system(folder)
    known = kind in _WITH_TRUE_INODES.values() or is_local_disk(folder)
    return folder.stat().st_ino if known and kind not in ("msdos", "exfat") else 0


def boot_id() -> int:
    """A number that is this machine's alone until it restarts, or 0 if there is none."""
    text = b""
    with suppress(OSError):
        if platform.system() == "Darwin":
            buffer, size = ctypes.create_string_buffer(64), ctypes.c_size_t(64)
            request = b"kern.bootsessionuuid", buffer, ctypes.byref(size), None, ctypes.c_size_t(0)
            if ctypes.CDLL(None).sysctlbyname(*request) == 0:
                text = buffer.value
        else:
            text = Path("/proc/sys/kernel/random/boot_id").read_bytes()
    return int.from_bytes(hashlib.sha256(text).digest()[:8]) if text else 0


def is_running(pid: int) -> bool:
    if os.name != "posix":  # on Windows, this signal is Ctrl-C
        return False
    try:
        os.kill(pid, 0)
    except (OSError, OverflowError) as error:
        return isinstance(error, PermissionError)
    return True


def open_files() -> Iterator[Path]:
    """Paths that lead to the files that this process has open, whatever they are now called."""
    if platform.system() == "Darwin":
        import fcntl

        for number in os.listdir("/dev/fd"):
            with suppress(OSError):
                path = fcntl.fcntl(int(number), _F_GETPATH, bytes(1024))
                yield Path(os.fsdecode(path.partition(b"\0")[0]))
    else:
        yield from Path("/proc/self/fd").glob("*")


def _file_system(folder: Path) -> str | None:
    if platform.system() not in ("Linux", "Darwin"):
        return None
    libc, answer = ctypes.CDLL(None), ctypes.create_string_buffer(4096)
    # On an Intel Mac, the plain name fills in an older structure.
    statfs = getattr(libc, "statfs$INODE64", None) or libc.statfs
    if statfs(os.fsencode(folder), answer) != 0:
        return None
    if platform.system() == "Darwin":
        return answer.raw[72:88].partition(b"\0")[0].decode()  # f_fstypename
    return (_LOCAL | _WITH_TRUE_INODES).get(ctypes.c_uint32.from_buffer(answer).value)  # f_type
