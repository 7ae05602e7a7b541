"""The files that egt stores: safetensors arrays, with a JSON header and checksums."""

import contextlib
import json
import os
import weakref
import zlib
from collections.abc import Collection, Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import safetensors

from egt.support.arrays import Array
from egt.support.errors import EgtError
from egt.support.files import read_chunks, starts_like_a_container
from egt.support.outputs import PathLike, replacing

PAGE_BYTES = 1 << 16

_SIGNATURE_BYTES = 10
_PAGED_BYTES = 4_000_000


def page_checksums(array: Array) -> Array:
    data = array.view(np.uint8).data
    starts = range(0, len(data), PAGE_BYTES)
    return np.array([zlib.crc32(data[start : start + PAGE_BYTES]) for start in starts], np.uint32)


class PagedArray:
    """A long array in a file. A slice reads and checks only its pages; `np.asarray` reads all.

    It keeps its file open, so a newer file that takes the same name does not disturb it.
    """

    def __init__(
        self,
        descriptor: int,
        offset: int,
        like: tuple[str, int],
        checksums: Array,
        damage: EgtError,
    ) -> None:
        """`like` is its dtype and its length. `damage` is raised if a page proves wrong."""
        self._descriptor = os.dup(descriptor)
        weakref.finalize(self, os.close, self._descriptor)
        self._offset, self._checksums, self._damage = offset, checksums.tolist(), damage
        self._array = np.empty(like[1], like[0])  # memory that is never touched costs nothing
        self._unread = set(range(len(checksums)))
        self.dtype, self.shape = self._array.dtype, self._array.shape
        if len(checksums) != -(-self._array.nbytes // PAGE_BYTES):
            raise damage

    def __len__(self) -> int:
        return len(self._array)

    def __getitem__(self, entries: slice) -> Array:
        if self._unread:
            start, stop, step = entries.indices(len(self))
            page = PAGE_BYTES // self.dtype.itemsize
            wanted = (
                range(start, stop, step) if step > page else range(start - start % page, stop, page)
            )
            for entry in wanted:
                if entry // page in self._unread:
                    self._read(entry // page)
        return self._array[entries]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.array(self[:], dtype, copy=copy)

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (self[:],)

    def _read(self, page: int) -> None:
        target = self._array.view(np.uint8)[page * PAGE_BYTES :][:PAGE_BYTES]
        data = os.pread(self._descriptor, len(target), self._offset + page * PAGE_BYTES)
        if len(data) != len(target) or zlib.crc32(data) != self._checksums[page]:
            raise self._damage
        target[:] = np.frombuffer(data, np.uint8)
        self._unread.discard(page)


class Content(NamedTuple):
    """What a file holds."""

    name: str
    version: int  # of the format that is written; earlier ones are read too
    error: type[EgtError] = EgtError


def _checksum(array: Array) -> list[Any]:
    return [array.dtype.name, list(array.shape), zlib.crc32(array.data)]


def write_container(
    path: PathLike,
    content: Content,
    header: Mapping[str, Any],
    arrays: Mapping[str, Array],
    paged: Collection[str] = (),
) -> None:
    """An array in `paged`, if it is long, gets a checksum for each page, and is read by pages."""
    arrays = {name: np.ascontiguousarray(array) for name, array in arrays.items()}
    long = (name for name in paged if arrays[name].nbytes >= _PAGED_BYTES)
    arrays |= {f"{name}.pages": page_checksums(arrays[name]) for name in long}
    checksums = {name: _checksum(array) for name, array in arrays.items()}
    text = json.dumps(
        {"version": content.version, "content": content.name, **header, "arrays": checksums}
    )
    metadata = {"egt": text, "crc32": str(zlib.crc32(text.encode()))}
    with replacing(path) as file:
        _write_safetensors(file, arrays, metadata)


def _write_safetensors(
    file: BinaryIO, arrays: Mapping[str, Array], metadata: Mapping[str, str]
) -> None:
    """The library either copies every array twice, or makes a temporary file of its own, which
    after a kill could not be told from another program's."""
    widest_first = sorted(arrays.items(), key=lambda item: -item[1].itemsize)  # keeps all aligned
    layout: dict[str, Any] = {"__metadata__": metadata}
    end = 0
    for name, array in widest_first:
        kind = "BOOL" if array.dtype == bool else f"{array.dtype.kind.upper()}{8 * array.itemsize}"
        start, end = end, end + array.nbytes
        layout[name] = {"dtype": kind, "shape": array.shape, "data_offsets": [start, end]}
    header = json.dumps(layout, separators=(",", ":")).encode()
    header += b" " * (-len(header) % 8)
    file.write(len(header).to_bytes(8, "little") + header)
    for _, array in widest_first:
        file.write(array.astype(array.dtype.newbyteorder("<"), copy=False).data)


def is_container(path: PathLike) -> bool:
    if os.path.isfile(path):  # a pipe can be read only once
        with contextlib.suppress(OSError), open(path, "rb") as file:
            return starts_like_a_container(file.read(_SIGNATURE_BYTES))
    return False


class Container:
    def __init__(self, path: PathLike, file: Any, raw: BinaryIO, content: Content) -> None:
        name, version, error = content
        self._path, self._file, self._raw, self._error = path, file, raw, error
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
            raise self._damage(name)
        return array

    def paged(self, name: str) -> Array | PagedArray:
        """An array that may be read only as it is looked at, even once the file is closed."""
        if f"{name}.pages" not in self:
            return self.array(name)
        self._raw.seek(0)
        length = int.from_bytes(self._raw.read(8), "little")
        offset = 8 + length + json.loads(self._raw.read(length))[name]["data_offsets"][0]
        dtype, (count,), _ = self.header["arrays"][name]
        checksums = self.array(f"{name}.pages")
        return PagedArray(self._raw.fileno(), offset, (dtype, count), checksums, self._damage(name))

    def _damage(self, name: str) -> EgtError:
        return self._error(f"{self._path}: is damaged: {name} does not match its checksum")


@contextlib.contextmanager
def _mappable(path: PathLike, error: type[EgtError]) -> Iterator[PathLike]:
    """The library maps a file into memory, so a pipe is first copied to a file with no name."""
    with open(path, "rb") as file:
        if os.path.isfile(path):
            yield path
            return
        import tempfile

        if not starts_like_a_container(start := file.read(_SIGNATURE_BYTES)):
            raise ValueError("it does not begin like one")
        with tempfile.TemporaryFile() as copy:
            copy.write(start)
            copy.writelines(read_chunks(file, path, error))
            copy.flush()
            yield f"/dev/fd/{copy.fileno()}"


@contextlib.contextmanager
def open_container(path: PathLike, content: Content) -> Iterator[Container]:
    """Whatever proves missing or malformed inside the block is reported as damage."""
    try:
        with (
            _mappable(path, content.error) as mappable,
            safetensors.safe_open(mappable, framework="numpy") as file,
            open(mappable, "rb") as raw,
        ):
            yield Container(path, file, raw, content)
    except OSError as cause:
        raise content.error(f"{path}: cannot be read: {cause.strerror or cause}") from None
    except (safetensors.SafetensorError, LookupError, TypeError, ValueError) as cause:
        what = f"is not an egt {content.name} file, or is truncated or damaged"
        raise content.error(f"{path}: {what} ({cause})") from None
