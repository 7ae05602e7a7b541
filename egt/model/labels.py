"""The text of a value that a game's rules use as an infoset or as an action.

It is what `str` gives, except where that would differ from run to run, or leave something out.
"""

import dataclasses
import re
from typing import Any

import numpy as np

_UNSTEADY = re.compile(r"[{]|np\.|array\(| at 0x")  # in the text of sets, numpy's types and objects


def label_text(value: object) -> str:
    if type(value) is str:
        return value
    text = str(value)
    if isinstance(value, np.ndarray):
        return text if value.dtype.kind in "biuU" and "..." not in text else _steady(value)
    if not _UNSTEADY.search(text) or type(value).__str__ is not object.__str__:
        return text
    return _steady(value)


def _steady(value: Any) -> str:
    """Like `repr`, with sets in order, arrays whole, and attributes in place of an address."""
    kind = type(value)
    if isinstance(value, np.ndarray | np.generic):
        return _steady(value.tolist())
    if isinstance(value, set | frozenset) and value:
        members = (
            f"{{{', '.join(sorted(map(_steady, value), key=lambda text: (len(text), text)))}}}"
        )
        return members if kind is set else f"{kind.__name__}({members})"
    if kind is dict:
        return f"{{{', '.join(f'{_steady(k)}: {_steady(v)}' for k, v in value.items())}}}"
    if kind is list:
        return f"[{', '.join(map(_steady, value))}]"
    if kind is tuple:
        return f"({', '.join(map(_steady, value))}{',' if len(value) == 1 else ''})"
    if isinstance(value, tuple) and hasattr(value, "_asdict"):
        fields = value._asdict()
    elif dataclasses.is_dataclass(value):
        fields = {f.name: getattr(value, f.name) for f in dataclasses.fields(value) if f.repr}
    elif kind.__repr__ is object.__repr__:
        fields = attributes(value)
    else:
        return repr(value)
    return f"{kind.__name__}({', '.join(f'{name}={_steady(v)}' for name, v in fields.items())})"


def attributes(value: object) -> dict[str, Any]:
    """An object's own attributes, slots included."""
    state: Any = object.__getstate__(value)
    plain, slots = state if isinstance(state, tuple) else (state, {})
    return {**(plain or {}), **slots}
