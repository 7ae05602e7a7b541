"""The keys that put a game's cards in buckets."""

from collections.abc import Sequence
from typing import Any

from egt.poker.reading.key_table import KeyTable
from egt.poker.rules.definition import DEFAULT_SAMPLES, LIKENESSES, Round
from egt.support.errors import quoted

MOST_SAMPLES = 20_000_000


def read_buckets(top: KeyTable, key: str = "buckets") -> list[int]:
    typed = top.keys.get(key, "none")
    return [] if isinstance(typed, str) and typed.lower() == "none" else top.wholes(key, 1)


def bucket_keys(top: KeyTable, rounds: Sequence[Round]) -> dict[str, Any]:
    """As fields of a Definition."""
    splits = {key: tuple(read_buckets(top, key)) for key in ("buckets", "board_classes")}
    for key, numbers in splits.items():
        if numbers and len(numbers) != len(rounds):
            cause = f"needs a number for each of {len(rounds)} rounds, not {quoted(list(numbers))}"
            raise top.error(key, cause)
    for number, (classes, rules) in enumerate(zip(splits["board_classes"], rounds, strict=False)):
        if classes > 1 and not rules.board_cards:
            cause = f"must be 1 for round {number + 1}, which has no board cards, not {classes}"
            raise top.error("board_classes", cause)
    if set(splits["board_classes"]) == {1} or not splits["buckets"]:
        splits["board_classes"] = ()
    likeness = top.text("likeness", LIKENESSES[bool(splits["board_classes"])]).strip().lower()
    if likeness not in LIKENESSES:
        choices = " or ".join(map(repr, LIKENESSES))
        raise top.error("likeness", f"must be {choices}, not {quoted(likeness)}")
    if splits["board_classes"] and likeness == "strength":
        raise top.error("board_classes", "are found from equities, so they need that likeness")
    samples = top.whole("samples", DEFAULT_SAMPLES, 1, MOST_SAMPLES)
    return splits | {"likeness": likeness, "samples": samples, "seed": top.whole("seed", 0, 0)}
