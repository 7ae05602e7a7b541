"""Times whole commands: any outside solver's, beside `egt solve` with its saving."""

import argparse
import contextlib
import json
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from measuring import peak_of, table

import egt
from egt.formats.efg_writer import write_efg
from egt.formats.toml import toml_text
from egt.poker.game import require_poker
from egt.support.parsing import parse_target


class Run(NamedTuple):
    solving: float  # seconds, as the command reports them; or else the whole
    whole: float
    peak: int


def timed(command: Sequence[str]) -> Run:
    began = time.perf_counter()
    try:
        process = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL)
    except OSError as cause:
        sys.exit(f"{command[0]} cannot be run: {cause.strerror}")
    assert process.stdout
    with process.stdout as pipe:
        printed = pipe.read().splitlines()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    solving = whole = time.perf_counter() - began
    if process.returncode:
        sys.exit(f"{shlex.join(command)} ended with the status {process.returncode}")
    with contextlib.suppress(ValueError, LookupError, TypeError):
        solving = float(json.loads(printed[-1])["seconds"])
    return Run(solving, whole, peak_of(usage))


def _filled_in(command: str, fields: Mapping[str, object]) -> list[str]:
    try:
        return [word.format(**fields) for word in shlex.split(command)]
    except (LookupError, ValueError) as cause:
        names = ", ".join(f"{{{name}}}" for name in fields)
        sys.exit(f"--peer cannot be read ({cause}); its only fields are {names}")


def _written(game: egt.Game, folder: Path) -> Path:
    try:
        text = toml_text(require_poker(game, egt.GameError()).definition)
    except egt.GameError:
        write_efg(game, folder / "game.efg")
        return folder / "game.efg"
    (folder / "game.toml").write_text(text, "utf-8")
    return folder / "game.toml"


def compare(
    options: argparse.Namespace, methods: Sequence[str], games: Mapping[str, tuple[str, str]]
) -> None:
    """`games` has each one's source and target."""
    rows = []
    for name, (source, headline) in games.items():
        game = egt.load_game(source)
        target = parse_target(options.target or headline, game.units)
        with tempfile.TemporaryDirectory() as folder:
            fields = {"game": _written(game, Path(folder)), "target": target}
            fields["threads"] = options.threads
            commands = {"peer": _filled_in(options.peer, fields)}
            ours = [sys.executable, "-m", "egt", "solve", source, "--json", "--target", str(target)]
            ours += ["--threads", str(options.threads), "-o", f"{folder}/out.egt"]
            for method in methods:
                commands[method] = [*ours, "--method", method]
                timed([*commands[method], "--max-iterations", "12"])  # to compile its kernels
            runs = [[timed(c) for c in commands.values()] for _ in range(options.repeats)]
        medians = [
            Run(*map(statistics.median, zip(*side, strict=True)))
            for side in zip(*runs, strict=True)
        ]
        for solver, run in zip(commands, medians, strict=True):
            ratios = run.solving / medians[0].solving, run.whole / medians[0].whole
            rows.append((Path(name).stem, solver, *run[:2], *ratios, run.peak / 1e6))
    times = ("Seconds solving", "Whole command", "Solving / peer's", "Whole / peer's")
    table(("Game", "Solver", *times, "Peak MB"), rows)
