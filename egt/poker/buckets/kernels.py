"""The loops that rate hands, put them in buckets, and count how buckets meet.

A task is a board, except where it is said to be otherwise.
"""

from egt.core.cpu.jit import helper, kernel
from egt.core.cpu.simd import unsigned
from egt.poker.cards.high_hands import strength
from egt.support.arrays import Array

STRENGTH_BITS = 30
_SLOTS = 4096  # of a hash table of strengths: several times the most that one board can have
SCRATCH = 4 * _SLOTS


@helper
def _rank_hands(board: int, hands: Array, ranking: int, scratch: Array) -> int:
    """Chain the hands by strength, since few strengths are distinct. Returns how many are.

    The quarters of `scratch` get: by slot, a strength plus one; by slot, its first hand; by hand,
    the next of the same strength; and the slots in use, weakest first.
    """
    distinct = 0
    for hand in range(len(hands)):
        if not hands[hand] & board:
            score = strength(hands[hand] | board, ranking) + 1
            slot = (score * 0x9E3779B1 >> 20) & (_SLOTS - 1)
            while scratch[unsigned(slot)] and scratch[unsigned(slot)] != score:
                slot = (slot + 1) & (_SLOTS - 1)
            if not scratch[unsigned(slot)]:
                scratch[slot], scratch[_SLOTS + slot] = score, -1
                place = 3 * _SLOTS + distinct
                while place > 3 * _SLOTS and scratch[scratch[place - 1]] > score:
                    scratch[place] = scratch[place - 1]
                    place -= 1
                scratch[place] = slot
                distinct += 1
            scratch[unsigned(2 * _SLOTS + hand)] = scratch[unsigned(_SLOTS + slot)]
            scratch[unsigned(_SLOTS + slot)] = hand
    return distinct


@kernel
def rate_hands(
    task: int,
    worker: int,
    boards: Array,
    runouts: Array,
    hands: Array,
    cards: Array,
    ranking: int,
    scratches: Array,
    squares: Array,
    counts: Array,
) -> None:
    """Over the runouts that fit, add to squares[board, hand] the square of the hand's score: two
    for each unblocked hand that it beats, and one for each that it ties, itself included.

    Whole numbers keep a rating the same on every machine, and for all suits. A missing second card
    is 52 in `cards`.
    """
    scratch, seen = scratches[worker, :SCRATCH], scratches[worker, SCRATCH : SCRATCH + 53]
    scores, has_two = scratches[worker, SCRATCH + 53 :], cards[0, 1] < 52
    own_squares, own_counts = squares[task], counts[task]
    for runout in runouts:
        if runout & boards[task]:
            continue
        total = 0
        for card in range(53):
            seen[card] = 0
        for level in range(_rank_hands(boards[task] | runout, hands, ranking, scratch)):
            slot = scratch[3 * _SLOTS + level]
            scratch[slot] = 0
            for stage in range(3):  # count the weaker; add this strength; count again
                hand = scratch[_SLOTS + slot]
                while hand >= 0:
                    h = unsigned(hand)
                    first, second = unsigned(cards[h, 0]), unsigned(cards[h, 1])
                    if stage == 0:
                        scores[h] = total - seen[first] - seen[second]
                    elif stage == 1:
                        total += 1
                        seen[first] += 1
                        seen[second] += has_two
                    else:
                        score = scores[h] + total - seen[first] - seen[second] + 1 + has_two
                        own_squares[h] += score * score
                        own_counts[h] += 1
                    hand = scratch[unsigned(2 * _SLOTS + hand)]


@kernel
def combine_ratings(
    task: int,
    worker: int,
    boards: Array,
    hands: Array,
    ranking: int,
    unit: int,
    squares: Array,
    counts: Array,
) -> None:
    """Overwrite `squares` with ratings: the mean square, in steps of 1 / unit, and then the
    strength of the hand as it stands. A blocked hand gets -1."""
    for hand in range(len(hands)):
        if hands[hand] & boards[task]:
            squares[task, hand] = -1
        else:
            mean = int(squares[task, hand] / max(counts[task, hand], 1) * unit)
            squares[task, hand] = mean << STRENGTH_BITS | strength(
                hands[hand] | boards[task], ranking
            )


@kernel
def assign_buckets(
    task: int,
    worker: int,
    ratings: Array,
    parents: Array,
    earlier: Array,
    cuts: Array,
    out: Array,
) -> None:
    """cuts[bucket] are the ratings at which each of its children, after the first, begins."""
    for hand in range(ratings.shape[1]):
        bucket = -1
        if ratings[task, hand] >= 0:
            parent = earlier[parents[task], hand]
            bucket = parent * (cuts.shape[1] + 1)
            for cut in range(cuts.shape[1]):
                bucket += ratings[task, hand] >= cuts[unsigned(parent), cut]
        out[task, hand] = bucket


@kernel
def tally_deals(
    task: int,
    worker: int,
    buckets: Array,
    ratings: Array,
    chances: Array,
    hands: Array,
    weights: Array,
    rivals: Array,
    starts: Array,
    meetings: int,
    span: int,
    met: Array,
    won: Array,
) -> None:
    """Add last-round deals to the tables of how often two buckets meet, and who wins.

    On each board, each of the first player's hands meets `meetings` of `rivals` in a row, from a
    place that `starts` decides. A task owns `span` rows of the tables, so the sums have one order.
    """
    lowest = (1 << STRENGTH_BITS) - 1
    for b in range(len(buckets)):
        here, rated = buckets[b], ratings[b]
        for hand in range(len(hands)):
            row = here[hand]
            if not task * span <= row < (task + 1) * span or not weights[0, hand]:
                continue
            place = (starts[b] + hand * meetings) % len(rivals)
            for _ in range(meetings):
                place = place + 1 if place + 1 < len(rivals) else 0
                other = unsigned(rivals[unsigned(place)])
                if here[other] >= 0 and not hands[hand] & hands[other]:
                    chance = chances[b] * weights[0, hand] * weights[1, other]
                    lead = (rated[hand] & lowest) - (rated[other] & lowest)
                    met[unsigned(row), unsigned(here[other])] += chance
                    won[unsigned(row), unsigned(here[other])] += chance * ((lead > 0) - (lead < 0))
