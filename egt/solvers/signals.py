"""Holds signals back, so that a solve stops between steps with its state whole."""

import contextlib
import signal
import threading
from collections.abc import Iterator

_received: list[int] = []
_depth = 0


@contextlib.contextmanager
def deferred_interrupts(
    terminate_after: bool = False, terminate_like_interrupt: bool = False
) -> Iterator[list[int]]:
    """Yield a list that collects Ctrl-C. Blocks inside one another share it.

    Either option collects SIGTERM too; with the first, it still ends the process after the block.
    A program's own handlers are left alone.
    """
    global _depth
    if threading.current_thread() is not threading.main_thread():
        yield []
        return
    defaults = {signal.SIGINT: signal.default_int_handler}
    if terminate_after or terminate_like_interrupt:
        defaults[signal.SIGTERM] = signal.SIG_DFL  # type: ignore[assignment]
    held = [number for number, handler in defaults.items() if signal.getsignal(number) == handler]
    if not _depth:
        _received.clear()
    for number in held:
        signal.signal(number, lambda number, _: _received.append(number))
    _depth += 1
    try:
        yield _received
    finally:
        _depth -= 1
        for number in held:
            signal.signal(number, defaults[number])
        if terminate_after and signal.SIGTERM in held and signal.SIGTERM in _received:
            signal.raise_signal(signal.SIGTERM)
