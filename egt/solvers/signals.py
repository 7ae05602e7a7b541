"""Holds signals back, so that a solve stops between steps with its state whole."""

import contextlib
import signal
import threading
from collections.abc import Iterator


@contextlib.contextmanager
def deferred_interrupts(also_termination: bool = False) -> Iterator[list[int]]:
    """Yield a list that collects the signals which would have raised KeyboardInterrupt.

    With `also_termination`, so does a SIGTERM that would have ended the process, and it then does
    so on leaving. Inside another such block, the two share one list.
    """
    received: list[int] = []
    held = {}
    if threading.current_thread() is threading.main_thread():
        if isinstance(outer := signal.getsignal(signal.SIGINT), _Collector):
            received = outer.received
        for number in (signal.SIGINT, signal.SIGTERM):
            handler = signal.getsignal(number)
            if handler is signal.default_int_handler or (
                also_termination and handler == signal.SIG_DFL
            ):
                held[number] = signal.signal(number, _Collector(received))
    try:
        yield received
    finally:
        for number, handler in held.items():
            signal.signal(number, handler)
            if number in received and handler == signal.SIG_DFL:
                signal.raise_signal(number)


class _Collector:
    def __init__(self, received: list[int]) -> None:
        self.received = received

    def __call__(self, number: int, frame: object) -> None:
        self.received.append(number)
