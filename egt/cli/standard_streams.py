"""Standard output and standard error, for when they are full, closed or no longer read."""

import contextlib
import io
import os
import sys
from typing import Any

from egt.support import streams
from egt.support.files import unwritable

_OUTPUT, _ERROR = 1, 2


class _Results(io.FileIO):
    """Ends the command at its first failure: without a word if the reader has gone."""

    failed = False

    def write(self, data: Any, /) -> int:
        if self.failed:  # or Python would try what is left in the buffer again as it exits
            return len(data)
        if streams.standard_output_holds_a_file:
            return sys.stderr.buffer.write(data)
        try:
            return super().write(data)
        except KeyboardInterrupt:
            self.failed = True  # some of it may have gone out, and must not be sent twice
            raise
        except OSError as cause:
            self.failed = True
            if isinstance(cause, BrokenPipeError):
                raise SystemExit(0) from None
            raise unwritable("standard output", cause) from None


class _Remarks(io.FileIO):
    """A remark that cannot be made must not cost the work."""

    def write(self, data: Any, /) -> int:
        with contextlib.suppress(OSError):
            return super().write(data)
        return len(data)


def guard_standard_streams() -> None:
    """A terminal is guarded too, since it may close while the work goes on."""
    for number, stream in ((_OUTPUT, sys.stdout), (_ERROR, sys.stderr)):
        if stream is None:  # closed: hold its number, or the next file to be opened would get it
            os.dup2(os.open(os.devnull, os.O_RDONLY), number)
    if sys.stderr is sys.__stderr__:  # and not a stream that a calling program put in its place
        encoding = sys.stderr.encoding if sys.stderr else "utf-8"
        remarks = io.BufferedWriter(_Remarks(_ERROR, "w", closefd=False))
        sys.stderr = io.TextIOWrapper(remarks, encoding, "backslashreplace", line_buffering=True)
    if sys.stdout is sys.__stdout__:
        shown = os.isatty(_OUTPUT)
        encoding = sys.stdout.encoding if sys.stdout and shown else "utf-8"
        results = io.BufferedWriter(_Results(_OUTPUT, "w", closefd=False))
        sys.stdout = io.TextIOWrapper(results, encoding, "backslashreplace", line_buffering=shown)
