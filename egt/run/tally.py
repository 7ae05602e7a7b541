"""Works through the parts of a streamed evaluation, on threads and ranks, with a checkpoint."""

import collections
import contextlib
import os
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor, wait

import numpy as np

from egt.core.problem import Ranks
from egt.model.streamed import Pause, Streamed
from egt.run.checkpoint import Cadence, foreign_checkpoint, write_or_warn
from egt.run.mpi import confirm_start
from egt.support.arrays import Array
from egt.support.container import Content, open_container
from egt.support.machine import RUNTIME_BYTES, require_memory
from egt.support.outputs import PathLike

TALLY_FILE = Content("checkpoint of exploit", 1)

_MEETING_SECONDS = 0.1  # between the moments at which finished parts are taken in
_PROBE_TOLERANCE = 1e-3  # a network's answers may differ a little from one run to the next


class _Stop(Exception):
    """Ends the work on a part."""


class PartialSums:
    """`parts` are in the order of work. Their vectors are kept `apart`, or else only their sum."""

    def __init__(self, streamed: Streamed, parts: Array, apart: bool, ranks: Ranks) -> None:
        self._streamed, self.parts, self._apart, self._ranks = streamed, parts, apart, ranks
        shape = len(parts) if apart else 1, streamed.size
        require_memory(RUNTIME_BYTES + 24 * shape[0] * shape[1], f"a sample of {len(parts):,}")
        self.done, self.vectors = np.zeros(len(parts), bool), np.zeros(shape)
        self._finished: collections.deque[tuple[int, Array]] = collections.deque()
        self._helpers: list[Future[None]] = []
        self._stopping = self._failed = False
        self._save: Callable[[], object] = lambda: None

    @property
    def share_left(self) -> float:
        """The work that remains, as a share of that on all the game's parts."""
        return float(self._streamed.shares[self.parts[~self.done]].sum())

    def keep_in(self, path: PathLike, identity: Mapping[str, str], probe: Array) -> None:
        """Resume from the file if there is one, and save to it from now on. Rank 0 alone has it."""
        if self._ranks.rank:
            return
        arrays = {"done": self.done, "vectors": self.vectors}
        if os.path.exists(path):
            with open_container(path, TALLY_FILE) as file:
                for name, value in identity.items():
                    if file.header["identity"][name] != value:
                        raise foreign_checkpoint(path, name)
                saved, room = file.array("probe"), _PROBE_TOLERANCE * abs(probe).max()
                if saved.shape != probe.shape or abs(saved - probe).max() > room:
                    raise foreign_checkpoint(path, "strategy")
                self.parts = file.array("parts")
                for name, array in arrays.items():
                    array[:] = file.array(name)
        arrays |= {"probe": probe, "parts": self.parts}
        self._save = lambda: write_or_warn(path, TALLY_FILE, {"identity": identity}, arrays)

    def join_ranks(self) -> None:
        """Every rank starts from what rank 0 has."""
        self.parts = self._ranks.total(self.parts * (self._ranks.rank == 0))
        self.done[:] = self._ranks.total(self.done.astype(np.int32))
        self._ranks.total(self.vectors)

    def run(self, threads: int, should_stop: Callable[[], bool]) -> None:
        """Work until all is done, or `should_stop`, asked on this thread, says so on any rank."""
        ranks, cadence = self._ranks, Cadence()
        waiting = collections.deque(np.flatnonzero(~self.done)[ranks.rank :: ranks.size].tolist())
        began = met = time.monotonic()

        def meet() -> None:
            nonlocal met
            for helper in filter(Future.done, self._helpers):
                helper.result()
            self._take_in(should_stop())
            self._check()
            if cadence.due():
                with cadence.saving(time.monotonic() - began):
                    self._save()
            met = time.monotonic()

        def pause() -> None:
            if time.monotonic() >= met + _MEETING_SECONDS:
                meet()

        with ThreadPoolExecutor(threads) as pool, self._ending():
            helpers = threads - 1 if self._streamed.any_thread else 0
            self._helpers = [pool.submit(self._work, waiting, self._check) for _ in range(helpers)]
            self._work(waiting, pause)
            while True:
                wait(self._helpers, _MEETING_SECONDS)
                meet()
        if self._failed:
            confirm_start()  # which raises the failure of the rank that is waiting there

    @contextlib.contextmanager
    def _ending(self) -> Iterator[None]:
        """However the work ends, the other ranks hear of it, and what is finished is saved."""
        try:
            yield
        except _Stop:
            pass
        except BaseException:
            self._failed = True
            self._take_in(True)
            raise
        finally:
            self._stopping = True
            self._save()

    def _check(self) -> None:
        if self._stopping:
            raise _Stop

    def _work(self, waiting: "collections.deque[int]", pause: Pause) -> None:
        while True:
            try:
                number = waiting.popleft()
            except IndexError:
                return
            self._finished.append((number, self._streamed.part(int(self.parts[number]), pause)))

    def _take_in(self, stop: bool) -> None:
        own = dict(self._finished.popleft() for _ in range(len(self._finished)))
        news = np.zeros(len(self.done) + 2, np.int32)
        news[list(own)], news[-2:] = 1, (stop, self._failed)
        self._ranks.total(news)
        for number in np.flatnonzero(news[:-2]).tolist():
            vector = own.get(number, np.zeros(self._streamed.size))
            self.vectors[number * self._apart] += self._ranks.total(vector)
            self.done[number] = True
        self._stopping, self._failed = bool(news[-2] or self.done.all()), bool(news[-1])
