"""Exploitability with real cards in a game too large to hold: exact, sampled, or a lower bound."""

import dataclasses
import itertools
from dataclasses import dataclass

import numpy as np

from egt.analysis.sampling import Sample, draw_sample, estimate_and_interval, mean_and_interval
from egt.core.cpu.threads import Team
from egt.core.problem import Ranks
from egt.model.result import Evaluation, with_exact_interval
from egt.model.strategy import Source
from egt.model.streamed import AsksStrategies, Streamed
from egt.run.mpi import confirm_start
from egt.run.signals import deferred_interrupts
from egt.run.tally import PartialSums
from egt.support.clock import work_clock
from egt.support.outputs import PathLike
from egt.support.progress import Progress
from egt.support.wording import in_time

_UNKNOWN = Evaluation(exact=False)


@dataclass(frozen=True)
class Effort:
    """How a long evaluation is to be run."""

    seed: int
    seconds: float
    threads: int | None
    checkpoint: PathLike | None
    ranks: Ranks
    progress: bool


def by_boards(
    game: AsksStrategies, fingerprint: str, source: Source, sample: int | None, effort: Effort
) -> Evaluation:
    began, ranks = work_clock(), effort.ranks
    threads = Team(effort.threads, ranks.neighbours).size
    streamed = game.streamed(source, threads, valued=sample is None)
    count, rng = len(streamed.shares), np.random.default_rng(effort.seed)
    drawn = draw_sample(streamed.shares, min(sample or count, count), rng)
    # In a random order, what is done tells how long the rest will take, and is itself a sample.
    tally = PartialSums(streamed, rng.permutation(drawn.parts), len(drawn.parts) < count, ranks)
    identity = {"game": fingerprint, **streamed.identity}
    identity["sample"] = "" if sample is None else f"{sample} {effort.seed}"
    if effort.checkpoint is not None:
        tally.keep_in(effort.checkpoint, identity, streamed.probe()[0])
    if ranks.size > 1:
        confirm_start(list(identity.items()), effort.seconds)
    tally.join_ranks()
    _run(streamed, tally, threads, began + effort.seconds, effort)

    done = int(tally.done.sum())
    found = _UNKNOWN
    if done == count:
        found = streamed.figures(tally.vectors[0])
        found = with_exact_interval(found) if sample else found
    elif done and len(drawn.parts) < count:
        order = np.argsort(tally.parts)
        kept = tally.done[order]
        part = Sample(drawn.parts[kept], drawn.masses[kept])
        vectors = tally.vectors[order[kept]]
        estimate, ends = estimate_and_interval(streamed, part, vectors, bool(kept.all()))
        found = dataclasses.replace(found, estimate=estimate, interval=ends)
    return dataclasses.replace(found, boards=(done, count))


def _run(
    streamed: Streamed, tally: PartialSums, threads: int, deadline: float, effort: Effort
) -> None:
    shown, at_first = effort.progress and effort.ranks.rank == 0, tally.share_left
    workers = effort.ranks.size * (threads if streamed.any_thread else 1)
    with Progress(shown) as bar, deferred_interrupts(effort.checkpoint is not None) as signals:
        expected = 0.0
        if shown and at_first:
            left = int((~tally.done).sum())
            expected = _seconds_for_all(streamed) * at_first / min(workers, left)
            bar.announce(
                f"{left:,} classes of first board to go through, which should take about "
                f"{in_time(expected)}"
            )
        began = work_clock()

        def should_stop() -> bool:
            if bar.due():
                elapsed, finished = work_clock() - began, at_first - tally.share_left
                whole = (
                    elapsed * at_first / finished
                    if tally.done.sum() >= 8 * workers and finished > 0
                    else expected
                )
                remaining = max(min(whole - elapsed, deadline - work_clock()), 0)
                bar.show(f"{tally.done.sum():,} of {len(tally.done):,} boards", elapsed, remaining)
            return bool(signals) or work_clock() >= deadline

        tally.run(threads, should_stop)
    if effort.ranks.any(bool(signals)) and not tally.done.all():
        raise KeyboardInterrupt


def _seconds_for_all(streamed: Streamed) -> float:
    streamed.probe()  # the first time is slower
    began = work_clock()
    _, share = streamed.probe()
    return (work_clock() - began) / share


def by_local_response(
    game: AsksStrategies, source: Source, hands: int, exact_from: int | None, effort: Effort
) -> Evaluation:
    """Each deal is played from both seats, so an odd number of hands is rounded up."""
    pairs, results, began = -(-hands // 2), [], work_clock()
    with Progress(effort.progress) as bar:
        for result in itertools.islice(game.local_response(source, effort.seed, exact_from), pairs):
            results.append(result)
            bar.show_stage("playing hands", len(results) / pairs)
            if len(results) > 1 and work_clock() - began >= effort.seconds:
                break
    mean, ends = mean_and_interval(results)
    return dataclasses.replace(_UNKNOWN, lower_bound=mean, interval=ends, hands=2 * len(results))
