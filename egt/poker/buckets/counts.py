"""How buckets are numbered and measured.

Each class of board splits into so many in the next round, and within its class so does each bucket,
weakest first. So a player never forgets either. A round numbers its buckets class by class.
"""

import itertools
import operator

from egt.poker.rules.definition import Definition

OPPONENTS = (1, 2, 4, 16)  # a hand has an equity against the best of so many random hands
EQUITIES = len(OPPONENTS)
UNIT = 4096  # an equity of 1


def class_splits(definition: Definition) -> tuple[int, ...]:
    return definition.board_classes or (1,) * len(definition.buckets)


def class_counts(definition: Definition) -> list[int]:
    """By round."""
    return [*itertools.accumulate(class_splits(definition), operator.mul)]


def widths(definition: Definition) -> list[int]:
    """By round, the buckets of one class."""
    return [*itertools.accumulate(definition.buckets, operator.mul)]


def bucket_counts(definition: Definition) -> list[int]:
    """By round, the buckets of all classes."""
    return [*map(operator.mul, class_counts(definition), widths(definition))]


def is_cut(definition: Definition) -> bool:
    """Whether a large last round may be in pieces. Checkpoints of "strength" have it whole."""
    return definition.likeness != "strength"
