"""Reads a checkpoint of version 1, whose vectors were whole, and in the order of no pieces."""

import dataclasses
import functools
from typing import Any

import numpy as np

from egt.core.storage import Split
from egt.core.tables import pack, unpack
from egt.core.treeplex import INFOSET_START, INFOSETS, RUNGS, START, Treeplex
from egt.model.compiled import Compiled
from egt.solvers.state import Leaf, State
from egt.support.arrays import Array


def from_version_1(saved: Leaf, compiled: Compiled, state: State) -> Leaf:
    uncut = functools.cache(compiled.uncut)

    @functools.lru_cache(maxsize=1)
    def whole(name: str) -> tuple[Any, int]:
        """A leaf, and how much of it is the trunk."""
        if not isinstance(vector := saved(name), np.ndarray) or not len(vector):
            return vector, 0
        player = state.owner(name.removeprefix("method."))
        old, new = uncut(player), compiled.problem.treeplexes[player]
        trunk = new.trunk[by_infoset := len(vector) != old.size]
        if by_infoset:
            old, new = _by_infoset(old), _by_infoset(new)
        return _moved(vector, old, new, trunk) if new.pieces else vector, trunk

    def leaf(name: str) -> Any:
        stem, _, part = name.rpartition(".")
        if part not in Split._fields:
            return whole(name)[0]
        vector, trunk = whole(stem)
        return getattr(Split(vector[:trunk], vector[trunk:]), part)

    return leaf


def _by_infoset(treeplex: Treeplex) -> Treeplex:
    """A vector over infosets is laid out as if each had one action."""
    blocks = treeplex.blocks.copy()
    blocks[:, [RUNGS, START]] = blocks[:, [INFOSETS, INFOSET_START]]
    return dataclasses.replace(treeplex, blocks=blocks, size=treeplex.infosets)


def _moved(vector: Array, old: Treeplex, new: Treeplex, trunk: int) -> Array:
    """Unused lanes get a number that is nothing to a gradient, yet can be divided by."""
    moved = pack(new, unpack(old, vector), vector.dtype, unused=1e-18)
    moved[:trunk] = vector[:trunk]
    return moved
