"""Compiles a solve's later kernels on other cores, while this process compiles its first."""

import contextlib
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator

from egt.core.cpu import jit

_MOST_UNDERSTUDIES, _UNDERSTUDY_SECONDS = 3, 120


@contextlib.contextmanager
def compiling_ahead(rehearse: Callable[[], object], cores: int) -> Iterator[None]:
    """If a kernel has to be compiled within this, other cores compile those that will follow.

    Each is a forked *understudy*. It finds them by calling `rehearse`, in which no kernel runs, and
    puts them in the cache, last first. Nothing waits for it, so if it fails, only time is lost.
    """
    count = min(cores - 1, _MOST_UNDERSTUDIES)
    token = jit.before_compiling.set([lambda: _start_understudies(rehearse, count)])
    try:
        yield
    finally:
        jit.before_compiling.reset(token)


def _start_understudies(rehearse: Callable[[], object], count: int) -> None:
    if count < 1 or sys.platform != "linux" or threading.active_count() > 1:  # or it is not safe
        return
    with contextlib.suppress(OSError), warnings.catch_warnings(action="ignore"):
        if not (child := os.fork()):
            try:
                for number in range(count):
                    if not os.fork():  # and is orphaned, so that nobody has to wait for its end
                        _understudy(rehearse, slice(-1 - number, None, -count))
                        break
            finally:
                os._exit(0)
        os.waitpid(child, 0)


def _understudy(rehearse: Callable[[], object], share: slice) -> None:
    os.closerange(0, os.sysconf("SC_OPEN_MAX"))  # or whoever reads this process's output would wait
    for number in (signal.SIGINT, signal.SIGTERM, signal.SIGHUP, signal.SIGALRM):
        signal.signal(number, signal.SIG_DFL)
    signal.alarm(_UNDERSTUDY_SECONDS)
    jit.rehearsed = []
    rehearse()
    for wanted, kinds in list(dict.fromkeys(jit.rehearsed))[share]:
        wanted.code(kinds)
