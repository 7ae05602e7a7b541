"""Values as people type them."""

_TRUTH = {"yes": True, "true": True, "no": False, "false": False}


def parse_switch(value: object) -> bool | None:
    """Yes or true, no or false, in any letter case. Anything else gives None."""
    return _TRUTH.get(str(value).strip().lower())
