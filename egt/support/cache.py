"""Keeps arrays that are slow to compute between runs. A cache that fails is only slower."""

import contextlib
import hashlib
import json
import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from egt.support.arrays import Array
from egt.support.container import Content, open_container, write_container
from egt.support.errors import EgtError

_METHOD_VERSION = 1  # raise it when the same inputs would give other arrays
_MOST_BYTES = 1_000_000_000


def cache_folder() -> Path:
    import platformdirs

    return Path(os.environ.get("EGT_CACHE") or platformdirs.user_cache_dir("egt", appauthor=False))


def cached(what: str, inputs: Any, build: Callable[[], Sequence[Array]]) -> Sequence[Array]:
    digest = hashlib.sha256(json.dumps([_METHOD_VERSION, inputs], sort_keys=True).encode())
    path = cache_folder() / f"{what}-{digest.hexdigest()[:24]}"
    content = Content(what, 1)
    with contextlib.suppress(EgtError), open_container(path, content) as file:
        return [file.array(str(index)) for index in range(file.header["count"])]
    arrays = build()
    if sum(array.nbytes for array in arrays) <= _MOST_BYTES:
        with contextlib.suppress(EgtError, OSError):
            path.parent.mkdir(parents=True, exist_ok=True)
            write_container(
                path, content, {"count": len(arrays)}, {str(i): a for i, a in enumerate(arrays)}
            )
    return arrays
