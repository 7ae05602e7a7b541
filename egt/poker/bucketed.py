"""A poker game in which a player knows only the bucket of each round. Its holdings are buckets."""

import dataclasses
import functools
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from egt.core.layout import LANES
from egt.model.game import Compiled, Game, Row, Size
from egt.poker.buckets.boards import is_exact, sampled_boards
from egt.poker.buckets.buckets import Buckets, bucket_counts
from egt.poker.game import PokerGame
from egt.poker.indexing.deals import Deals
from egt.poker.indexing.size import solver_bytes
from egt.poker.indexing.symmetry import Partition
from egt.poker.rules.betting_tree import BettingTree, Point
from egt.poker.rules.definition import Definition
from egt.support.arrays import PLAYERS, Array, round_up
from egt.support.cache import cached
from egt.support.errors import GameError, StrategyError, TooLargeError
from egt.support.memory import RUNTIME_BYTES, fits_in_memory
from egt.support.quantities import Units

SAMPLED_TARGET = "0.3%"  # sampled tables, and buckets that need them, are coarser than this
_BUILDING_BYTES = 550_000_000  # the peak of fitting buckets to sampled boards
_MOST_LISTED_SEQUENCES = 10**9
_EXAMPLE_BOARDS = 24
_CARD_KEYS = (
    "ranks",
    "suits",
    "hole_cards",
    "ranking",
    "board",
    "ranges",
    "buckets",
    "samples",
    "seed",
)


def poker_game(definition: Definition) -> PokerGame:
    return BucketedGame(definition) if definition.buckets else PokerGame(definition)


class BucketedGame(PokerGame):
    abstract = True

    def __init__(
        self,
        definition: Definition,
        partition: Partition | None = None,
        parts: Sequence[Array] = (),
    ) -> None:
        super().__init__(definition, partition)
        self._buckets = Buckets(definition, self.partition, parts) if parts else None
        self._counts = bucket_counts(definition)

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (
            self.definition,
            self.partition,
            self._buckets.parts if self._buckets else (),
        )

    @functools.cached_property
    def real(self) -> PokerGame:
        return PokerGame(dataclasses.replace(self.definition, buckets=()), self.partition)

    def real_if_it_fits(self) -> Game:
        return self.real if fits_in_memory(self.real.memory_bytes) else self

    @functools.cached_property
    def exact(self) -> bool:
        """Whether the tables come from every deal, and not from a sample."""
        return is_exact(self.definition, self.partition)

    @functools.cached_property
    def size(self) -> Size:
        rows = self.betting_size.sequences
        first, second = (
            1 + sum(r[p] * n for r, n in zip(rows, self._counts, strict=True)) for p in PLAYERS
        )
        entries = sum(sum(r) * round_up(n, LANES) for r, n in zip(rows, self._counts, strict=True))
        tables = 8 * self._counts[-1] ** 2 + 24 * sum(n**2 for n in self._counts[:-1])
        memory = max(
            solver_bytes(rows, entries) + tables,
            0 if self.exact else RUNTIME_BYTES + _BUILDING_BYTES,
        )
        return Size(self.real.sequences, (first, second), memory, self.betting_size.exact)

    @property
    def units(self) -> Units:
        units = self.real.units
        return units if self.exact else dataclasses.replace(units, default_target=SAMPLED_TARGET)

    @property
    def reduction(self) -> str:
        source = "every deal" if self.exact else f"{self.definition.samples:,} sampled boards"
        return f"in {' x '.join(map(str, self.definition.buckets))} buckets, counted over {source}"

    @functools.cached_property
    def deals(self) -> Deals:
        return Deals(self.definition, self.partition)  # only for its lists of hands

    def _cache_inputs(self) -> Any:
        keys = self.definition.as_keys()
        return [
            [keys.get(key) for key in _CARD_KEYS],
            [r.board_cards for r in self.definition.rounds],
        ]

    def buckets(
        self, threads: int | None = None, report: Callable[[str, float], None] = lambda *_: None
    ) -> Buckets:
        def build() -> Sequence[Array]:
            from egt.poker.buckets.fitting import fit_buckets

            self.check_size()
            return fit_buckets(self.definition, self.partition, threads, report).parts

        if self._buckets is None:
            parts = cached("buckets", self._cache_inputs(), build)
            self._buckets = Buckets(self.definition, self.partition, parts)
        return self._buckets

    def compile_tree(self, tree: BettingTree, threads: int | None, progress: bool) -> Compiled:
        from egt.poker.buckets.chance_tables import count_deals
        from egt.poker.compile.bucketed import CompiledBuckets
        from egt.support.progress import Progress

        with Progress(progress) as bar:
            buckets = self.buckets(threads, bar.show_stage)
            inputs = [self._cache_inputs(), buckets.digest]
            tables = cached(
                "tables",
                inputs,
                lambda: count_deals(self.definition, buckets, threads, bar.show_stage),
            )
        return CompiledBuckets(tree, tables)

    @property
    def indexing(self) -> object:
        return self.buckets().digest

    def unreduced(self) -> PokerGame:
        return self  # rows given for it belong to whole buckets

    def adopt(self, player: int, table: Array, source: Game) -> Array:
        if source.indexing != self.indexing:
            raise StrategyError(
                f"{self.name}, {self.reduction}, takes only a strategy made for those same buckets"
            )
        return table

    def holding_count(self, this_round: int, player: int) -> int:
        return self._counts[this_round]

    @functools.cached_property
    def _in_range(self) -> list[Array]:
        index = self.buckets().deals.hand_index[0]
        return [np.array([index[hand] for hand in side]) for side in self.deals.hand_index]

    def holdings_on(self, player: int, groups: Sequence[int]) -> Array:
        return self.buckets().on(tuple(groups))[self._in_range[player]]

    def holding(self, player: int, groups: Sequence[int], hand: int) -> int:
        buckets = self.buckets()
        return int(buckets.on(tuple(groups))[buckets.deals.hand_index[0][hand]])

    def find_holding(self, cards: str, player: int, this_round: int) -> int:
        """Besides real cards, a key may name each round's bucket, from 1: #8.2.5:rc/cc/."""
        if not cards.startswith("#"):
            return super().find_holding(cards, player, this_round)
        splits = self.definition.buckets[: this_round + 1]
        path = [int(number) - 1 for number in re.findall("[0-9]{1,9}", cards)]
        if len(path) != len(splits) or not all(
            0 <= n < k for n, k in zip(path, splits, strict=True)
        ):
            raise GameError(f"the buckets here run up to #{'.'.join(map(str, splits))}")
        return int(np.ravel_multi_index(path, splits))

    def holding_key(self, point: Point, holding: int) -> str:
        path = np.unravel_index(holding, self.definition.buckets[: point.state.round + 1])
        return f"#{'.'.join(str(number + 1) for number in path)}:{point.history}"

    def example_boards(self, this_round: int) -> list[tuple[int, ...]]:
        if self.exact:
            return super().example_boards(this_round)
        groups = sampled_boards(
            self.definition, _EXAMPLE_BOARDS, 1, np.random.default_rng(0)
        ).groups
        return list(dict.fromkeys(map(tuple, groups[:, : this_round + 1].tolist())))

    def rows(self, player: int, line: str | None = None) -> Iterator[tuple[str, Row]]:
        if line is None and max(self.sequences) > _MOST_LISTED_SEQUENCES:
            raise TooLargeError(
                f"{self.name} has too many infosets to list; choose some with --line"
            )
        return super().rows(player, line)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        return super().stored()[0], {
            f"buckets.{r}": part for r, part in enumerate(self.buckets().parts)
        }
