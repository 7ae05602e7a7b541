"""Plain rules for any limit poker definition, deal by deal. They share no logic with egt's."""

import functools
import itertools
import math
import random
from collections import Counter

from reference import RANKS, hand_rank

import egt
from egt.poker.game import defined_game
from egt.poker.reading.reader import read_definition


def variant(**keys):
    return defined_game(read_definition(keys, "test", lambda key, _: key))


def low_rank(cards, order="A23456789TJQK"):
    """Larger for the better ace-to-five hand."""

    def height(hand):
        counts = Counter(order.index(card[0]) for card in hand)
        pattern = sorted(counts.values(), reverse=True)
        return pattern, sorted(counts, key=lambda r: (counts[r], r), reverse=True)

    pattern, ranks = min(map(height, itertools.combinations(cards, min(5, len(cards)))))
    return [-n for n in pattern], [-r for r in ranks]


def deuce_rank(cards):
    def height(hand):
        kinds, ranks = hand_rank(hand, 5)
        if -1 in ranks:  # the ace is high, so that is no straight
            kinds, ranks = [0, 0, 0, kinds[3], 0, 0, 0, 0], [12, 3, 2, 1, 0]
        return [*kinds, *ranks]

    return [-n for n in min(map(height, itertools.combinations(cards, min(5, len(cards)))))]


def badugi_rank(cards):
    hands = (hand for n in range(1, 5) for hand in itertools.combinations(cards, n))
    apart = (h for h in hands if len({c[0] for c in h}) == len({c[1] for c in h}) == len(h))
    return max((len(hand), low_rank(hand)[1]) for hand in apart)


RANKINGS = {
    "acpc": lambda cards: hand_rank(cards, 5),
    "three-card": lambda cards: hand_rank(cards, 3),
    "ace-to-five": low_rank,
    "deuce-to-seven": deuce_rank,
    "badugi": badugi_rank,
}


def icm(stacks, prizes):
    """By Malmuth and Harville's model, over every order of finishing."""
    shares = [0.0] * len(stacks)
    for order in itertools.permutations(range(len(stacks))):
        left = [sum(stacks[p] for p in order[n:]) for n in range(len(order))]
        chance = math.prod(
            stacks[p] / rest if rest else 1 for p, rest in zip(order, left, strict=True)
        )
        for place, prize in zip(order, prizes, strict=False):
            shares[place] += chance * prize
    return shares


def variant_rules(keys, side=0):
    """Each leaf has the payoff of the player `side`."""
    deck = [r + s for r in RANKS[::-1] for s in "shdc" if r in keys["ranks"] and s in keys["suits"]]
    rounds, stacks, ranking = keys["rounds"], keys.get("stack", [10**9] * 2), keys["ranking"]
    rank = ranking if callable(ranking) else lambda own, board: RANKINGS[ranking](own + board)

    def ordered(cards):
        return tuple(sorted(cards, key=deck.index))

    def text(cards):
        return "".join(card if len(keys["suits"]) > 1 else card[0] for card in cards)

    @functools.cache
    def best(own, board, by, size):
        if not (use := keys.get("use_hole")):
            return by(ordered(own), ordered(board))
        boards = list(itertools.combinations(ordered(board), min(len(board), size - use)))
        return max(by(h, b) for h in itertools.combinations(ordered(own), use) for b in boards)

    def lowest(own, board):
        return low_rank(own + board)

    def showdown(s):
        size = {"three-card": 3, "badugi": 4}.get(ranking, 5)
        own = [s["held"][p] + s["up"][p] for p in (0, 1)]
        a, b = (best(cards, s["board"], rank, size) for cards in own)
        high = (a > b) + (a == b) / 2
        lows = [best(cards, s["board"], lowest, 5) for cards in own] if "low" in keys else []
        if keys.get("low", "any") != "any":
            top = "A23456789TJQK".index(keys["low"])
            lows = [low if low[0][0] == -1 and -low[1][0] <= top else () for low in lows]
        return (high + (lows[0] > lows[1]) + (lows[0] == lows[1]) / 2) / 2 if any(lows) else high

    def end(s, share):
        stake = min(s["spent"])
        pot = 2 * stake - min(
            float(keys.get("rake", "0%")[:-1]) * stake / 50, keys.get("rake_cap", 99)
        )
        won = [share * pot - stake, (1 - share) * pot - stake]
        if "prizes" in keys:
            after, before = (
                [*own, *keys["other_stacks"]]
                for own in ([stacks[p] + won[p] for p in (0, 1)], stacks)
            )
            won = [
                a - b
                for a, b in zip(
                    icm(after, keys["prizes"]), icm(before, keys["prizes"]), strict=True
                )
            ]
        return egt.Terminal(won[side])

    def changed(pair, player, value):
        return tuple(value if p == player else old for p, old in enumerate(pair))

    def chance(s, count, then):
        groups = list(itertools.combinations([c for c in deck if c not in s["gone"]], count))
        return egt.Chance(
            [((then, s | {"gone": s["gone"] + g}, g), 1 / len(groups)) for g in groups]
        )

    def given(s, player, cards, sign="+"):
        held = ordered({*s["held"][player]} ^ {*cards})
        known = s["known"][player] + (sign + text(cards) if cards else "")
        return s | {
            "held": changed(s["held"], player, held),
            "known": changed(s["known"], player, known),
        }

    def start(s, step=0):
        """Deal a round's cards, a group at a time."""
        if s["round"] == len(rounds):
            return end(s, showdown(s))
        if step == 5:
            return opening(s)

        def place(s, cards):
            if step < 2:
                return start(given(s, step, cards), step + 1)
            s = s | {"public": s["public"] + ("//v/"[step - 1] + text(cards) if cards else "")}
            if step < 4:
                return start(
                    s | {"up": changed(s["up"], step - 2, s["up"][step - 2] + cards)}, step + 1
                )
            return start(s | {"board": s["board"] + cards}, 5)

        return chance(
            s,
            rounds[s["round"]].get(("down_cards", "up_cards", "board_cards")[step // 2], 0),
            place,
        )

    def opening(s):
        first = rule = rounds[s["round"]]["first_player"]
        if rule == "next":
            first = 1 - s["closer"]
        elif isinstance(rule, str):
            a, b = (rank(ordered(up), ()) if up else 0 for up in s["up"])
            first = int(b > a if rule == "best-showing" else b < a)
        return (
            drawing(s, first, first, None) if rounds[s["round"]].get("draw") else betting(s, first)
        )

    def key(s, player, more=""):
        return f"{s['known'][player]}{s['public']}{more}:{s['history']}"

    def drawing(s, first, player, before):
        def dealt_again(s, cards):
            s, count = given(s, player, cards), len(cards)
            if before is None:
                return drawing(s, first, 1 - player, count)
            counts = (before, count) if player else (count, before)
            return betting(s | {"public": s["public"] + "/d{}d{}".format(*counts)}, first)

        held, actions = s["held"][player], {}
        for count in range(rounds[s["round"]]["draw"] + 1):
            for thrown in itertools.combinations(held, count):
                name = "".join("kd"[card in thrown] for card in held)
                actions[name] = (chance, given(s, player, thrown, "-"), count, dealt_again)
        return egt.Decision(
            player, key(s, player, "" if before is None else f"/d{before}"), actions
        )

    def betting(s, first):
        return closed(s) if s["all_in"] else act(s, first, 0, False)

    def closed(s):
        all_in = s["all_in"] or any(s["spent"][p] == stacks[p] for p in (0, 1))
        history = s["history"] + "/" * (not all_in)
        return start(s | {"round": s["round"] + 1, "history": history, "all_in": all_in})

    def act(s, player, raises, acted):
        rules, spent, actions = rounds[s["round"]], s["spent"], {}

        def after(action, total):
            paid = changed(spent, player, min(total, stacks[player]))
            return s | {"history": s["history"] + action, "spent": paid, "closer": player}

        if spent[player] < max(spent):
            actions["f"] = (end, s, player)
        called = after("c", max(spent))
        actions["c"] = (closed, called) if acted else (act, called, 1 - player, 0, True)
        if raises < rules["max_raises"] and max(spent) < min(stacks):
            bet = min(rules["bet"], 2 * max(spent)) if keys.get("pot_limit") else rules["bet"]
            actions["r"] = (act, after("r", max(spent) + bet), 1 - player, raises + 1, True)
        if not rules["max_raises"]:
            return actions["c"][0](*actions["c"][1:])
        return egt.Decision(player, key(s, player), actions)

    def weight(player, hand):
        items = [item.split(":") for item in keys["ranges"][player].split(",")[1:]]
        return float(dict(items).get("".join(hand), 1))

    hands = list(itertools.combinations(deck, keys["hole_cards"]))
    pairs = {(a, b): weight(0, a) * weight(1, b) for a in hands for b in hands if not {*a} & {*b}}
    blank = {"up": ((), ()), "board": (), "public": "", "history": "", "round": 0, "closer": 1}
    blank |= {"spent": (keys["ante"],) * 2, "all_in": False}
    root = [
        (
            (start, blank | {"held": pair, "known": tuple(map(text, pair)), "gone": sum(pair, ())}),
            w / sum(pairs.values()),
        )
        for pair, w in pairs.items()
    ]
    return lambda state: state[0](*state[1:]), (egt.Chance, root)


def hearts_then_ranks(cards, board):
    return (
        100 * sum(card[1] == "h" for card in cards)
        + sum(RANKS.index(c[0]) for c in cards + board) % 7
    )


def random_variant(seed, most_deals=800):
    """The keys of a small game, with any mixture of features."""
    rng = random.Random(seed)
    while True:
        suits = rng.choice(["s", "hs", "hs", "dhs", "cdhs"])
        count = rng.choice({1: [5, 6, 7], 2: [3, 3, 4], 3: [2, 3], 4: [1, 2]}[len(suits)])
        keys = {
            "ranks": "".join(rng.sample("A23457K", count)),
            "suits": suits,
            "ante": 1,
            "chip": 1,
        }
        keys["hole_cards"] = held = rng.choice([1, 1, 2, 2, 3, 4])
        keys["ranking"] = rng.choice([*RANKINGS, "acpc", hearts_then_ranks])
        groups, keys["rounds"], ways = [held, held], [], 1
        for _ in range(rng.choice([1, 2, 2, 3])):
            rules = {"bet": rng.randint(1, 3), "max_raises": rng.choice([1, 1, 0, 2])}
            rules["first_player"] = rng.choice([0, 1, "best-showing", "worst-showing", "next"])
            for key in rng.sample(
                ["down_cards", "up_cards", "board_cards", "draw", "draw"], rng.choice([0, 1, 1, 2])
            ):
                rules[key] = 2 if rng.random() < 0.2 and (key != "draw" or held > 1) else 1
            held += rules.get("down_cards", 0)
            for key in ("down_cards", "up_cards", "draw"):
                groups += [rules.get(key, 0)] * 2
            groups.append(rules.get("board_cards", 0))
            ways *= math.comb(held, rules.get("draw", 0)) ** 2 * (1 + rules["max_raises"]) / 2
            keys["rounds"].append(rules)
        left = count * len(suits)
        for size in groups:
            ways, left = ways * math.comb(max(left, 0), size), left - size
        if left >= 0 and held <= 5 and ways <= most_deals:
            break
    extras = {
        "stack": [rng.randint(2, 5), rng.randint(2, 5)],
        "use_hole": rng.randint(1, min(held, 2)),
        "low": rng.choice(["any", "5", "7"]),
        "pot_limit": True,
        "rake": "10%",
    }
    keys |= {key: value for key, value in extras.items() if rng.random() < 0.3}
    if "rake" in keys and rng.random() < 0.5:
        keys["rake_cap"] = 0.3
    if "stack" in keys and rng.random() < 0.5:
        keys |= {"prizes": [50, 30, 20], "other_stacks": [2, 7]}
    deck = [r + s for r in RANKS[::-1] for s in "shdc" if r in keys["ranks"] and s in suits]
    hands = ["".join(hand) for hand in itertools.combinations(deck, keys["hole_cards"])]
    weighted = (rng.sample(hands, 2 * (rng.random() < 0.25)) for _ in range(2))
    keys["ranges"] = [",".join(["random", *(f"{h}:0.3" for h in some)]) for some in weighted]
    return keys
