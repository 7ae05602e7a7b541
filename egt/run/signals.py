"""The one handler of Ctrl-C, SIGTERM and SIGHUP.

It raises KeyboardInterrupt, so that the work unwinds and tidies up. During a solve it only notes
the signal, so that the solve stops between steps with its state whole. Only the main thread gets
signals, and a program's own handlers are left alone.
"""

import contextlib
import signal
import sys
import threading
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from typing import Any

_INSISTENT = 3  # this many signals interrupt even a solve
_REMINDER_SECONDS = 0.5
_DEFAULTS: dict[signal.Signals, Any] = {
    signal.SIGINT: signal.default_int_handler,
    signal.SIGTERM: signal.SIG_DFL,
    signal.SIGHUP: signal.SIG_DFL,
}


@dataclass
class Handler:
    """What `signal.signal` is given. It keeps the signals that it has received."""

    owns_process: bool = False  # whether the process is egt's own, and ends after an interrupt
    holding: bool = False  # whether signals are only noted
    holds_once_solving: bool = False
    interrupted: bool = False
    finished: bool = False  # whether the work has unwound, and nothing is left to interrupt
    received: list[int] = field(default_factory=list)

    def __call__(self, number: int, _frame: object) -> None:
        self.received.append(number)
        # A terminal that closes sends SIGHUP several times, which is nobody's impatience.
        insistent = len(self.received) - self.received.count(signal.SIGHUP) >= _INSISTENT
        if self.finished or (self.holding and not insistent):
            return
        self.interrupted = True
        if self.owns_process:  # finalisers and callbacks from C swallow exceptions, so it repeats
            sys.unraisablehook = lambda _: None
            signal.signal(signal.SIGALRM, self)
            signal.setitimer(signal.ITIMER_REAL, _REMINDER_SECONDS)
        raise KeyboardInterrupt

    def install(self, numbers: Iterable[signal.Signals] = tuple(_DEFAULTS)) -> None:
        if threading.current_thread() is threading.main_thread():
            for number in numbers:
                if signal.getsignal(number) == _DEFAULTS[number]:
                    signal.signal(number, self)

    def uninstall(self, action: signal.Handlers | None = None) -> None:
        """Give each signal this action, or else the one that it had."""
        if self.owns_process and self.interrupted:
            signal.setitimer(signal.ITIMER_REAL, 0)
        for number, default in _DEFAULTS.items():
            if signal.getsignal(number) is self:
                signal.signal(number, default if action is None else action)


def _installed() -> Handler | None:
    return next((h for h in map(signal.getsignal, _DEFAULTS) if isinstance(h, Handler)), None)


def exit_status(number: int) -> int:
    """What a shell reports for a process that this signal ended."""
    return 128 + number


def interruption_status() -> int:
    """The exit status for a KeyboardInterrupt, which may stand for another signal."""
    handler = _installed()
    return exit_status(handler.received[0] if handler and handler.received else signal.SIGINT)


@contextlib.contextmanager
def signals_held_once_solving() -> Iterator[list[int]]:
    """For a command with a result to save. Signals interrupt as usual until a solve inside the
    block starts stepping, and from then on are only noted in the list."""
    handler = _installed() or Handler()
    handler.holds_once_solving = True
    handler.install()
    try:
        yield handler.received
    finally:
        handler.holds_once_solving = handler.holding = False
        if not handler.owns_process:
            handler.uninstall()


@contextlib.contextmanager
def deferred_interrupts(also_termination: bool) -> Iterator[list[int]]:
    """Yield a list that notes Ctrl-C. SIGTERM or SIGHUP, if noted too, ends the process afterwards.

    In a command that has no use for half a solve, signals go on interrupting.
    """
    if outer := _installed():
        outer.holding |= outer.holds_once_solving
        yield outer.received
        return
    handler = Handler(holding=True)
    handler.install(_DEFAULTS if also_termination else [signal.SIGINT])
    try:
        yield handler.received
    finally:
        handler.uninstall()
        for number in set(handler.received) - {signal.SIGINT}:
            signal.raise_signal(number)
