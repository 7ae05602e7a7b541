"""Reads a definition's rake, and its tournament."""

import dataclasses
from decimal import Decimal

from egt.poker.reading.key_table import KeyTable
from egt.poker.rules.definition import Definition
from egt.support.errors import quoted
from egt.support.parsing import as_decimal

MOST_PLAYERS = 300
_MOST_FRACTION = Decimal("0.25")


def with_stakes(definition: Definition, top: KeyTable) -> Definition:
    rake, caps = _rake(top), top.amounts("rake_cap")
    if len(caps) > 1:
        raise top.error("rake_cap", f"must be one amount, not {quoted(top.keys['rake_cap'])}")
    if caps and "rake" not in top.keys:
        raise top.error("rake_cap", 'needs rake, as in rake = "5%"')
    rake = Decimal(0) if caps == (0,) else rake
    prizes, others = top.amounts("prizes"), top.amounts("other_stacks")
    if "prizes" in top.keys or others:
        _check_tournament(definition, top, prizes, others)
    cap = caps[0] if caps and rake else None
    return dataclasses.replace(
        definition, rake=rake, rake_cap=cap, prizes=prizes, other_stacks=others
    )


def _rake(top: KeyTable) -> Decimal:
    """As a percentage. A bare 0.05 is a fraction; but 0.5 or 5 may be chips, or percent."""
    typed = top.keys.get("rake", 0)
    text = str(typed).strip().replace(",", ".")
    number = as_decimal(text.removesuffix("%").strip())
    if number is None or not 0 <= number <= 100:
        raise top.error("rake", f'must be from 0% to 100%, like "5%", not {quoted(typed)}')
    if not text.endswith("%"):
        if number > _MOST_FRACTION:
            raise top.error("rake", f'{quoted(typed)} is ambiguous: give it a sign, as in "5%"')
        return 100 * number
    return number


def _check_tournament(
    definition: Definition, top: KeyTable, prizes: tuple[Decimal, ...], others: tuple[Decimal, ...]
) -> None:
    players = len(others) + 2
    if not prizes:
        raise top.error("prizes", "is missing: a tournament needs them, as in [50, 30, 20]")
    if not definition.stacks:
        raise top.error("stack", "is missing: prizes need it")
    if not all(others) or players > MOST_PLAYERS:
        raise top.error(
            "other_stacks", f"must be above 0, and at most {MOST_PLAYERS - 2} in number"
        )
    if list(prizes) != sorted(prizes, reverse=True):
        raise top.error(
            "prizes", f"must go down from the first place's, unlike {quoted(top.keys['prizes'])}"
        )
    if any(prizes[players:]):
        raise top.error(
            "prizes",
            f"there are {len(prizes)} for {players} players: give the others' stacks as "
            "other_stacks, or leave out the prizes that have been paid",
        )
    if prizes[0] == (*prizes, *[0] * players)[players - 1]:
        raise top.error("prizes", "every place gets the same, so there is nothing to play for")
    if definition.buckets and others and any(prizes[1:]):
        raise top.error("buckets", "do not count ties, which prizes need: use real cards")
