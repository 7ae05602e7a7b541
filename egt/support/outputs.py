"""Writes files so that a failure loses nothing.

A regular file is written as a draft beside its place, which it takes only when it is whole and on
disk. A *stream*, which is a descriptor, a pipe or a device, is written through instead.
"""

import contextlib
import errno
import fcntl
import io
import os
import re
import shutil
import stat
import threading
import time
import zlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from egt.support.errors import EgtError

PathLike = str | os.PathLike[str]

_STANDARD_OUTPUT = 1
# Some network file systems keep each machine's locks to itself, so a draft names its machine.
_DRAFT_PREFIX = f".egt-{zlib.crc32(os.fsencode(os.uname().nodename)):08x}-"
_ABANDONED_SECONDS = 3600  # without a write, for a draft whose lock may not be visible
_UMASK_LOCK = threading.Lock()

standard_output_holds_a_file = False  # once true, anything else printed there would spoil the file


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a file to write. It takes the place of `path` only once it is whole, and on disk."""
    with _reporting(path):
        if is_stream(path):
            with _open_stream(path) as stream:
                yield stream
            return
        target = Path(os.path.realpath(path))
        with _draft_beside(target) as (name, draft):
            yield draft
            draft.flush()
            os.fsync(draft.fileno())
            _put_in_place(name, draft, target)


@contextlib.contextmanager
def replacing_text(path: PathLike) -> Iterator[TextIO]:
    """Yield a file like that of `replacing`, which takes text and stores it as UTF-8."""
    with replacing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        yield text
        text.detach()  # which flushes it, and leaves the file open


def check_writable(path: PathLike) -> None:
    """Raise what `replacing` would before its first byte, and not only after a long solve."""
    with _reporting(path):
        if not is_stream(path):
            with _draft_beside(Path(os.path.realpath(path))):
                pass
        elif (number := _own_descriptor(path)) is None:
            _check_replaceable(Path(path))  # opening a pipe to see would end its reader's input
        elif fcntl.fcntl(number, fcntl.F_GETFL) & os.O_ACCMODE == os.O_RDONLY:
            raise OSError(errno.EBADF, "it is open only for reading")


def check_outputs(
    outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()
) -> None:
    """Each output must be writable, and be neither another output nor an input."""
    taken = {_identity(path) for path in inputs if path and os.path.isfile(path)}
    for path in filter(None, outputs):
        if _identity(path) in taken:
            raise EgtError(f"{path}: this command already uses that file; name another")
        check_writable(path)
        if not Path(path).is_char_device():  # /dev/null or a terminal can take any number
            taken.add(_identity(path))


def _identity(path: PathLike) -> object:
    """What all the names of one file have in common, hard links among them."""
    if os.path.exists(path) and (status := os.stat(path)).st_ino:
        return status.st_dev, status.st_ino
    return os.path.realpath(path)


def unwritable(name: PathLike, cause: OSError) -> EgtError:
    return EgtError(f"{name}: cannot be written: {cause.strerror or cause}")


@contextlib.contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as cause:
        if isinstance(cause, BrokenPipeError) and _is_standard_output(path):
            raise  # as `print` would: the reader has had enough
        raise unwritable(path, cause) from None


def _check_replaceable(target: Path) -> None:
    if target.is_dir() or target.is_socket():
        raise OSError(f"it is a {'folder' if target.is_dir() else 'socket'}")
    if not os.access(target, os.W_OK):
        raise OSError("it is read-only")


@contextlib.contextmanager
def _draft_beside(target: Path) -> Iterator[tuple[str, BinaryIO]]:
    """Yield the name and the file of a new draft, with the owner and the mode that it is to have.

    Its writer holds a lock on it, which the system drops however the writer ends.
    """
    import tempfile

    old = None
    with contextlib.suppress(FileNotFoundError):
        old = target.stat()
        _check_replaceable(target)
    _remove_abandoned_drafts(target.parent)
    descriptor, name = tempfile.mkstemp("", _DRAFT_PREFIX, target.parent)
    try:
        with open(descriptor, "rb+") as draft:
            _lock(draft)
            os.replace(name, f"{name}.tmp")  # other writers must not see it before it is locked
            for owner in ((-1, old.st_gid), (old.st_uid, -1)) if old else ():
                with contextlib.suppress(OSError):
                    os.fchown(descriptor, *owner)
            with contextlib.suppress(OSError):
                os.fchmod(descriptor, stat.S_IMODE(old.st_mode) if old else 0o666 & ~_umask())
            yield f"{name}.tmp", draft
    finally:
        for leftover in (name, f"{name}.tmp"):
            Path(leftover).unlink(missing_ok=True)


def _umask() -> int:
    with _UMASK_LOCK:  # it can be read only by setting it
        os.umask(mask := os.umask(0o077))
    return mask


def _remove_abandoned_drafts(folder: Path) -> None:
    """Remove the drafts that killed processes left."""
    for path in filter(Path.is_file, folder.glob(".egt-????????-*.tmp")):
        with contextlib.suppress(OSError), open(path, "rb+") as draft:
            writer_is_dead = _lock(draft) and path.name.startswith(_DRAFT_PREFIX)
            if writer_is_dead or time.time() - path.stat().st_mtime > _ABANDONED_SECONDS:
                path.unlink()


def _lock(draft: BinaryIO) -> bool:
    """Return whether this file system has locks. Raises BlockingIOError if this one is held."""
    try:
        fcntl.flock(draft, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


def _put_in_place(name: str, draft: BinaryIO, target: Path) -> None:
    """A file with other hard links is copied over, or they would keep the old content."""
    if target.exists() and target.stat().st_nlink > 1:
        _copy_over(target, draft)
        return
    try:
        os.replace(name, target)
    except OSError as cause:
        if cause.errno != errno.EBUSY:
            raise
        _copy_over(target, draft)  # it is mounted on its own, as files are in containers


def _copy_over(target: Path, draft: BinaryIO) -> None:
    """Overwrite in place. The file grows first, so a full disk leaves the old content whole."""
    old_size, interruption = target.stat().st_size, None
    try:
        with open(target, "ab") as file:
            draft.seek(old_size)
            shutil.copyfileobj(draft, file)
    except BaseException:
        os.truncate(target, old_size)
        raise
    with open(target, "rb+") as file:
        while True:
            try:
                draft.seek(file.tell())
                shutil.copyfileobj(draft, file)
                file.truncate()
                break
            except KeyboardInterrupt as error:  # there is no way back now
                interruption = error
        os.fsync(file.fileno())
    if interruption:
        raise interruption


def is_stream(path: PathLike) -> bool:
    special = os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)
    return special or bool(_descriptor_behind(path))


def _descriptor_behind(path: PathLike) -> re.Match[str] | None:
    """Links are followed one at a time, as the last would lead on to the descriptor's file."""
    folder, name = os.path.split(path)
    path = os.path.join(os.path.realpath(folder), name)
    match = re.fullmatch(r"(?:/dev|(/proc/\d+)(?:/task/\d+)?)/fd/(\d{1,9})", path)
    if match or not (os.path.islink(path) and os.path.exists(path)):
        return match
    return _descriptor_behind(Path(path).parent / os.readlink(path))


def _own_descriptor(path: PathLike) -> int | None:
    match = _descriptor_behind(path)
    return int(match[2]) if match and match[1] in (None, os.path.realpath("/proc/self")) else None


def _is_standard_output(path: PathLike) -> bool:
    with contextlib.suppress(OSError):
        number = _own_descriptor(path)
        return number is not None and os.path.sameopenfile(number, _STANDARD_OUTPUT)
    return False


def _open_stream(path: PathLike) -> BinaryIO:
    """A descriptor is used as it stands, so it keeps the position that the shell gave it."""
    global standard_output_holds_a_file
    if (number := _own_descriptor(path)) is None:
        return open(path, "ab" if os.path.isfile(path) else "wb")
    if _is_standard_output(path):
        print(end="", flush=True)  # what was printed earlier comes first
        standard_output_holds_a_file = True
    return open(number, "wb", closefd=False)
