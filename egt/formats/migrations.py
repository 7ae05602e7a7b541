"""Reads the strategies and checkpoints of earlier versions. No other module knows their layouts.

Version 1 kept a method's vectors whole, in the order of no pieces, and its methods had other
states. Its tables had rows for the checks of a round without betting, and so had those of version
2 that came from it. Up to version 2, whole amounts meant chips of 1, and a whole game that a board
made into a spot lost its least bet; payoff tables and Liar's dice were trees; and
buckets had one array for each round.
"""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import hashlib
import itertools
import math
from collections.abc import Callable, Iterator, Mapping
from decimal import Decimal
from typing import TYPE_CHECKING, Any

import numpy as np

from egt.model.game import Game
from egt.model.index import Tables
from egt.poker.buckets.counts import bucket_counts
from egt.poker.game import PokerGame, poker_game
from egt.poker.indexing.size import count_classes
from egt.poker.reading.reader import read_definition
from egt.support.arrays import Array
from egt.support.errors import GameError, TooLargeError
from egt.tree.game import TreeGame
from egt.tree.rules import tree_of

if TYPE_CHECKING:
    from egt.core.treeplex import Treeplex
    from egt.model.compiled import Compiled
    from egt.solvers.state import Leaf, State

FileHeader = Mapping[str, Any]

# Those of the built-in limit-holdem, up to version 2.
_FIRST_BUCKETS = {"buckets": [8, 5, 5, 5], "board_classes": "none", "likeness": "strength"}


# Strategies


def game_header(header: FileHeader) -> FileHeader:
    game = header["game"]
    if header["version"] > 2 or game["kind"] != "poker":
        return game
    return game | {"definition": {"chip": 1} | game["definition"], "implied": []}


def game_array(header: FileHeader, saved: Callable[[str], Array], name: str) -> Array:
    """A round's one array was its table if it was flat, and otherwise its cuts."""
    if header["version"] > 2 or not name.startswith("buckets."):
        return saved(f"game.{name}")
    stem, _, field = name.rpartition(".")
    part = saved(f"game.{stem}")
    return part if field == ("table" if part.ndim == 1 else "hands") else np.zeros(0, np.int16)


def strategy_tables(header: FileHeader, game: Game, tables: list[Any]) -> list[Any]:
    if not _has_checks(header["version"], header["game"], game):
        return tables
    given = enumerate(tables)
    return [None if t is None else np.asarray(t)[_kept_entries(game, p, len(t))] for p, t in given]


def _has_checks(version: int, header: FileHeader, game: Game) -> bool:
    has_silent_round = isinstance(game, PokerGame) and any(game.definition.silent)
    return version <= 2 and has_silent_round and bool(header.get("checks", True))


def _kept_entries(game: Game, player: int, size: int | None = None) -> Array:
    """For each entry of a table with checks, whether it is in a round with betting."""
    assert isinstance(game, PokerGame)
    definition, counted = game.definition, game.index.betting_size
    holdings = bucket_counts(definition) or count_classes(definition, game.partition, player)
    rounds = itertools.zip_longest(counted.sequences, counted.checks, holdings, fillvalue=(0, 0))
    sizes: list[Any] = [(bets[player] + checks[player]) * count for bets, checks, count in rounds]
    if size not in (None, sum(sizes)):
        raise ValueError(f"player {player}'s table does not fit the game")
    return np.repeat(np.logical_not(definition.silent), sizes)


# Checkpoints


def checkpointed_game(header: FileHeader, game: Game) -> Game:
    """The game as the defaults of the checkpoint's time made it, if that is the checkpoint's."""
    if header["version"] > 2 and not header["earlier_defaults"]:
        return game
    for earlier in _earlier_forms(game):
        named = earlier.real if header["version"] == 1 else earlier
        if named.fingerprint == header["identity"]["game"]:
            return earlier
    return game


def _earlier_forms(game: Game) -> Iterator[Game]:
    if not (isinstance(game, PokerGame) and game.definition.likeness == "equities"):
        yield game
    if isinstance(game, PokerGame):
        yield from _with_earlier_defaults(game)
    elif not isinstance(game, TreeGame):
        with contextlib.suppress(TooLargeError):
            yield TreeGame(game.name, tree_of(game))


def _with_earlier_defaults(game: PokerGame) -> Iterator[Game]:
    definition = game.definition
    chips = (1, Decimal("0.01")) if "chip" in definition.implied else (definition.chip,)
    buckets = _FIRST_BUCKETS if definition.likeness == "equities" else {}
    for chip, dropped in itertools.product(chips, ((), {"min_bet"} & definition.implied)):
        keys = {key: value for key, value in definition.as_keys().items() if key not in dropped}
        keys |= buckets
        try:
            yield poker_game(read_definition(keys | {"chip": chip}, game.name, lambda key, _: key))
        except GameError:  # its amounts are not whole chips
            continue


def checkpoint_identity(
    header: FileHeader, identity: FileHeader, game: Game, locks: Tables
) -> FileHeader:
    """A solve's identity, as the checkpoint's version would have written it."""
    identity = dict(identity)
    if header["version"] == 1 and game.abstract:
        identity |= {"game": game.real.fingerprint, "abstraction": game.index.order.split()[-1]}
    if _has_checks(header["version"], header, game):
        if header["version"] == 2 and game.abstract:
            identity["abstraction"] = f"checks, {game.index.order}"
        identity["lock"] = [_digest_with_checks(game, *lock) for lock in enumerate(locks)]
    return identity


def _digest_with_checks(game: Game, player: int, locks: Array | None) -> str | None:
    if locks is None:
        return None
    whole = np.full(len(kept := _kept_entries(game, player)), np.nan, locks.dtype)
    whole[kept] = locks
    return hashlib.sha256(whole.data).hexdigest()


def has_other_samples(header: FileHeader, game: Game, first_gap: float) -> bool:
    """Version 1 left out the samples behind a game's chance tables. Its first gap tells."""
    if header["version"] > 1 or not game.abstract:
        return False
    return not math.isclose(header["state"]["record"]["first_gap"], first_gap, rel_tol=1e-5)


def state_version(header: FileHeader) -> int:
    """The version of the method's State that a checkpoint holds."""
    return int(header["state"].get("state_version", 1))


def checkpoint_leaves(
    header: FileHeader, saved: Leaf, game: Game, compiled: Compiled, state: State
) -> Leaf:
    """The leaves of today's attempt, given those that were saved. `state` is a new start's."""
    # A silent round before the last with betting has the same entries in a vector either way.
    had_silent_end = _has_checks(header["version"], header, game) and _has_silent_end(game)
    if header["version"] == 1 or had_silent_end:
        saved = _in_pieces(header, saved, game, compiled, state)
    if had_silent_end and hasattr(state, "gradients"):
        saved = _with_new_gradients(saved, compiled, state)
    if (version := state_version(header)) < state.version:
        saved = _STATE_UPGRADES[type(state).__name__](saved, version, state)
    return saved


def _has_silent_end(game: Game) -> bool:
    return isinstance(game, PokerGame) and game.definition.silent[-1]


def _with_new_gradients(saved: Leaf, compiled: Compiled, state: State) -> Leaf:
    """The saved ones had the showdowns at the entries of the checks, which are gone."""
    from egt.core.workspace import Workspace

    plans = "averages" if hasattr(state, "averages") else "points"
    against = {f"method.gradients.{p}": (p, f"method.{plans}.{1 - p}") for p in (0, 1)}
    against["method.lead_gradient"] = 1, "method.lead"

    def leaf(name: str) -> Any:
        if name not in against:
            return saved(name)
        player, plan = against[name]
        return Workspace(compiled.problem).gradient(player, saved(plan))

    return leaf


def _egt_state(saved: Leaf, version: int, state: State) -> Leaf:
    """The averages and weights carry over. The rest had other forms, so a new epoch begins."""
    fresh = state.leaves() | {"gap": None, "epoch_gap": None}

    def leaf(name: str) -> Any:
        if (own := name.removeprefix("method.")) == name:
            return saved(name)
        if ".average." in name and version == 1:  # which its last step may have had yet to join
            plan, trial = (saved(name.replace("average", old)) for old in ("plan", "trial"))
            return plan + saved("method.pending") * (trial - plan)
        kept = ".weight." in name or ".average." in name
        kept |= own in ("iterations", "next_due", "first_gap") or (version, own) == (2, "pace.eta")
        return saved(name.replace("next_due", "iterations")) if kept else fresh[own]

    return leaf


def _cfr_state(saved: Leaf, version: int, state: State) -> Leaf:
    """Its version 1 had updated player 1 already, so that player gets one update more."""

    def leaf(name: str) -> Any:
        if name == "method.head_start":
            return 0
        return saved(name.replace("predicted", "played") if version == 1 else name)

    return leaf


_STATE_UPGRADES = {"EgtState": _egt_state, "CfrState": _cfr_state}


def _in_pieces(
    header: FileHeader, saved: Leaf, game: Game, compiled: Compiled, state: State
) -> Leaf:
    """Each saved vector begins with today's entries, in the order of no pieces."""
    from egt.core.storage import Split

    fresh, uncut = state.leaves(), functools.cache(functools.partial(_uncut, game))

    @functools.lru_cache(maxsize=1)
    def split(name: str) -> tuple[Array, int]:
        """A vector in today's order, and how much of it is the trunk."""
        is_split = header["version"] > 1 and f"{name}.trunk" in header["arrays"]
        vector = (
            np.concatenate([saved(f"{name}.{p}") for p in Split._fields])
            if is_split
            else saved(name)
        )
        if not isinstance(vector, np.ndarray) or not len(vector):
            return vector, 0
        player = state.owner(own := name.removeprefix("method."))
        treeplex = compiled.problem.treeplexes[player]
        length = sum(len(fresh.get(own + part, ())) for part in ("", ".trunk", ".rest"))
        by_infoset = length not in (0, treeplex.size)
        return _moved(vector, treeplex, by_infoset, lambda: uncut(player))

    def leaf(name: str) -> Any:
        stem, _, part = name.rpartition(".")
        if part not in Split._fields:
            return split(name)[0]
        vector, trunk = split(stem)
        return getattr(Split(vector[:trunk], vector[trunk:]), part)

    return leaf


def _uncut(game: Game, player: int) -> Treeplex:
    from egt.factored.layout import PlayerLayout
    from egt.poker.compile.compiler import public_rounds, round_holdings

    assert isinstance(game, PokerGame)
    tree, deals = game.index.tree, game.index.deals
    holdings = [round_holdings(deals, r, player) for r in range(len(tree.segments))]
    return PlayerLayout(public_rounds(tree), player, holdings).treeplex


def _moved(
    vector: Array, new: Treeplex, by_infoset: bool, uncut: Callable[[], Treeplex]
) -> tuple[Array, int]:
    """Unused lanes get a number that is nothing to a gradient, yet can be divided by."""
    from egt.core.domain import pack, unpack

    trunk, layout = new.trunk[by_infoset], _by_infoset if by_infoset else lambda same: same
    if not new.pieces:
        return vector[: layout(new).size], trunk
    moved = pack(layout(new), unpack(layout(uncut()), vector), vector.dtype, unused=1e-18)
    moved[:trunk] = vector[:trunk]
    return moved, trunk


def _by_infoset(treeplex: Treeplex) -> Treeplex:
    """A vector over infosets is laid out as if each had one action."""
    from egt.core.treeplex import INFOSET_START, INFOSETS, RUNGS, START

    blocks = treeplex.blocks.copy()
    blocks[:, [RUNGS, START]] = blocks[:, [INFOSETS, INFOSET_START]]
    return dataclasses.replace(treeplex, blocks=blocks, size=treeplex.infosets)
