"""Chooses a few weighted flops to stand for all.

Each flop has features: how far it moves each starting hand's equity against a random hand, and its
texture. Over all flops they average zero, so a good choice is one whose weighted mean is near zero.
With K the Gram matrix of some flops' features, the best weights are in proportion to inv(K) 1, and
their squared error is 1 / (1' inv(K) 1). A ridge on K's diagonal keeps the weights near to how
common each flop is. Flops are added greedily, and then swapped.
"""

import dataclasses

import numpy as np

from egt.boards.lists import Listed
from egt.boards.texture import TEXTURES, texture_of
from egt.poker.buckets.strength import StrengthRater
from egt.poker.cards.deck import HIGH_RANKINGS, SUITS, card_text, cards_in, hand_class
from egt.poker.indexing.deals import classes_of
from egt.poker.rules.definition import Definition
from egt.support.arrays import Array
from egt.support.cache import cached
from egt.support.errors import GameError
from egt.support.progress import Report

_TEXTURE_WEIGHT = 0.03  # a texture's share counts as this much equity
_RIDGE = 4e-4  # in equity, squared
_MOST_SWAPPED, _PASSES = 200, 4
_BATCH = 32


def chosen_flops(spot: Definition, count: int, threads: int | None, report: Report) -> list[Listed]:
    """For the spot's deck. The weights are numbers of flops, so they sum to about all of those."""
    ranking = spot.ranking if spot.ranking in HIGH_RANKINGS else HIGH_RANKINGS[0]
    rounds = [dataclasses.replace(spot.rounds[0], board_cards=cards) for cards in (3, 2)]
    holdem = dataclasses.replace(spot, board=(), hole_cards=2, ranking=ranking, rounds=(*rounds,))
    suits = (tuple(map(SUITS.index, spot.suits)),)
    flops, copies = np.array(classes_of(holdem.deck, 0, 3, suits)).T
    if not 1 <= count <= len(flops):
        raise GameError(f"boards: the deck has {len(flops):,} kinds of flop, so {count} cannot be")
    chosen, weights = np.arange(len(flops)), copies / copies.sum()
    if count < len(flops):
        inputs = [holdem.deck, ranking]
        sums, hands = cached("flops", inputs, lambda: _equities(holdem, flops, threads, report))
        gram = _gram(flops, weights, sums, hands)
        chosen = np.array(_search(gram, count))
        weights = np.linalg.solve(gram[np.ix_(chosen, chosen)], np.ones(count))
        weights = np.maximum(weights / weights.sum(), 1 / copies.sum())
    found = zip(map(cards_in, flops[chosen].tolist()), weights * copies.sum(), strict=True)
    return [
        Listed(card_text(flop), round(float(weight), 1), f"the flop {card_text(flop)}")
        for flop, weight in sorted(found, reverse=True)
    ]


def _equities(holdem: Definition, flops: Array, threads: int | None, report: Report) -> list[Array]:
    """[flop, starting hand]: the sum of its combinations' equities, and their number."""
    rater = StrengthRater(holdem, threads)
    rater.powers = np.arange(rater.best_score + 1)[:, None]
    classes = np.unique(list(map(hand_class, rater.hands)), return_inverse=True)[1]
    members, sums, hands = np.eye(classes.max() + 1)[classes], [], []
    for start in range(0, len(flops), _BATCH):
        report("Weighing the flops, once only", start / len(flops))
        scores, runouts, _ = rater.scores(0, flops[start : start + _BATCH])
        equities = (scores[..., 0] - runouts) / np.maximum(runouts, 1) / (rater.best_score - 1)
        sums.append(equities @ members)
        hands.append((runouts > 0) @ members)
    return [np.concatenate(sums), np.concatenate(hands)]


def _gram(flops: Array, chances: Array, sums: Array, hands: Array) -> Array:
    held = chances @ hands
    moves = (sums - hands * (chances @ sums) / held) / held / np.sqrt(len(held))
    textures = [texture_of(cards_in(flop)) for flop in flops.tolist()]
    kinds = np.array([[t[a] == k for a in TEXTURES for k in TEXTURES[a]] for t in textures], float)
    features = np.hstack([moves, _TEXTURE_WEIGHT * (kinds - chances @ kinds)])
    return features @ features.T + np.diag(_RIDGE / (chances * len(chances)))


def _search(gram: Array, count: int) -> list[int]:
    def best_addition(some: list[int]) -> int:
        solved = np.linalg.inv(gram[np.ix_(some, some)]) @ gram[some]
        room = np.diag(gram) - (gram[some] * solved).sum(axis=0)
        room[some] = np.inf
        gains = (1 - solved.sum(axis=0)) / np.sqrt(room)  # negative where its weight would be
        gains[some] = -np.inf
        return int(gains.round(6).argmax())

    chosen: list[int] = []
    while len(chosen) < count:
        chosen.append(best_addition(chosen))
    for _ in range(_PASSES * count * (count <= _MOST_SWAPPED)):
        chosen = [*chosen[1:], best_addition(chosen[1:])]
    return chosen
