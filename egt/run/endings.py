"""The exit status and the message for whatever ends a run early."""

import traceback
from typing import NamedTuple

from egt.run.signals import interruption_status
from egt.support.errors import EgtError
from egt.support.machine import ulimits
from egt.support.wording import in_bytes

BUG, BAD_INPUT = 1, 2


class Outcome(NamedTuple):
    status: int
    message: str = ""  # empty if there is nothing more to say; for a bug, the traceback


def ending_for(error: BaseException) -> Outcome:
    if _is_interruption(error):
        return Outcome(interruption_status())
    if isinstance(error, SystemExit):
        code = error.code or 0
        return Outcome(code) if isinstance(code, int) else Outcome(BAD_INPUT, str(code))
    if isinstance(error, EgtError):
        return Outcome(BAD_INPUT, str(error))
    limits = " and ".join(f"ulimit {o} allows {in_bytes(size)}" for o, size in ulimits().items())
    if isinstance(error, MemoryError):
        advice = "`egt info` gives what a game needs"
        return Outcome(BAD_INPUT, f"memory ran out{limits and f' ({limits})'}; {advice}")
    if limits and isinstance(error, ImportError | OSError | RuntimeError | SystemError):
        # So fails a library that cannot be mapped, or a thread that cannot have its stack.
        cause = str(error).strip().rpartition("\n")[2][:200]
        return Outcome(BAD_INPUT, f"memory may have run out ({limits}): {cause}")
    if isinstance(error, OSError):
        return Outcome(BAD_INPUT, str(error))
    return Outcome(BUG, "".join(traceback.format_exception(error)).rstrip())


def _is_interruption(error: BaseException | None) -> bool:
    """Some libraries, as they load, raise something else in its place."""
    while error and not isinstance(error, KeyboardInterrupt):
        error = error.__context__
    return error is not None
