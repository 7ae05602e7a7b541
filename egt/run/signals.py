"""Holds signals back, so that a solve stops between steps with its state whole.

Only the main thread gets signals, and a program's own handlers are left alone.
"""

import contextlib
import signal
import threading
from collections.abc import Iterator

_INSISTENT = 3  # this many signals interrupt at once
_DEFAULTS = {signal.SIGINT: signal.default_int_handler, signal.SIGTERM: signal.SIG_DFL}


class _Collector:
    def __init__(self, holding: bool) -> None:
        self.holding = holding
        self.received: list[int] = []

    def __call__(self, number: int, frame: object) -> None:
        self.received.append(number)
        if not self.holding or len(self.received) >= _INSISTENT:
            raise KeyboardInterrupt


@contextlib.contextmanager
def _handling(collector: _Collector, numbers: list[signal.Signals]) -> Iterator[list[int]]:
    main = threading.current_thread() is threading.main_thread()
    held = [number for number in numbers if main and signal.getsignal(number) == _DEFAULTS[number]]
    for number in held:
        signal.signal(number, collector)
    try:
        yield collector.received
    finally:
        for number in held:
            signal.signal(number, _DEFAULTS[number])  # type: ignore[arg-type]


def interrupts_deferred_from_the_solve() -> contextlib.AbstractContextManager[list[int]]:
    """For a caller with a result to save: SIGINT and SIGTERM interrupt as usual until a solve
    inside the block starts stepping, and from then on are only collected in the list."""
    return _handling(_Collector(holding=False), list(_DEFAULTS))


@contextlib.contextmanager
def deferred_interrupts(also_termination: bool) -> Iterator[list[int]]:
    """Yield a list that collects Ctrl-C. SIGTERM, if collected, ends the process afterwards."""
    for outer in map(signal.getsignal, _DEFAULTS):
        if isinstance(outer, _Collector):
            outer.holding = True
            yield outer.received
            return
    with _handling(_Collector(holding=True), list(_DEFAULTS)[: 1 + also_termination]) as received:
        yield received
    if signal.SIGTERM in received:
        signal.raise_signal(signal.SIGTERM)
