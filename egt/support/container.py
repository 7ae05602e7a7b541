"""The files that egt stores: safetensors arrays, with a JSON header and checksums."""

import contextlib
import json
import os
import zlib
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np
import safetensors
import safetensors.numpy

from egt.support.arrays import Array
from egt.support.errors import EgtError
from egt.support.files import PathLike, replacing


class Content(NamedTuple):
    """What a file holds."""

    name: str
    version: int  # of the format that is written; earlier ones are read too
    error: type[EgtError] = EgtError


def _checksum(array: Array) -> list[Any]:
    return [array.dtype.name, list(array.shape), zlib.crc32(array.data)]


def write_container(
    path: PathLike, content: Content, header: Mapping[str, Any], arrays: Mapping[str, Array]
) -> None:
    arrays = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    checksums = {name: _checksum(array) for name, array in arrays.items()}
    text = json.dumps(
        {"version": content.version, "content": content.name, **header, "arrays": checksums}
    )
    metadata = {"egt": text, "crc32": str(zlib.crc32(text.encode()))}
    with replacing(path) as draft:
        if not draft.is_file():  # a device or a pipe
            draft.write_bytes(safetensors.numpy.save(arrays, metadata))
            return
        mode = draft.stat().st_mode
        try:
            safetensors.numpy.save_file(arrays, draft, metadata)
        except safetensors.SafetensorError as cause:
            raise OSError(0, str(cause)) from None
        draft.chmod(mode)  # the library leaves its file private


def is_container(path: PathLike) -> bool:
    if os.path.isfile(path):  # a pipe can be read only once
        with contextlib.suppress(OSError), open(path, "rb") as file:
            return file.read(10)[6:] == b'\0\0{"'
    return False


class Container:
    def __init__(self, path: PathLike, file: Any, content: Content) -> None:
        name, version, error = content
        self._path, self._file, self._error = path, file, error
        metadata = file.metadata() or {}
        if "egt" not in metadata:
            raise error(f"{path}: is not an egt {name} file, or is damaged")
        self.header: dict[str, Any] = json.loads(metadata["egt"])
        if self.header["content"] == name and self.header["version"] > version:
            raise error(
                f"{path}: has format version {self.header['version']}, which is newer than this "
                f"egt reads ({version}); upgrade egt"
            )
        if metadata.get("crc32") != str(zlib.crc32(metadata["egt"].encode())):
            raise error(f"{path}: is damaged: its header does not match its checksum")
        if self.header["content"] != name:
            raise error(f"{path}: holds a {self.header['content']}, not a {name}")

    def __contains__(self, name: str) -> bool:
        return name in self.header["arrays"]

    def array(self, name: str) -> Array:
        array: Array = self._file.get_tensor(name)
        if _checksum(array) != self.header["arrays"][name]:
            raise self._error(f"{self._path}: is damaged: {name} does not match its checksum")
        return array


@contextlib.contextmanager
def open_container(path: PathLike, content: Content) -> Iterator[Container]:
    """Whatever proves missing or malformed inside the block is reported as damage."""
    try:
        open(path, "rb").close()
        with safetensors.safe_open(path, framework="numpy") as file:
            yield Container(path, file, content)
    except OSError as cause:
        raise content.error(f"{path}: cannot be read: {cause.strerror or cause}") from None
    except (safetensors.SafetensorError, LookupError, TypeError, ValueError) as cause:
        what = f"is not an egt {content.name} file, or is truncated or damaged"
        raise content.error(f"{path}: {what} ({cause})") from None
