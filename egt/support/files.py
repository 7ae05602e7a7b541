"""Reading text as people save it, and writing files so that a failure loses nothing."""

import codecs
import contextlib
import math
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TextIO

from egt.support.errors import EgtError

PathLike = str | os.PathLike[str]


def read_text(path: PathLike, most_bytes: int, error: type[EgtError]) -> str:
    """A file in UTF-8, UTF-16 or Windows-1252, without its byte-order mark, lines ending in LF."""
    try:
        size = os.stat(path).st_size
        if size <= most_bytes:
            with open(path, "rb") as file:
                data = file.read(size or min(most_bytes, 2**26))  # a pipe has no size
    except OSError as cause:
        raise error(f"{path}: cannot be read: {cause.strerror}") from None
    if size > most_bytes:
        raise error(f"{path}: is {in_bytes(size)}, past the limit of {in_bytes(most_bytes)}")
    return re.sub("\r\n?", "\n", decode(data))


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    for encoding in ("utf-8", "cp1252"):
        with contextlib.suppress(UnicodeDecodeError):
            return data.decode(encoding)
    return data.decode("latin-1")


def in_bytes(count: float) -> str:
    count = min(count, 1e300)
    for unit, size in (("TB", 1e12), ("GB", 1e9), ("MB", 1e6), ("kB", 1e3)):
        if count >= size:
            scaled = count / size
            return f"{scaled:,.0f} {unit}" if 100 <= scaled < 1e9 else f"{scaled:.3g} {unit}"
    return f"{count:.0f} bytes"


def _is_stream(path: Path) -> bool:
    """Whether the path is a device or a pipe, which must be written to and not replaced."""
    return path.exists() and not path.is_file() and not path.is_dir()


def _draft_beside(path: Path) -> Path:
    if path.is_dir():
        raise IsADirectoryError(0, "it is a folder")
    if path.exists() and not os.access(path, os.W_OK):
        raise PermissionError(0, "it is read-only")
    draft = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")
    draft.touch(exist_ok=False)
    return draft


@contextlib.contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except BrokenPipeError:
        raise
    except OSError as cause:
        raise EgtError(f"{path}: cannot be written: {cause.strerror or cause}") from None


def check_writable(path: PathLike) -> None:
    """Fail now, not after a long solve."""
    with _reporting(path):
        if not _is_stream(Path(path)):
            _draft_beside(Path(path).resolve()).unlink()


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a draft to write. It takes the place of `path` only once it is whole, and on disk."""
    with _reporting(path):
        if _is_stream(Path(path)):
            yield Path(path)
            return
        target = Path(path).resolve()
        draft = _draft_beside(target)
        try:
            yield draft
            with open(draft, "rb+") as file:
                os.fsync(file.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            os.replace(draft, target)
        finally:
            draft.unlink(missing_ok=True)


@contextlib.contextmanager
def replacing_text(path: PathLike) -> Iterator[TextIO]:
    with replacing(path) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        yield file


_NUMBER = re.compile(
    r"([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)(?:\s*(%)|\s*/\s*(\d+))?", re.ASCII
)


def parse_number(text: str) -> float | None:
    """A decimal, a fraction or a percentage; None if it is none of them, or is not finite."""
    if not (match := _NUMBER.fullmatch(text.strip().replace("\u2212", "-"))):
        return None
    divisor = 100.0 if match[2] else float(match[3] or 1)
    number = float(match[1]) / divisor if 0 < divisor < math.inf else math.nan
    return number if math.isfinite(number) else None


def check_outputs(
    outputs: Iterable[PathLike | None], inputs: Iterable[PathLike | None] = ()
) -> None:
    """Each output must be writable, and be neither another output nor an input."""
    taken = {os.path.realpath(path) for path in inputs if path and os.path.isfile(path)}
    for path in filter(None, outputs):
        if os.path.realpath(path) in taken:
            raise EgtError(f"{path}: this command already uses that file; name another")
        taken.add(os.path.realpath(path))
        check_writable(path)
