"""How large a game may be if it is listed node by node, and whether the listing shows a bar."""

import contextlib
import functools
import random
from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, field
from typing import Any

from egt.support.errors import TooLargeError
from egt.support.machine import free_bytes
from egt.support.parsing import whole_number
from egt.support.progress import Progress

LEAST_MAX_DEPTH = 25_000
_BYTES_PER_NODE = 250  # to list a usual tree, and to solve it
_FEW_NODES, _MOST_NODES = 100_000, 2**31 - 1
_FILE_BYTES, _FILE_BYTES_PER_NODE = 10**9, 200
_NODES_PER_LEVEL = 200  # the limit on depth grows with a given limit on nodes
_MOST_ESTIMATES, _MOST_EVIDENCE, _CONVINCING = 40, 4, 1000
_SAMPLED_STATES, _MOST_SAMPLED_LEVELS = 100, 100

Children = Callable[[Any], Sequence[Any]]  # from a state to those that follow it


@dataclass
class Listing:
    given: int | None = None  # the user's limit on nodes
    bar: Progress = field(default_factory=lambda: Progress(False))

    @functools.cached_property
    def most_nodes(self) -> int:
        return min(self.given or max(free_bytes() // _BYTES_PER_NODE, _FEW_NODES), _MOST_NODES)

    @property
    def most_depth(self) -> int:
        return max(LEAST_MAX_DEPTH, (self.given or 0) // _NODES_PER_LEVEL)

    @property
    def most_file_bytes(self) -> int:
        return max(_FILE_BYTES_PER_NODE * self.given, 10**7) if self.given else _FILE_BYTES


# A context variable, so that it reaches a build_game call inside a user's file.
_LISTING = ContextVar[Listing | None]("listing", default=None)


def current_listing() -> Listing:
    return _LISTING.get() or Listing()


@contextlib.contextmanager
def listing(max_nodes: int | None, progress: bool = False) -> Iterator[None]:
    outer = current_listing()
    given = outer.given if max_nodes is None else whole_number("max_nodes", max_nodes, 1)
    token = _LISTING.set(limits := Listing(given, Progress(True) if progress else outer.bar))
    try:
        yield
    finally:
        limits.bar.close()
        _LISTING.reset(token)


def check_nodes(count: float, name: str, cost: float = 1) -> None:
    """Each of them takes `cost` times the memory of a tree's node."""
    limits = current_listing()
    if limits.given and count > limits.most_nodes:
        raise TooLargeError(
            f"{name}: too large: the tree is past the limit of {limits.most_nodes:,} nodes. "
            "If the game does end, raise the limit with --max-nodes (max_nodes in Python)"
        )
    if not limits.given and count * cost > _FEW_NODES and count * cost > limits.most_nodes:
        raise TooLargeError(
            f"{name}: too large: it is past the {round(limits.most_nodes / cost):,} nodes "
            "that fit in the free memory"
        )


def expected_nodes(name: str, root: Any, children: Children) -> float:
    """Estimate a tree's size, and spare the long wait that it takes to reach the limit.

    Each estimate has at most the number of nodes as its mean. So for a tree that fits, whatever its
    shape, the product of their ratios to the limit ever reaches N with a probability under 1 / N
    (Ville's inequality).
    """
    most, rng, evidence = current_listing().most_nodes, random.Random(0), 1.0
    for _ in range(_MOST_ESTIMATES):
        estimate = _estimate(_MOST_EVIDENCE * most, root, children, rng)
        if (evidence := evidence * estimate / most) >= _CONVINCING:
            check_nodes(most + 1, name)
        if evidence < 1 / _MOST_EVIDENCE:
            break
    return estimate


def _estimate(enough: int, root: Any, children: Children, rng: random.Random) -> float:
    """Follow a sample of each level's nodes, and weigh it by the share that it is.

    P. C. Chen, "Heuristic sampling: a method for predicting the performance of tree searching
    programs", 1992.
    """
    sample, width, nodes = [root], 1.0, 1.0
    for _ in range(_MOST_SAMPLED_LEVELS):
        try:
            level = [child for state in sample for child in children(state)]
        except Exception:  # the walk reports it, with its place
            break
        width *= len(level) / len(sample)
        if (nodes := nodes + width) > enough or not level:
            break
        sample = rng.sample(level, min(len(level), _SAMPLED_STATES))
    return min(nodes, enough)
