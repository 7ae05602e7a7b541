"""A relative of hold'em, with real cards or with its cards in buckets; and a definition's game."""

import dataclasses
import functools
import math
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from random import Random
from typing import Any

import numpy as np

from egt.core.problem import MpiRanks
from egt.model.compiled import Compiled, Sharing
from egt.model.game import Game, OpenSpielTwin
from egt.model.index import Tables
from egt.model.nodes import Node
from egt.model.strategy import Source
from egt.model.streamed import Streamed
from egt.model.study import Study
from egt.model.view import View
from egt.poker.buckets.index import BucketIndex
from egt.poker.buckets.rating import Split
from egt.poker.cards.deck import is_toy
from egt.poker.defined import DefinedGame
from egt.poker.indexing.index import PokerIndex
from egt.poker.indexing.symmetry import Partition, symmetry_of
from egt.poker.openspiel import openspiel_twin
from egt.poker.policy import as_policy
from egt.poker.reading.reader import read_definition
from egt.poker.rules.betting_tree import BettingTree
from egt.poker.rules.definition import Definition
from egt.poker.rules.explicit import poker_rules
from egt.poker.views.view import PokerView
from egt.support.arrays import Array
from egt.support.errors import EgtError, EgtWarning, GameError
from egt.support.progress import Progress
from egt.support.wording import Units

SAMPLED_TARGET = "0.3%"  # sampled chance tables, and buckets that need them, are coarser than this


@dataclass(frozen=True, eq=False, repr=False)
class PokerGame(DefinedGame):
    @functools.cached_property
    def index(self) -> PokerIndex:
        return PokerIndex(self.definition, self.partition)

    def streams(self) -> bool:
        """Not if all its boards come after the betting, when it is small enough as it is."""
        definition, last = self.definition, len(self.index.betting_size.sequences) - 1
        small = 0 < definition.cards_after(last) == definition.cards_after(-1)
        return not (small or is_toy(definition.ranks) or definition.rake or definition.prizes)

    @property
    def view(self) -> View:
        return PokerView(self.index, self.rules)

    def study(self, tables: Tables) -> Study:
        from egt.poker.views.study import PokerStudy

        return PokerStudy(self, tables, defined_game)

    @property
    def openspiel(self) -> OpenSpielTwin | None:
        return openspiel_twin(self.real.fingerprint)

    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        return poker_rules(self.definition, rng)

    def node_count(self) -> int:
        """Each of the first player's sequences meets nearly every hand of the other's."""
        later = range(len(self.index.betting_size.sequences), len(self.definition.rounds))
        runouts = math.prod(map(self.definition.deals_of, later))
        return max(self.sequences[0], self.stored_sequences[0] * runouts) * len(
            self.definition.ranges[1]
        )

    def compile(self, threads: int | None = None, progress: bool = False) -> Compiled:
        return self._compile_tree(self.index.tree, threads, progress)

    def share(
        self, ranks: MpiRanks, threads: int | None, progress: bool
    ) -> tuple[Compiled, Sharing]:
        from egt.factored.shards import Shard

        index, last = self.index, self.index.tree.segments[-1]
        holdings = [starts[-1][1] for starts in index.round_starts]
        shard = Shard(index, np.array([segment.sequences for segment in last]), holdings, ranks)

        def compile_part(kept: Array) -> Compiled:
            tree = BettingTree(index.betting, len(index.tree.segments), kept.tolist())
            return self._compile_tree(tree, threads, progress)

        return shard.compile(compile_part), shard

    def tabulated(self, source: Source, player: int) -> Array:
        return as_policy(self.index, source).table(self.index, player)

    def streamed(self, source: Source, threads: int, valued: bool) -> Streamed:
        from egt.poker.walk.walk import BoardWalk

        return BoardWalk(as_policy(self.index, source), threads, valued)

    def local_response(self, source: Source, seed: int, exact_from: int | None) -> Iterator[float]:
        from egt.poker.walk.local import LateResponse, LocalResponse

        require_chips(self.definition, "a local best response")
        policy, rounds = as_policy(self.index, source), len(self.definition.rounds)
        if exact_from is None:
            return LocalResponse(policy, seed).winnings()
        if exact_from > rounds:
            raise EgtError(f"exact_from is round {exact_from}, and {self.name} has only {rounds}")
        return LateResponse(policy, seed).winnings(exact_from - 1)

    def _compile_tree(self, tree: BettingTree, threads: int | None, progress: bool) -> Compiled:
        """`tree` is the game's own, or a shard of it."""
        from egt.poker.compile.compiler import compile_real_cards

        with Progress(progress) as bar:
            return compile_real_cards(self.index, tree, threads, bar.show_stage)


@dataclass(frozen=True, eq=False, repr=False)
class BucketedGame(PokerGame):
    """A player knows only the bucket of each round."""

    splits: Sequence[Split] = ()  # the buckets, if a file gave them
    abstract = True

    @functools.cached_property
    def index(self) -> BucketIndex:
        return BucketIndex(self.definition, self.partition, self.splits)

    @functools.cached_property
    def real(self) -> PokerGame:
        return poker_game(dataclasses.replace(self.definition, buckets=()), self.partition)

    @property
    def unreduced(self) -> "BucketedGame":
        return self  # rows given for it belong to whole buckets

    @property
    def units(self) -> Units:
        units = super().units
        if self.index.exact:
            return units
        return dataclasses.replace(units, default_target=SAMPLED_TARGET, tight_target=None)

    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        rounds = enumerate(split._asdict() for split in self.index.buckets().splits)
        arrays = {f"buckets.{r}.{name}": split[name] for r, split in rounds for name in split}
        return super().stored()[0], arrays

    def _compile_tree(self, tree: BettingTree, threads: int | None, progress: bool) -> Compiled:
        from egt.poker.buckets.chance_tables import chance_tables
        from egt.poker.compile.compiler import CompiledBuckets

        with Progress(progress) as bar:
            tables = chance_tables(self.index, threads, bar.show_stage)
        return CompiledBuckets(tree, tables, max(self.index.betting_size.sequences[-1]))


def poker_game(definition: Definition, partition: Partition | None = None) -> PokerGame:
    """A relative of hold'em, by default with all the suit symmetry that it has."""
    partition = symmetry_of(definition) if partition is None else partition
    kind = BucketedGame if definition.buckets else PokerGame
    return kind(definition.name, definition, partition)


def defined_game(definition: Definition, partition: Partition | None = None) -> DefinedGame:
    if not definition.variant_key:
        return poker_game(definition, partition)
    from egt.poker.variants.game import VariantGame

    return VariantGame(
        definition.name, definition, symmetry_of(definition) if partition is None else partition
    )


def from_stored(
    header: Mapping[str, Any], array: Callable[[str], Array], label: str
) -> DefinedGame:
    keys = dict(header["definition"])
    if keys["ranking"] is None:
        keys["ranking"] = array("ranking")
    with warnings.catch_warnings():  # its author has seen them
        warnings.simplefilter("ignore", EgtWarning)
        definition = read_definition(keys, label, lambda key, _: f"{label}: {key}")
    definition = dataclasses.replace(definition, implied=frozenset(header["implied"]))
    partition = tuple(map(tuple, header["symmetry"]))
    if not definition.buckets:
        return defined_game(definition, partition)
    rounds = range(len(definition.rounds))
    splits = [Split(*(array(f"buckets.{r}.{name}") for name in Split._fields)) for r in rounds]
    game = BucketedGame(definition.name, definition, partition, splits)
    game.index.buckets().check_shapes()
    return game


def require_poker(game: Game, refusal: EgtError) -> PokerGame:
    """For what exists only in poker, such as bots and bet sizes."""
    if isinstance(game, DefinedGame) and not isinstance(game, PokerGame):
        key = game.definition.variant_key
        raise type(refusal)(f"that is only for relatives of hold'em, and {game.name} has {key}")
    if not isinstance(game, PokerGame):
        raise refusal
    return game


def require_chips(definition: Definition, what: str) -> None:
    if definition.rake or definition.prizes:
        raise GameError(f"{what} needs a game without rake or prizes, unlike {definition.name}")
