"""Reads text as people save it."""

import codecs
import io
import os
import re
from collections.abc import Iterator
from typing import BinaryIO

from egt.support.errors import EgtError
from egt.support.machine import free_bytes
from egt.support.outputs import PathLike
from egt.support.wording import in_bytes

_CHUNK_BYTES = 1 << 22
_ENCODINGS = ["utf_8", "utf_16", "utf_32", "cp1252", "latin_1"]  # any bytes are valid in the last


def read_text(
    path: PathLike, most_bytes: int, error: type[EgtError], verbatim: bool = False
) -> str:
    """A file in Unicode or Windows-1252, with no byte-order mark, and LF unless `verbatim`."""
    limit = f"the limit of {in_bytes(most_bytes)}"
    try:
        if (size := os.stat(path).st_size) > most_bytes:
            raise error(f"{path}: is {in_bytes(size)}, past {limit}")
        data = io.BytesIO()
        with open(path, "rb") as file:
            for chunk in read_chunks(file, path, error):
                if not data.tell() and starts_like_a_container(chunk):
                    raise error(
                        f"{path}: is an .egt file, where text was expected; "
                        "give it a name that ends in .egt"
                    )
                data.write(chunk)
                if data.tell() > most_bytes:  # a pipe does not tell its size
                    raise error(f"{path}: is past {limit}")
    except OSError as cause:
        raise error(f"{path}: cannot be read: {cause.strerror}") from None
    text = decode(data.getvalue())
    return text if verbatim else with_plain_line_ends(text)


def with_plain_line_ends(text: str) -> str:
    return re.sub("\r\n?", "\n", text)


def read_chunks(file: BinaryIO, path: PathLike, error: type[EgtError]) -> Iterator[bytes]:
    """The rest of a file, for as long as there is the memory for a copy of what has been read."""
    size = 0
    while chunk := file.read(_CHUNK_BYTES):
        size += len(chunk)
        if size > _CHUNK_BYTES and size > free_bytes():
            raise error(f"{path}: too large: memory ran short after {in_bytes(size)} of it")
        yield chunk


def starts_like_a_container(data: bytes | bytearray) -> bool:
    """Safetensors begins with the length of its header in eight bytes, and then that JSON."""
    return data[6:10] == b'\0\0{"'


def decode(data: bytes | bytearray) -> str:
    """The text in the encoding that its byte-order mark names, or else the first that fits."""
    from charset_normalizer import from_bytes  # slow to import, and an .egt file needs none

    # With no sample to score, it cannot prefer a reading for how much it looks like prose.
    matches = from_bytes(
        bytes(data).removeprefix(codecs.BOM_UTF8),
        steps=1,
        chunk_size=0,
        cp_isolation=_ENCODINGS,
        preemptive_behaviour=False,
    )
    return str(matches.best())
