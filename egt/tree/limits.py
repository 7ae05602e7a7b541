"""How large an explicit tree may be."""

import contextlib
from collections.abc import Iterator
from contextvars import ContextVar

from egt.support.errors import TooLargeError
from egt.support.quantities import whole_number

DEFAULT_MAX_NODES = 5_000_000
LEAST_MAX_DEPTH = 25_000
_FILE_BYTES_PER_NODE = 200
_NODES_PER_LEVEL = 200  # the limit on depth grows with the limit on nodes

# A context variable, so that it reaches a build_game call inside a user's file.
_MAX_NODES = ContextVar("max_nodes", default=DEFAULT_MAX_NODES)


@contextlib.contextmanager
def node_limit(nodes: int | None) -> Iterator[None]:
    token = _MAX_NODES.set(max_nodes() if nodes is None else whole_number("max_nodes", nodes, 1))
    try:
        yield
    finally:
        _MAX_NODES.reset(token)


def max_nodes() -> int:
    return _MAX_NODES.get()


def max_depth() -> int:
    return max(LEAST_MAX_DEPTH, max_nodes() // _NODES_PER_LEVEL)


def max_file_bytes() -> int:
    return max(_FILE_BYTES_PER_NODE * max_nodes(), 10**7)


def check_nodes(count: int, name: str) -> None:
    if count > max_nodes():
        raise TooLargeError(
            f"{name}: too large: the tree is past the limit of {max_nodes():,} nodes. "
            "If the game does end, raise the limit with --max-nodes (max_nodes in Python)"
        )
