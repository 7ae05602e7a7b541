"""Outputs that are written through and never replaced: descriptors, pipes and devices."""

import contextlib
import errno
import os
import re
import stat
import sys
from typing import BinaryIO

PathLike = str | os.PathLike[str]

_DESCRIPTOR = re.compile(r"(?:/dev|/proc/(\d+)(?:/task/\d+)?)/fd/(\d{1,9})")
_MOST_LINKS = 40
_STANDARD_OUTPUT = 1

standard_output_holds_a_file = False  # once true, anything else printed there would spoil the file


def _descriptor_behind(path: PathLike) -> re.Match[str] | None:
    """Links are followed one at a time, as the last would lead on to the descriptor's file."""
    for _ in range(_MOST_LINKS):
        folder, name = os.path.split(path)
        path = os.path.join(os.path.realpath(folder), name)
        if (match := _DESCRIPTOR.fullmatch(path)) or not os.path.islink(path):
            return match
        path = os.path.join(os.path.dirname(path), os.readlink(path))
    return None


def _own_descriptor(path: PathLike) -> int | None:
    match = _descriptor_behind(path)
    own = match and (not match[1] or os.path.realpath("/proc/self") == f"/proc/{match[1]}")
    return int(match[2]) if match and own else None


def is_stream(path: PathLike) -> bool:
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or bool(_descriptor_behind(path))


def is_standard_output(path: PathLike) -> bool:
    with contextlib.suppress(OSError):
        number = _own_descriptor(path)
        return number is not None and os.path.sameopenfile(number, _STANDARD_OUTPUT)
    return False


def check_stream(path: PathLike) -> None:
    """Raise OSError if it cannot be written. Opening a pipe to see would end its reader's input."""
    if (number := _own_descriptor(path)) is not None:
        import fcntl

        if fcntl.fcntl(number, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "it is open only for reading")
    elif stat.S_ISSOCK(os.stat(path).st_mode):
        raise OSError(errno.ENXIO, "it is a socket")
    elif not os.access(path, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")


def open_stream(path: PathLike) -> BinaryIO:
    """A descriptor is used as it stands, so it keeps the position that the shell gave it."""
    global standard_output_holds_a_file
    check_stream(path)
    if (number := _own_descriptor(path)) is None:
        return open(path, "ab" if os.path.isfile(path) else "wb")
    if is_standard_output(path):
        if sys.stdout:
            sys.stdout.flush()  # what was printed earlier comes first
        standard_output_holds_a_file = True
    return open(number, "wb", closefd=False)
