"""How large an explicit tree may be."""

import contextlib
import random
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from typing import Any

from egt.support.errors import TooLargeError
from egt.support.quantities import whole_number

DEFAULT_MAX_NODES = 5_000_000
LEAST_MAX_DEPTH = 25_000
_FILE_BYTES_PER_NODE = 200
_NODES_PER_LEVEL = 200  # the limit on depth grows with the limit on nodes
_ESTIMATES, _ESTIMATE_MARGIN = 5, 4
_SAMPLED_STATES, _MOST_SAMPLED_LEVELS = 100, 100

Children = Callable[[Any], Sequence[Any]]  # from a state to those that follow it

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


def refuse_if_vast(name: str, root: Any, children: Children) -> None:
    """Spare the long wait that it takes to reach the limit on nodes.

    Each estimate has at most the number of nodes as its mean. So by Markov's inequality, all of
    them pass the margin for a tree that fits with a probability under 4 ** -5, whatever its shape.
    """
    enough, rng = _ESTIMATE_MARGIN * max_nodes(), random.Random(0)
    if all(_estimate_passes(enough, root, children, rng) for _ in range(_ESTIMATES)):
        check_nodes(enough, name)


def _estimate_passes(enough: int, root: Any, children: Children, rng: random.Random) -> bool:
    """Follow a sample of each level's nodes, and weigh it by the share that it is.

    P. C. Chen, "Heuristic sampling: a method for predicting the performance of tree searching
    programs", 1992.
    """
    sample, width, nodes = [root], 1.0, 1.0
    for _ in range(_MOST_SAMPLED_LEVELS):
        try:
            level = [child for state in sample for child in children(state)]
        except Exception:  # the walk reports it, with its place
            return False
        width *= len(level) / len(sample)
        if (nodes := nodes + width) > enough or not level:
            break
        sample = rng.sample(level, min(len(level), _SAMPLED_STATES))
    return nodes > enough
