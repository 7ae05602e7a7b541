"""Plain, slow implementations that share no logic with egt's, which are tested against them."""

import contextlib
import itertools
import random
from collections import Counter, defaultdict
from fractions import Fraction

import numpy as np
import pytest
import scipy.sparse
from hypothesis import strategies as st
from scipy.optimize import linprog

import egt
from egt.model.game import compile_game
from egt.poker.game import poker_game
from egt.poker.reading.reader import read_definition

RANKS = "23456789TJQKA"


def poker(**keys):
    return poker_game(read_definition(keys, "test", lambda key, _: key))


def hand_rank(cards, size):
    """The best hand of at most `size` cards, as a tuple that compares as hands do."""

    def rank(hand):
        counts = Counter(RANKS.index(card[0]) for card in hand)
        ranks = sorted(counts, key=lambda r: (counts[r], r), reverse=True)
        pattern = sorted(counts.values(), reverse=True) + [0]
        flush = len(hand) == size and len({card[1] for card in hand}) == 1
        if ranks == [12, *range(size - 2, -1, -1)]:
            ranks = [*ranks[1:], -1]
        straight = len(ranks) == size and ranks[0] - ranks[-1] == size - 1
        pairs = [pattern[:2] == [2, 2], pattern[0] == 2]
        if size == 3:
            return [straight and flush, pattern[0] == 3, straight, flush, *pairs], ranks
        better = [straight and flush, pattern[0] == 4, pattern[:2] == [3, 2], flush, straight]
        return [*better, pattern[0] == 3, *pairs], ranks

    return max(map(rank, itertools.combinations(cards, min(size, len(cards)))))


def poker_rules(keys):
    """The rules of a definition from `poker_definitions`, walked deal by deal."""
    deck = [r + s for r in RANKS[::-1] for s in "shdc" if r in keys["ranks"] and s in keys["suits"]]
    rounds, stacks = keys["rounds"], keys.get("stack", [10**9] * 2)
    big_blind = max(keys["blinds"]) or keys["ante"]

    def weight(player, hand):
        items = [item.split(":") for item in keys["ranges"][player].split(",")[1:]]
        return float(dict(items).get("".join(hand), 1))

    def text(cards):
        return "".join(card if len(keys["suits"]) > 1 else card[0] for card in cards)

    def totals(r, spent, player, raises, step):
        level = max(spent)
        if raises >= rounds[r]["max_raises"] or level >= min(stacks):
            return []
        if "bet" in rounds[r]:
            return [min(level + rounds[r]["bet"], stacks[player])]
        wanted = [
            10**9 if s == "allin" else int(Fraction(int(s[:-1]) * 2 * level, 100) + Fraction(1, 2))
            for s in rounds[r]["bets"]
        ]
        return sorted({min(level + max(chips, step), stacks[player]) for chips in wanted})

    def deal(hands, board, history, spent, following=0):
        left = [card for card in deck if not any(card in group for group in hands + board)]
        if len(board) == len(rounds):
            size = 3 if keys["ranking"] == "three-card" else 5
            first, second = (hand_rank(hand + sum(board, ()), size) for hand in hands)
            return egt.Terminal(min(spent) * ((first > second) - (first < second)))
        rules = rounds[len(board)]
        groups = list(itertools.combinations(left, rules["board_cards"]))
        if spent[0] == stacks[0] or spent[1] == stacks[1]:
            states = [(deal, hands, (*board, g), history, spent) for g in groups]
        else:
            first = following if rules["first_player"] == "next" else rules["first_player"]
            start = (history + "/" * bool(board), spent, first, 0, big_blind, False)
            states = [(act, hands, (*board, g), *start) for g in groups]
        return egt.Chance([(state, 1 / len(states)) for state in states])

    def act(hands, board, history, spent, player, raises, step, acted):
        def paying(total):
            return (total, spent[1]) if player == 0 else (spent[0], total)

        actions, r, level = {}, len(board) - 1, max(spent)
        if spent[player] < level or keys.get("open_fold"):
            actions["f"] = (egt.Terminal, spent[1] if player else -spent[0])
        called = (hands, board, history + "c", paying(min(level, stacks[player])))
        actions["c"] = (
            (deal, *called, 1 - player) if acted else (act, *called, 1 - player, 0, step, True)
        )
        for total in totals(r, spent, player, raises, step):
            label = "r" if "bet" in rounds[r] else f"r{total}"
            following = (paying(total), 1 - player, raises + 1, max(step, total - level), True)
            actions[label] = (act, hands, board, history + label, *following)
        if not (rounds[r]["max_raises"] or (r == 0 and len(set(keys["blinds"])) > 1)):
            return actions["c"][0](*actions["c"][1:])  # a round without betting has no infosets
        cards = "/".join(text(group) for group in (hands[player], *board) if group)
        return egt.Decision(player, f"{cards}:{history}", actions)

    hands = list(itertools.combinations(deck, keys["hole_cards"]))
    pairs = {(a, b): weight(0, a) * weight(1, b) for a in hands for b in hands if not {*a} & {*b}}
    spent, total = tuple(keys["ante"] + blind for blind in keys["blinds"]), sum(pairs.values())
    root = [((deal, pair, (), "", spent), w / total) for pair, w in pairs.items()]
    return lambda state: state[0](*state[1:]), (egt.Chance, root)


@st.composite
def poker_definitions(draw):
    hole = draw(st.integers(1, 2))
    suits = draw(st.sampled_from(["s", "hs", "dhs", "cdhs"]))
    counts = {1: (4, 6), 2: (2, 3), 3: (2, 2), 4: (1, 2 if hole == 1 else 1)}[len(suits)]
    ranks = "".join(
        draw(
            st.lists(st.sampled_from("A23456"), unique=True, min_size=counts[0], max_size=counts[1])
        )
    )
    deck = [r + s for r in RANKS[::-1] for s in "shdc" if r in ranks and s in suits]
    keys = {"ranks": ranks, "suits": suits, "hole_cards": hole, "chip": 1, "rounds": []}
    keys["ranking"] = draw(st.sampled_from(["acpc", "three-card"]))
    keys["ante"], keys["blinds"] = draw(
        st.sampled_from(
            [(1, [0, 0]), (0, [2, 1]), (0, [1, 2]), (1, [1, 2]), (0, [0, 2]), (0, [3, 0])]
        )
    )
    keys |= draw(st.sampled_from([{}, {}, {"open_fold": True}]))
    no_limit, count = draw(st.booleans()), draw(st.integers(1, 4 if len(deck) < 6 else 2))
    if no_limit or draw(st.booleans()):
        keys["stack"] = [draw(st.integers(4, 9)), draw(st.integers(4, 9))]
    left = min(len(deck) - 2 * hole, 3 if len(deck) < 8 else 1)
    for index in range(count):
        cards = draw(st.sampled_from([min(left, n) for n in ((1, 2, 0) if index else (0, 0, 1))]))
        left -= cards
        rules = {"board_cards": cards, "first_player": draw(st.sampled_from([0, 1, "next"]))}
        rules["max_raises"] = draw(st.sampled_from([1, 2, 0] if count < 3 else [1, 0]))
        sizes = st.sampled_from([["50%"], ["100%", "allin"], ["10%", "75%"]])
        keys["rounds"].append(
            rules | ({"bets": draw(sizes)} if no_limit else {"bet": draw(st.integers(1, 3))})
        )
    hands = ["".join(hand) for hand in itertools.combinations(deck, hole)]
    weighted = st.lists(st.sampled_from(hands), unique=True, max_size=2 * draw(st.booleans()))
    keys["ranges"] = [",".join(["random", *(f"{h}:0.3" for h in draw(weighted))]) for _ in range(2)]
    return keys


def random_rules(seed, depth=5):
    """A random tree with perfect recall: a player sees all of her own moves, and some others."""

    def rules(state):
        path, views = state
        rng = random.Random(f"{seed} {path}")
        mover = rng.choice([0, 1, 0, 1, "chance"])
        if len(path) >= depth or (len(path) > 1 and rng.random() < 0.15):
            return egt.Terminal(rng.uniform(-5, 5))
        if mover == "chance":
            weights = [rng.random() for _ in range(rng.randint(1, 3))]
        else:
            weights = [1] * random.Random(f"{seed} {mover} {views[mover]}").randint(1, 4)
        sees = [player == mover or rng.random() < 0.4 for player in (0, 1)]
        following = [
            (
                (*path, n),
                tuple(v + f"{str(mover)[0]}{n} " * s for v, s in zip(views, sees, strict=True)),
            )
            for n in range(len(weights))
        ]
        if mover == "chance":
            return egt.Chance(
                {s: w / sum(weights) for s, w in zip(following, weights, strict=True)}
            )
        return egt.Decision(mover, views[mover], dict(enumerate(following)))

    return rules, ((), ("A ", "B "))


def random_public_game(seed, most_hands=4, depth=5):
    """Rules, a root and the keywords of a game with hands, whose states forget their past."""
    top = np.random.default_rng(seed)
    shape = tuple(top.integers(1, most_hands + 1, 2))
    deal = top.random(shape) * (top.random(shape) < 0.8)
    deal[0, 0], lift = 1, top.choice([0, 0, 50])

    def rules(state):
        rng = np.random.default_rng([seed, *state])
        sizes = [size if rng.random() < 0.7 else 1 for size in shape]
        if state[0] >= depth or (state[0] > 1 and rng.random() < 0.15):
            return egt.Terminal(lift + rng.integers(-3, 4, sizes) * rng.choice([1, 1, 2.5]))
        following = [(state[0] + 1, n) for n in rng.permutation(4)[: rng.integers(1, 4)].tolist()]
        if (mover := rng.choice([0, 1, 0, 1, 2])) < 2:
            return egt.Decision(mover, None, dict(zip("abc", following, strict=False)))
        odds = rng.random((len(following), *sizes)) * (rng.random((len(following), *sizes)) < 0.8)
        odds[0] += 0.01
        return egt.Chance(dict(zip(following, odds / odds.sum(axis=0), strict=True)))

    hands = [f"x{n}" for n in range(shape[0])], [f"y{n}" for n in range(shape[1])]
    return rules, (0, 0), {"hands": hands, "deal": deal}


def dealt(rules, root, keywords):
    """That game as rules for a tree, with the keys that egt should make."""
    hands, deal = keywords["hands"], keywords["deal"]

    def at(number, pair):
        return float(np.broadcast_to(number, deal.shape)[pair])

    def tree_rules(state):
        if state is None:
            return egt.Chance({(p, root, ()): deal[p] / deal.sum() for p in np.ndindex(deal.shape)})
        pair, public, line = state
        if isinstance(node := rules(public), egt.Terminal):
            return egt.Terminal(at(node.payoff, pair))
        if isinstance(node, egt.Chance):
            seen = len(node.outcomes) > 1
            outcomes = node.outcomes.items()
            return egt.Chance(
                {(pair, s, line + (str(s[1]),) * seen): at(p, pair) for s, p in outcomes}
            )
        actions = {a: (pair, s, (*line, a)) for a, s in node.actions.items()}
        hand = hands[node.player][pair[node.player]]
        return egt.Decision(int(node.player), f"{hand}:{' '.join(line)}", actions)

    return tree_rules, None


class Explicit:
    """The sequence form, by a plain walk. A sequence is (key, action); None is the empty one."""

    def __init__(self, rules, root):
        self.sequences, self.infosets = ({None: 0}, {None: 0}), ({}, {})
        entries = defaultdict(float)

        def walk(state, chance, last):
            node = rules(state)
            if isinstance(node, egt.Terminal):
                entries[last] += chance * node.payoff
            elif isinstance(node, egt.Chance):
                outcomes = node.outcomes
                for following, p in outcomes.items() if isinstance(outcomes, dict) else outcomes:
                    walk(following, chance * p, last)
            else:
                known = self.sequences[node.player]
                numbers = {
                    str(a): known.setdefault((node.infoset, str(a)), len(known))
                    for a in node.actions
                }
                self.infosets[node.player][node.infoset] = (last[node.player], numbers)
                for action, following in node.actions.items():
                    n = numbers[str(action)]
                    walk(following, chance, (last[0], n) if node.player else (n, last[1]))

        walk(root, 1.0, (0, 0))
        cells, shape = tuple(zip(*entries, strict=True)), tuple(map(len, self.sequences))
        self.matrix = scipy.sparse.csr_array((list(entries.values()), cells), shape)

    def random_strategy(self, rng):
        return [
            {
                key: dict(zip(numbers, rng.dirichlet([1] * len(numbers)), strict=True))
                for key, (_, numbers) in side.items()
            }
            for side in self.infosets
        ]

    def plan(self, player, rows):
        plan = np.ones(len(self.sequences[player]))
        for key, (parent, numbers) in self.infosets[player].items():
            for action, n in numbers.items():
                plan[n] = plan[parent] * rows[key][action]
        return plan

    def gradient(self, player, rows):
        plan = self.plan(1 - player, rows)
        return -(self.matrix.T @ plan) if player else self.matrix @ plan

    def best_response_value(self, player, rows):
        values = self.gradient(player, rows)
        for parent, numbers in reversed(self.infosets[player].values()):
            values[parent] += values[list(numbers.values())].max()
        return values[0]

    def bounds(self, strategy):
        return -self.best_response_value(1, strategy[0]), self.best_response_value(0, strategy[1])

    def constraints(self, player):
        matrix = scipy.sparse.lil_array(
            (1 + len(self.infosets[player]), len(self.sequences[player]))
        )
        matrix[0, 0] = 1
        for row, (parent, numbers) in enumerate(self.infosets[player].values(), 1):
            matrix[row, parent] = -1
            matrix[row, list(numbers.values())] = 1
        return matrix.tocsr()

    def value(self):
        """max v_0 subject to F'v <= A'x, Ex = e, x >= 0."""
        e, f = self.constraints(0), self.constraints(1)
        n, m = e.shape[1], f.shape[0]
        result = linprog(
            -np.eye(1, n + m, n)[0],
            A_ub=scipy.sparse.hstack([-self.matrix.T, f.T]),
            b_ub=np.zeros(f.shape[1]),
            A_eq=scipy.sparse.hstack([e, scipy.sparse.csr_array((e.shape[0], m))]),
            b_eq=np.eye(1, e.shape[0])[0],
            bounds=[(0, None)] * n + [(None, None)] * m,
        )
        assert result.success
        return -result.fun


def rows_of(strategy):
    return [dict(strategy.rows(player)) for player in (0, 1)]


def holds(solution, value, slack=1e-9):
    """Whether a solve converged, with the value inside its bounds."""
    low, high = solution.value_bounds
    converged = solution.status == "converged" and solution.exploitability <= solution.target
    return converged and low - slack <= value <= high + slack


def plain_action_values(rules, root, rows, player, tremble=1e-12):
    """By key, each action's payoff to `player`, in exact fractions, which cannot underflow."""
    sums, masses = {}, defaultdict(Fraction)

    def walk(state, reach):
        node = rules(state)
        if isinstance(node, egt.Terminal):
            return node.payoff * (1 - 2 * player)
        if isinstance(node, egt.Chance):
            pairs = node.outcomes.items() if isinstance(node.outcomes, dict) else node.outcomes
            return sum(p * walk(s, reach * Fraction(p)) for s, p in pairs)
        shares = np.array([rows[node.player][node.infoset][str(a)] for a in node.actions], float)
        if node.player != player:
            shares = np.maximum(shares, tremble / len(shares))
            shares /= shares.sum()
            pairs = zip(node.actions.values(), shares, strict=True)
            return sum(p * walk(s, reach * Fraction(p)) for s, p in pairs)
        values = [walk(following, reach) for following in node.actions.values()]
        totals = sums.setdefault(node.infoset, [0] * len(values))
        totals[:] = [total + reach * Fraction(v) for total, v in zip(totals, values, strict=True)]
        masses[node.infoset] += reach
        return shares @ values

    walk(root, Fraction(1))
    return {key: [float(s / masses[key]) for s in sums[key]] for key in sums if masses[key]}


@contextlib.contextmanager
def in_pieces(narrow=False, entries=64):
    """Compile even a tiny game as a large one would be: in bands, runs and copies."""
    with pytest.MonkeyPatch.context() as patch:
        small = {"CUT_ENTRIES": 0, "_LEAST_BAND_RUNGS": 8, "_LEAST_TASK_BOARDS": 2}
        for name, value in (small | {"_PIECE_ENTRIES": entries}).items():
            patch.setattr(f"egt.factored.pieces.{name}", value)
        patch.setattr("egt.public.index._SEGMENT_ENTRIES", 0)
        patch.setattr("egt.public.index._LEAST_SEGMENT_SEQUENCES", entries // 12)
        if narrow:
            patch.setattr("egt.factored.layout.NARROW_ENTRIES", 0)
            patch.setattr("egt.core.payoffs.kronecker.payoff.FLOAT32_ENTRIES", 0)
            patch.setattr("egt.core.payoffs.blocks.FLOAT32_ENTRIES", 0)
        yield


def cut(game, **options):
    with in_pieces(**options):
        compile_game(game)
    return game


def without_first_actions(treeplex, vector, relative_to=None):
    """As the default method keeps a vector: as odds against `relative_to`, or as differences."""
    kept, vector = np.ones(treeplex.size, bool), vector.copy()
    for entries, _, _ in treeplex.infoset_batches():
        kept[entries[:, 0]], first = False, vector[entries[:, :1]]
        rows = vector[entries]
        vector[entries] = rows / first * relative_to if relative_to else rows - first
    return vector[kept]
