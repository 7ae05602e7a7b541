"""The loops that rate hands, put them in buckets, and count how buckets meet.

A task is a board, except where it is said to be otherwise.
"""

from egt.core.cpu.jit import helper, kernel
from egt.core.cpu.simd import unsigned
from egt.poker.buckets.counts import EQUITIES, UNIT
from egt.poker.cards.high_hands import FIELD, count, hand_size, strength
from egt.support.arrays import Array

_STRENGTH_BITS = 30
_FAR = 2**15 - 1  # a centre that no point needs
_LLOYD_STEPS = 25
_SLOTS = 4096  # of a hash table of strengths: several times the most that one board can have
_RANK_PAIRS = 14 * 14
SCRATCH = 4 * _SLOTS + _RANK_PAIRS


@helper
def _rank_hands(board: int, hands: Array, cards: Array, ranking: int, scratch: Array) -> int:
    """Chain the hands by strength, since few strengths are distinct. Returns how many are.

    The quarters of `scratch` get: by slot, a strength plus one; by slot, its first hand; by hand,
    the next of the same strength; and the slots in use, weakest first. A hand in no suit that can
    make a flush has the strength of its ranks, which the rest of `scratch` remembers.
    """
    distinct, flushing, by_ranks = 0, 0, scratch[4 * _SLOTS :]
    for suit in range(0, 52, 13):
        flushing |= FIELD << suit if count(board >> suit & FIELD) + 2 >= hand_size(ranking) else 0
    for pair in range(_RANK_PAIRS):
        by_ranks[pair] = 0
    for hand in range(len(hands)):
        if not hands[hand] & board:
            ranks = unsigned((cards[hand, 0] >> 2) * 14 + (cards[hand, 1] >> 2))
            score = 0 if hands[hand] & flushing else by_ranks[ranks]
            if not score:
                score = strength(hands[hand] | board, ranking) + 1
                by_ranks[ranks] = by_ranks[ranks] if hands[hand] & flushing else score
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
    powers: Array,
    scratches: Array,
    sums: Array,
    counts: Array,
    places: Array,
) -> None:
    """Over the runouts that fit, add to sums[board, hand] the powers of the hand's score. `places`
    gets the hands' order on the last of them, with equal numbers for a tie.

    A missing second card is 52 in `cards`.
    """
    scratch, seen = scratches[worker, :SCRATCH], scratches[worker, SCRATCH : SCRATCH + 53]
    scores, has_two = scratches[worker, SCRATCH + 53 :], cards[0, 1] < 52
    own_sums, own_counts = sums[task], counts[task]
    for runout in runouts:
        if runout & boards[task]:
            continue
        total = 0
        for card in range(53):
            seen[card] = 0
        for level in range(_rank_hands(boards[task] | runout, hands, cards, ranking, scratch)):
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
                        for n in range(powers.shape[1]):
                            own_sums[h, n] += powers[unsigned(score), n]
                        own_counts[h] += 1
                        places[task, h] = level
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
        squares[task, hand, 0] = (
            -1
            if hands[hand] & boards[task]
            else int(squares[task, hand, 0] / max(counts[task, hand], 1) * unit) << _STRENGTH_BITS
            | strength(hands[hand] | boards[task], ranking)
        )


@kernel
def assign_by_cuts(
    task: int, worker: int, ratings: Array, parents: Array, earlier: Array, cuts: Array, out: Array
) -> None:
    for hand in range(ratings.shape[1]):
        bucket = -1
        if ratings[task, hand, 0] >= 0:
            parent = earlier[parents[task], hand]
            bucket = parent * (cuts.shape[1] + 1)
            for cut in range(cuts.shape[1]):
                bucket += ratings[task, hand, 0] >= cuts[unsigned(parent), cut]
        out[task, hand] = bucket


@kernel
def take_means(
    task: int, worker: int, boards: Array, hands: Array, sums: Array, counts: Array, out: Array
) -> None:
    for hand in range(len(hands)):
        runouts, is_blocked = counts[task, hand], hands[hand] & boards[task]
        for n in range(sums.shape[2]):
            mean = sums[task, hand, n] // runouts if runouts > 1 else sums[task, hand, n]
            out[task, hand, n] = -1 if is_blocked else mean


@kernel
def describe_board(
    task: int,
    worker: int,
    ratings: Array,
    parents: Array,
    earlier: Array,
    centres: Array,
    sums: Array,
) -> None:
    """sums[board, range] gets the range's weight, and its sum of each rating and of its square."""
    for hand in range(ratings.shape[1]):
        if ratings[task, hand, 0] >= 0:
            bucket = unsigned(earlier[parents[task], hand])
            for kind in range(1 + EQUITIES):
                weight = int(centres[bucket, unsigned(kind - 1)]) if kind else 1
                sums[task, kind, 0] += weight
                for n in range(EQUITIES):
                    equity = ratings[task, hand, n]
                    sums[task, kind, 1 + 2 * n] += weight * equity
                    sums[task, kind, 2 + 2 * n] += weight * (equity * equity // UNIT)


@helper
def _nearest(points: Array, point: int, centres: Array, known: int) -> tuple[int, int]:
    """The first of so many centres that none is nearer than, and the square of its distance."""
    best, least = 0, 1 << 62
    for centre in range(known):
        distance = 0
        for n in range(points.shape[1]):
            gap = points[unsigned(point), n] - centres[centre, n]
            distance += gap * gap
        best, least = centre if distance < least else best, min(distance, least)
    return best, least


@kernel
def assign_nearest(
    task: int,
    worker: int,
    points: Array,
    parents: Array,
    groups: Array,
    shifts: Array,
    centres: Array,
    out: Array,
) -> None:
    """Each point's centre, counted through all groups; or -1 for a negative point."""
    own, known = points[task], centres.shape[1]
    for point in range(len(own)):
        out[task, point] = -1
        if own[point, 0] >= 0:
            group = groups[parents[task], point] + shifts[task]
            out[task, point] = group * known + _nearest(own, point, centres[group], known)[0]


@helper
def _seed_centres(points: Array, weights: Array, draws: Array, centres: Array) -> int:
    """Draw each from the points, by weight times squared distance from those so far: k-means++.

    Returns how many there are, which is fewer once every point is a centre.
    """
    for known in range(len(centres)):
        total, chosen = 0, -1
        for point in range(len(points)):
            total += weights[point] * (_nearest(points, point, centres, known)[1] if known else 1)
        if not total:
            return max(known, 1)
        left = draws[known] % total
        while left >= 0:
            chosen += 1
            left -= weights[chosen] * (_nearest(points, chosen, centres, known)[1] if known else 1)
        for n in range(points.shape[1]):
            centres[known, n] = points[chosen, n]
    return len(centres)


@kernel
def find_centres(
    task: int,
    worker: int,
    all_points: Array,
    all_weights: Array,
    starts: Array,
    draws: Array,
    scratches: Array,
    all_centres: Array,
    errors: Array,
) -> None:
    """Lloyd's method. A task is a group of points, from starts[task] on."""
    first, end, centres, sums = starts[task], starts[task + 1], all_centres[task], scratches[worker]
    points, weights, size = all_points[first:end], all_weights[first:end], all_points.shape[1]
    known = _seed_centres(points, weights, draws[task], centres)
    for centre in range(known, len(centres)):
        for n in range(size):
            centres[centre, n] = _FAR
    for step in range(_LLOYD_STEPS):
        before, errors[task] = errors[task], 0
        for point in range(len(points)):
            centre, distance = _nearest(points, point, centres, known)
            errors[task] += weights[point] * distance
            sums[centre, size] += weights[point]
            for n in range(size):
                sums[centre, n] += weights[point] * points[point, n]
        for centre in range(known):
            weight, sums[centre, size] = sums[centre, size], 0
            for n in range(size if weight else 0):
                centres[centre, n], sums[centre, n] = (sums[centre, n] + weight // 2) // weight, 0
        if step and before - errors[task] <= before // 1000:
            break


@kernel
def tally_deals(
    task: int,
    worker: int,
    buckets: Array,
    places: Array,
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
    place that `starts` decides. A table's row is a bucket, and its columns are those of that class.
    A task owns `span` rows of the tables, so the sums have one order.
    """
    width = met.shape[1]
    for b in range(len(buckets)):
        here, rated = buckets[b], places[b]
        for hand in range(len(hands)):
            row = here[hand]
            if not task * span <= row < (task + 1) * span or not weights[0, hand]:
                continue
            place, first = (starts[b] + hand * meetings) % len(rivals), row - row % width
            for _ in range(meetings):
                place = place + 1 if place + 1 < len(rivals) else 0
                other = unsigned(rivals[unsigned(place)])
                if here[other] >= 0 and not hands[hand] & hands[other]:
                    chance = chances[b] * weights[0, hand] * weights[1, other]
                    lead, column = rated[hand] - rated[other], unsigned(here[other] - first)
                    met[unsigned(row), column] += chance
                    won[unsigned(row), column] += chance * ((lead > 0) - (lead < 0))
