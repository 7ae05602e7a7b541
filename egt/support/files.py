"""Reading text as people save it, and writing files so that a failure loses nothing."""

import codecs
import contextlib
import io
import math
import os
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO, TextIO

from egt.support.drafts import check_draft, drafting
from egt.support.errors import EgtError
from egt.support.machine import free_bytes
from egt.support.streams import PathLike as PathLike
from egt.support.streams import check_stream, is_standard_output, is_stream, open_stream

_PIECE_BYTES = 1 << 22
_WIDE_ENCODINGS = (  # UTF-32 comes first, as one of its marks begins like one of UTF-16's
    ("utf-32", (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)),
    ("utf-16", (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)),
)


def read_text(
    path: PathLike, most_bytes: int, error: type[EgtError], verbatim: bool = False
) -> str:
    """A file in Unicode or Windows-1252, with no byte-order mark, and LF unless `verbatim`."""
    limit = f"the limit of {in_bytes(most_bytes)}"
    try:
        if (size := os.stat(path).st_size) > most_bytes:
            raise error(f"{path}: is {in_bytes(size)}, past {limit}")
        data = bytearray()
        with open(path, "rb") as file:
            for piece in pieces(file, path, error):
                data += piece
                if starts_like_a_container(data):
                    raise error(
                        f"{path}: is an .egt file, where text was expected; "
                        "give it a name that ends in .egt"
                    )
                if len(data) > most_bytes:  # a pipe does not tell its size
                    raise error(f"{path}: is past {limit}")
    except OSError as cause:
        raise error(f"{path}: cannot be read: {cause.strerror}") from None
    return decode(data) if verbatim else with_plain_line_ends(decode(data))


def with_plain_line_ends(text: str) -> str:
    return re.sub("\r\n?", "\n", text)


def pieces(file: BinaryIO, path: PathLike, error: type[EgtError]) -> Iterator[bytes]:
    """The rest of a file, for as long as there is the memory for a copy of what has been read."""
    size = 0
    while piece := file.read(_PIECE_BYTES):
        size += len(piece)
        if size > _PIECE_BYTES and size > free_bytes():
            raise error(f"{path}: too large: memory ran short after {in_bytes(size)} of it")
        yield piece


def starts_like_a_container(data: bytes | bytearray) -> bool:
    """Safetensors begins with the length of its header in eight bytes, and then that JSON."""
    return data[6:10] == b'\0\0{"'


def decode(data: bytes | bytearray) -> str:
    """Bytes 0x80 to 0x9F, outside UTF-8, are Windows-1252's punctuation if they all can be.

    Every file is valid Latin-1, where they are control characters, so that has to come last.
    """
    for encoding, marks in _WIDE_ENCODINGS:
        if data.startswith(marks):
            return data.decode(encoding, errors="replace")
    if data.startswith(codecs.BOM_UTF8):
        data = data[len(codecs.BOM_UTF8) :]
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


def unwritable(name: PathLike, cause: OSError) -> EgtError:
    return EgtError(f"{name}: cannot be written: {cause.strerror or cause}")


@contextlib.contextmanager
def _reporting(path: PathLike) -> Iterator[None]:
    try:
        yield
    except OSError as cause:
        if isinstance(cause, BrokenPipeError) and is_standard_output(path):
            raise  # as `print` would: the reader has had enough
        raise unwritable(path, cause) from None


def check_writable(path: PathLike) -> None:
    """Fail now, not after a long solve."""
    with _reporting(path):
        if is_stream(path):
            check_stream(path)
        else:
            check_draft(Path(os.path.realpath(path)))


@contextlib.contextmanager
def replacing(path: PathLike) -> Iterator[BinaryIO]:
    """Yield a file to write. It takes the place of `path` only once it is whole, and on disk.

    Links are followed. A descriptor, a pipe or a device is written through instead.
    """
    with (
        _reporting(path),
        open_stream(path) if is_stream(path) else drafting(Path(os.path.realpath(path))) as file,
    ):
        yield file


@contextlib.contextmanager
def replacing_text(path: PathLike) -> Iterator[TextIO]:
    with replacing(path) as file:
        text = io.TextIOWrapper(file, encoding="utf-8", newline="")
        yield text
        text.detach()  # which flushes it, and leaves the file open


_NUMBER = re.compile(
    r"([-+]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)(?:\s*(%)|\s*/\s*(\d+))?", re.ASCII
)


def parse_number(text: str) -> float | None:
    """A decimal, a fraction or a percentage; None if it is none of them, or is not finite."""
    if not (match := _NUMBER.fullmatch(text.strip().replace("\u2212", "-"))):
        return None
    divisor = 100.0 if match[2] else float(match[3] or 1)
    number = float(match[1]) / divisor if 0 < divisor < math.inf else math.nan
    return number if math.isfinite(number) else None


def _identity(path: PathLike) -> object:
    """The same for all the names of one file, hard links among them."""
    try:
        status = os.stat(path)
    except OSError:
        return os.path.realpath(path)
    return (status.st_dev, status.st_ino) if status.st_ino else os.path.realpath(path)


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
