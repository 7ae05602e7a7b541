"""A file is written as a draft beside its place, which it takes only when it is whole and on disk.

A writer holds a lock on its draft, and the system drops that lock however the writer ends. So a
draft that can be locked was left by a killed write, and the next write to its folder removes it.
"""

import contextlib
import errno
import os
import platform
import re
import stat
import sys
import time
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import BinaryIO

# Some network file systems keep each machine's locks to itself, so a draft names its machine.
_MACHINE = f"{zlib.crc32(os.fsencode(platform.node())):08x}"
_DRAFT_NAME = re.compile(r"\.egt-([0-9a-f]{8})-[0-9a-f]{12}\.tmp")
_ABANDONED_SECONDS = 3600  # without a write, for a draft whose lock may not be visible
_COPIED_BYTES = 1 << 24


def _lock(descriptor: int) -> bool:
    """Whether there are locks here. Raises BlockingIOError if this one is taken."""
    if sys.platform == "win32":
        return False
    import fcntl

    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise
    except OSError:
        return False
    return True


def _clear_abandoned(folder: Path) -> None:
    with contextlib.suppress(OSError):
        for match in filter(None, map(_DRAFT_NAME.fullmatch, os.listdir(folder))):
            with contextlib.suppress(OSError):
                _remove_if_abandoned(folder / match[0], made_here=match[1] == _MACHINE)


def _remove_if_abandoned(draft: Path, made_here: bool) -> None:
    if not stat.S_ISREG((status := draft.lstat()).st_mode):
        return
    with open(draft, "rb+") as file:
        if (_lock(file.fileno()) and made_here) or (
            time.time() - status.st_mtime > _ABANDONED_SECONDS
        ):
            if sys.platform == "win32":
                file.close()  # an open file cannot be removed there
            draft.unlink()


def _status(target: Path) -> os.stat_result | None:
    """Of the file to be replaced, if there is one. Raises OSError if it must not be."""
    try:
        status = target.stat()
    except FileNotFoundError:
        return None
    if stat.S_ISDIR(status.st_mode):
        raise IsADirectoryError(errno.EISDIR, "it is a folder")
    if not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, "it is read-only")
    return status


@contextlib.contextmanager
def _draft_beside(target: Path) -> Iterator[tuple[Path, BinaryIO]]:
    """Its name owes nothing to the target's, which may be as long as a name can be."""
    replaced = _status(target)
    _clear_abandoned(target.parent)
    while True:
        draft = target.with_name(f".egt-{_MACHINE}-{os.urandom(6).hex()}.tmp")
        try:
            with open(draft, "xb+") as file:
                try:
                    _lock(file.fileno())
                    draft.stat()
                except (BlockingIOError, FileNotFoundError):
                    continue  # another writer cleared it in the moment before the lock
                if replaced:
                    _inherit(draft, replaced)
                yield draft, file
                return
        finally:
            with contextlib.suppress(OSError):
                draft.unlink()


def _inherit(draft: Path, replaced: os.stat_result) -> None:
    """Take the old file's owner and permissions, as far as the system allows."""
    if sys.platform != "win32":
        for owner in ((-1, replaced.st_gid), (replaced.st_uid, -1)):
            with contextlib.suppress(OSError):
                os.chown(draft, *owner)
    with contextlib.suppress(OSError):
        draft.chmod(stat.S_IMODE(replaced.st_mode))


def check_draft(target: Path) -> None:
    """Raise OSError if `drafting` would, before its first byte."""
    with _draft_beside(target):
        pass


@contextlib.contextmanager
def drafting(target: Path) -> Iterator[BinaryIO]:
    """Yield a file to write, and leave open. `target` must have its symbolic links resolved."""
    with _draft_beside(target) as (draft, file):
        yield file
        file.flush()
        os.fsync(file.fileno())
        if (replaced := _status(target)) and replaced.st_nlink > 1:
            _copy_over(target, file)  # renaming would leave its other names with the old content
            return
        if sys.platform == "win32":
            file.close()  # an open file cannot be renamed there
        try:
            os.replace(draft, target)
        except OSError as cause:
            if cause.errno != errno.EBUSY:
                raise
            _copy_over(target, file)  # it is mounted on its own, as files are in containers


def _copy_over(target: Path, draft: BinaryIO) -> None:
    """Overwrite in place. The file grows first, so a full disk leaves the old content whole."""
    with open(target, "rb+", buffering=0) as file:
        old_size, new_size = file.seek(0, os.SEEK_END), draft.seek(0, os.SEEK_END)

        def copy_piece(start: int, end: int) -> int:
            draft.seek(start)
            file.seek(start)
            return start + file.write(draft.read(min(end - start, _COPIED_BYTES)))

        try:
            done = old_size
            while done < new_size:
                done = copy_piece(done, new_size)
        except BaseException:
            file.truncate(old_size)
            raise
        done, shared, interrupted = 0, min(old_size, new_size), False
        while True:
            try:
                while done < shared:
                    done = copy_piece(done, shared)
                file.truncate(new_size)
                break
            except KeyboardInterrupt:  # there is no way back now
                interrupted = True
        os.fsync(file.fileno())
    if interrupted:
        raise KeyboardInterrupt
