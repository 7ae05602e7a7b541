"""What the benchmarks share: isolated runs with peak memory (POSIX only), and tables."""

import json
import os
import resource
import sys
import traceback
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import Any

HERE = Path(__file__).parent


def peak_of(usage: resource.struct_rusage) -> int:
    return usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def peak_bytes() -> int:
    return peak_of(resource.getrusage(resource.RUSAGE_SELF))


def isolated(work: Callable[..., dict[str, Any]], *arguments: Any) -> dict[str, Any]:
    """Run in a forked process, and add that process's `peak` to the result."""
    reading, writing = os.pipe()
    sys.stdout.flush()
    if not (child := os.fork()):
        try:
            with open(writing, "w") as pipe:
                json.dump(work(*arguments) | {"peak": peak_bytes()}, pipe)
        except BaseException:
            traceback.print_exc()
        os._exit(0)
    os.close(writing)
    with open(reading) as pipe:
        result: dict[str, Any] = json.load(pipe)
    os.waitpid(child, 0)
    return result


def figure(number: float) -> str:
    return f"{number:,.0f}" if abs(number) >= 100 else f"{number:.3g}"


def table(header: Iterable[str], rows: Iterable[Iterable[Any]]) -> None:
    names = list(header)
    print()
    for row in (names, ["---"] * len(names), *rows):
        print(
            f"| {' | '.join(figure(c) if isinstance(c, int | float) else c for c in row)} |",
            flush=True,
        )
