"""Where a large game's last round is cut.

A piece is a *run* of boards in a *band* of segments. The boards that follow one board of the round
before are a *family*, and their values add up in the same places, so one task takes a family's runs
in order. Where there are too few families to keep threads busy, a task takes only some of the runs,
and adds into a copy of its own.

The runs and the copies depend only on the whole game, so an MPI shard sums in the same order.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from egt.support.arrays import Array

CUT_ENTRIES = 200_000  # a smaller last round stays in cache whole
_PIECE_ENTRIES = 40_000  # of one player
_LEAST_BAND_RUNGS = 120  # or too many groups of COLUMNS sequences are partly empty
_TASKS, _LEAST_TASK_BOARDS = 32, 6


class Cutting(NamedTuple):
    runs: Array  # [board], its run
    bands: Array  # [band], its first segment; one more at the end
    pieces: Array  # [piece, (run, band, copy)]
    cuts: Array  # [task], its first piece; one more at the end


class Part(NamedTuple):
    """A part of the last round. Its numbers are the most that either player has."""

    families: Array  # [board]
    holdings: int
    sequences: int  # in the whole game, of which the segments may be a shard
    segments: Array  # [segment], its sequences
    rival: int = 0  # parts that add into the same places differ in this


def cut_round(parts: Sequence[Part], least_rungs: int = 0) -> Cutting | None:
    is_whole = len(parts) == len(parts[0].families) == len(parts[0].segments) == 1
    if is_whole or sum(part.holdings * part.sequences for part in parts) < CUT_ENTRIES:
        return None
    each = [_cut_part(*part[:4], least_rungs) for part in parts]
    copies = 1 + max(int(cut.pieces[:, 2].max(initial=0)) for cut in each)
    whole = Cutting(*(np.zeros(shape, np.int64) for shape in (0, 1, (0, 3), 1)))
    for part, cut in zip(parts, each, strict=True):
        shifts = whole.runs.max(initial=-1) + 1, len(whole.bands) - 1, part.rival * copies
        later = cut.runs + shifts[0], cut.bands[1:] + whole.bands[-1], cut.pieces + shifts
        whole = Cutting(
            *map(np.concatenate, zip(whole, (*later, cut.cuts[1:] + whole.cuts[-1]), strict=True))
        )
    return whole


def _cut_part(
    families: Array, holdings: int, sequences: int, segments: Array, least_rungs: int
) -> Cutting:
    width = max(holdings, 1) / len(families)
    band_rungs = max(_PIECE_ENTRIES / width, least_rungs or _LEAST_BAND_RUNGS)
    run_boards = max(round(_PIECE_ENTRIES / width / min(sequences, band_rungs)), 1)

    firsts = np.flatnonzero(np.diff(families, prepend=-1))
    counts = np.diff(firsts, append=len(families))
    position, siblings = np.arange(len(families)) - firsts.repeat(counts), counts.repeat(counts)
    copies = np.clip(siblings // _LEAST_TASK_BOARDS, 1, -(-_TASKS // len(firsts)))
    runs_a_copy = -(-siblings // (copies * run_boards))
    within = position * copies * runs_a_copy // siblings  # the run's number within its family
    begins = (position == 0) | (np.diff(within, prepend=-1) != 0)
    run_copies, run_families = (within // runs_a_copy)[begins], families[begins]

    rungs = np.cumsum(segments)
    count = max(round(rungs[-1] / band_rungs), 1)
    ends = np.searchsorted(rungs, rungs[-1] * np.arange(1, count) / count) + 1
    bands = np.unique([0, *ends, len(segments)])
    run, band = np.divmod(np.arange(len(run_copies) * (len(bands) - 1)), len(bands) - 1)
    tasks = np.stack([run_families[run], run_copies[run], band], axis=1)
    order = np.lexsort(tasks.T[::-1])
    changes = np.flatnonzero(np.diff(tasks[order], axis=0).any(axis=1)) + 1
    pieces = np.stack([run, band, run_copies[run]], axis=1)[order]
    return Cutting(np.cumsum(begins) - 1, bands, pieces, np.array([0, *changes, len(order)]))
