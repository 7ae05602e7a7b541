"""The treeplex of infosets that are listed one by one, and have no shapes in common.

Sequences are numbered from 1 in the order of the table, and 0 is the empty one.
"""

import itertools
from typing import NamedTuple

import numpy as np

from egt.core.layout import LANES, PARALLEL_ENTRIES
from egt.core.treeplex import Treeplex, TreeplexBuilder, like_infosets, over_tiles
from egt.support.arrays import Array, along_paths, round_up

_BLOCKS = 16  # of a large stage, for threads to share


class Infosets(NamedTuple):
    """One player's, parents first."""

    starts: Array  # of each row in the table; one more at the end
    parents: Array  # the sequence that leads to each

    def above(self) -> Array:
        """The infoset that leads to each, or -1."""
        owners = np.arange(len(self.parents)).repeat(np.diff(self.starts))
        return np.append(-1, owners)[self.parents]

    def depths(self) -> Array:
        return summed_down(self.above(), np.ones(len(self.parents), np.int32))

    def are_sound(self) -> bool:
        """Kernels do not check indices, so a file's are checked here."""
        starts, parents = self
        if starts.shape != (len(parents) + 1,) or starts[0] or (np.diff(starts) <= 0).any():
            return False
        return bool(((parents >= 0) & (parents <= starts[:-1])).all())


def summed_down(above: Array, numbers: Array) -> Array:
    """Each infoset's number, plus those of all before it. `above` leads to each, or is -1."""
    return along_paths(np.append(0, above + 1), np.insert(numbers, 0, 0), np.add)[1:]


def lay_out(starts: Array, parents: Array, depths: Array) -> tuple[Treeplex, Array]:
    """Put infosets of equal depth and action count side by side. Gives each sequence's entry."""
    builder, entries = TreeplexBuilder(), np.zeros(starts[-1] + 1, np.int64)
    counts = np.diff(starts)

    def stage_of(group: Array) -> tuple[int, int]:
        """A large group is a stage by itself."""
        actions = int(counts[group[0]])
        return int(depths[group[0]]), actions if actions * len(group) >= PARALLEL_ENTRIES else 0

    for (_, alone), stage in itertools.groupby(like_infosets(depths, counts), stage_of):
        blocks, start = [], builder.size
        for group in stage:
            actions, lanes = int(counts[group[0]]), round_up(len(group), LANES)
            links, places = np.zeros(lanes, np.int32), np.full(lanes, starts[group[-1]])
            links[: len(group)], places[: len(group)] = entries[parents[group]], starts[group]
            shape, first_lane = builder.add_shape([(actions, -1)]), builder.add_lanes(links, places)
            cuts = _cuts(parents[group]) if alone else [0, lanes // LANES]
            blocks.append(
                over_tiles(np.array([0, *shape, first_lane, 0, 0, 1]), cuts[:-1], cuts[1:])
            )
            tile, lane = np.divmod(np.arange(len(group))[:, None], LANES)
            rungs = np.arange(actions)
            entries[1 + starts[group, None] + rungs] = (
                start + (tile * actions + rungs) * LANES + lane
            )
            start += lanes * actions
        builder.add_stage(np.concatenate(blocks), independent=bool(alone))
    return builder.build(int(starts[-1])), entries


def _cuts(parents: Array) -> list[int]:
    """Tiles at which to start blocks of like size, of which no two share a parent; and the end."""
    before, after = np.maximum.accumulate(parents), np.minimum.accumulate(parents[::-1])[::-1]
    allowed = 1 + np.flatnonzero(before[LANES - 1 : -1 : LANES] < after[LANES::LANES])
    tiles = round_up(len(parents), LANES) // LANES
    firsts = np.unique(allowed * _BLOCKS // tiles, return_index=True)[1]
    return [0, *allowed[firsts[1:]].tolist(), tiles]
