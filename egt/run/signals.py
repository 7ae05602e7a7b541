"""Holds signals back, so that a solve stops between steps with its state whole.

Only the main thread gets signals, and a program's own handlers are left alone.
"""

import contextlib
import os
import signal
import sys
import threading
from collections.abc import Iterator

_INSISTENT = 3  # this many signals interrupt at once
_REMINDER_SECONDS = 0.5
_DEFAULTS = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
    signal.SIGHUP: signal.SIG_DFL,
}


class _Collector:
    def __init__(self, holding: bool = False) -> None:
        self.holding = holding
        self.awaits_a_solve = False  # whose first step is to start the holding
        self.received: list[int] = []

    def __call__(self, number: int, frame: object) -> None:
        self.received.append(number)
        # A terminal that closes sends SIGHUP several times, which is nobody's impatience.
        insistent = len(self.received) - self.received.count(signal.SIGHUP) >= _INSISTENT
        if insistent or not self.holding:
            self.interrupt()

    def interrupt(self) -> None:
        raise KeyboardInterrupt


class ProcessSignals(_Collector):
    """For a process that is egt's own: SIGINT and SIGTERM both unwind it, so it can tidy up."""

    def __init__(self) -> None:
        super().__init__()
        self.interrupted = self._settled = False

    def install(self) -> None:
        for number in _unclaimed(list(_DEFAULTS)):
            signal.signal(number, self)
        if hasattr(os, "register_at_fork"):  # a game's own workers must die when they are told to
            os.register_at_fork(after_in_child=lambda: self.release(ignored=False))

    def interrupt(self, *_: object) -> None:
        """Again and again, as callbacks from C and finalisers swallow exceptions."""
        if self._settled:
            return
        if not self.interrupted:
            self.interrupted = True
            sys.unraisablehook = lambda _: None  # which would print the swallowed ones
            if hasattr(signal, "setitimer"):
                signal.signal(signal.SIGALRM, self.interrupt)
                signal.setitimer(signal.ITIMER_REAL, _REMINDER_SECONDS, _REMINDER_SECONDS)
        raise KeyboardInterrupt

    def settle(self) -> None:
        """The work has unwound. From now on, signals are only collected."""
        self._settled = True
        if self.interrupted and hasattr(signal, "setitimer"):
            signal.setitimer(signal.ITIMER_REAL, 0)

    def release(self, ignored: bool) -> None:
        """With nothing left to tidy, a signal ends the process on the spot, or is ignored."""
        for number in _DEFAULTS:
            if signal.getsignal(number) is self:
                signal.signal(
                    number, signal.SIG_IGN if ignored else lambda n, _: os._exit(exit_status(n))
                )


def exit_status(number: int) -> int:
    """What a shell reports for a process that this signal ended."""
    return 128 + number


def interruption_status() -> int:
    """The exit status for a KeyboardInterrupt, which may stand for SIGTERM."""
    collector = _installed()
    return exit_status(collector.received[0] if collector and collector.received else signal.SIGINT)


def _unclaimed(numbers: list[signal.Signals]) -> list[signal.Signals]:
    main = threading.current_thread() is threading.main_thread()
    return [n for n in numbers if main and signal.getsignal(n) == _DEFAULTS[n]]


def _installed() -> _Collector | None:
    return next((h for h in map(signal.getsignal, _DEFAULTS) if isinstance(h, _Collector)), None)


@contextlib.contextmanager
def _handling(collector: _Collector, numbers: list[signal.Signals]) -> Iterator[list[int]]:
    held = _unclaimed(numbers)
    for number in held:
        signal.signal(number, collector)
    try:
        yield collector.received
    finally:
        for number in held:
            signal.signal(number, _DEFAULTS[number])  # type: ignore[arg-type]


@contextlib.contextmanager
def interrupts_deferred_from_the_solve() -> Iterator[list[int]]:
    """For a caller with a result to save: SIGINT and SIGTERM interrupt as usual until a solve
    inside the block starts stepping, and from then on are only collected in the list."""
    collector = _installed() or _Collector()
    collector.awaits_a_solve = True
    try:
        with _handling(collector, list(_DEFAULTS)) as received:
            yield received
    finally:
        collector.awaits_a_solve = collector.holding = False


@contextlib.contextmanager
def deferred_interrupts(also_termination: bool) -> Iterator[list[int]]:
    """Yield a list that collects Ctrl-C. A collected SIGTERM or SIGHUP ends the process later.

    In a command that has no use for half a solve, signals go on interrupting.
    """
    if outer := _installed():
        outer.holding |= outer.awaits_a_solve
        yield outer.received
        return
    collector = _Collector(holding=True)
    try:
        with _handling(collector, list(_DEFAULTS) if also_termination else [signal.SIGINT]):
            yield collector.received
    finally:
        for number in collector.received:
            if number != signal.SIGINT:
                signal.raise_signal(number)
