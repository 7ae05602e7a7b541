"""A long array in a file, of which only the pages that are looked at are read, and checked."""

import os
import weakref
import zlib
from typing import Any

import numpy as np

from egt.support.arrays import Array
from egt.support.errors import EgtError

PAGE_BYTES = 1 << 16


def page_checksums(array: Array) -> Array:
    data = array.view(np.uint8).data
    starts = range(0, len(data), PAGE_BYTES)
    return np.array([zlib.crc32(data[start : start + PAGE_BYTES]) for start in starts], np.uint32)


class PagedArray:
    """It takes slices, and `np.asarray` reads it whole.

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
