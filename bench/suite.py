"""Time, products and peak memory to each target, for egt's methods and for the installed peers.

    python bench/suite.py [--games NAME,...] [--methods NAME,...] [--repeats 3] [--plot FILE.png]
    python bench/suite.py --peer 'COMMAND {game} {target}' [--games NAME,FILE.toml,...]

Runs are interleaved, each in a process of its own, and the tables give their medians.

With --peer, an outside solver is timed beside `egt solve`, to each game's headline target. There
{game} stands for a file with the game, a full TOML definition or an .efg; {target} for the
exploitability to reach, in chips; and {threads} for --threads. If the last line that the command
prints is JSON with "seconds", that is taken as its time to solve, without loading.
"""

import argparse
import importlib.util
import math
import statistics
import timeit
import warnings
from typing import Any

import numpy as np
import outside
import peers
from measuring import HERE, figure, isolated, table

import egt
from egt.solvers.catalogue import METHODS, choose_method

OPENSPIEL = {
    "leduc": "leduc_poker",
    "liars-dice": "liars_dice",
    "goofspiel": "goofspiel(num_cards=4,imp_info=True,points_order=random)",
}
# Each game's source, and its headline target: the one that its peers are timed to.
GAMES: dict[str, tuple[str, str]] = {
    "leduc": ("leduc", "5e-4"),
    "leduc-13": ("leduc:ranks=13", "2.4e-4"),
    "liars-dice": ("liars-dice", "5e-4"),
    "goofspiel": ("goofspiel", "5e-4"),
    "matrix": ("", "5e-4"),
    "river-a": ("river", "0.1%"),
    "river-b": (str(HERE / "river-b.toml"), "0.1%"),
    "turn": ("turn", "0.1%"),
    "flop": (str(HERE / "flop.toml"), "0.5%"),
    "rhode-island": ("rhode-island", "0.005"),
}
VARIANTS = [
    *METHODS,
    *(f"{name}/euclidean" for name in METHODS if hasattr(choose_method(name).settings, "prox")),
]
SHARES = (1e-3, 1e-4)  # of uniform play's exploitability
HAS_OPENSPIEL = importlib.util.find_spec("pyspiel") is not None


def load(name: str) -> egt.Game:
    if name == "matrix":
        return egt.matrix_game(np.random.default_rng(0).uniform(-1, 1, (200, 200)))
    return egt.load_game(
        f"openspiel:{OPENSPIEL[name]}" if HAS_OPENSPIEL and name in OPENSPIEL else GAMES[name][0]
    )


def run_ours(
    game: egt.Game, variant: str, target: float, options: argparse.Namespace
) -> dict[str, Any]:
    method, _, prox = variant.partition("/")
    settings: dict[str, Any] = {"method": method, "prox": prox or None, "threads": options.threads}
    try:
        if game.memory_bytes < 2e8:  # a fresh process pays for its first touch of every page
            egt.solve(game, max_iterations=0 if method == "lp" else 8, **settings)
        solution = egt.solve(game, target, time=options.seconds, **settings)
    except egt.TooLargeError:
        return {"history": []}
    certifying = solution.seconds - solution.history[-1][0]  # counted at every target
    return {"history": [(s + certifying, n + 2, e) for s, n, e in solution.history]}


def run_game(name: str, options: argparse.Namespace) -> dict[str, Any]:
    game = load(name)
    headline = egt.solve(game, GAMES[name][1], max_iterations=0)
    targets = [headline.target, *(share * headline.history[0][2] for share in SHARES)]
    del headline
    result: dict[str, Any] = {"targets": targets, "runs": {}}
    for _ in range(options.repeats):
        for variant in options.methods:
            goal = targets[0] if options.headline else min(targets)
            result["runs"].setdefault(variant, []).append(
                isolated(run_ours, game, variant, goal, options)
            )
        for peer in (
            peers.installed()
            if HAS_OPENSPIEL and name in OPENSPIEL and options.peer_seconds
            else ()
        ):
            run = isolated(peers.run_peer, peer, OPENSPIEL[name], targets[0], options.peer_seconds)
            result["runs"].setdefault(peer, []).append(run)
    if name == "liars-dice" and HAS_OPENSPIEL and options.peer_seconds:
        strategy = egt.solve(game, "1%").strategy
        ours = statistics.median(
            timeit.repeat(lambda: egt.evaluate(game, strategy), number=1, repeat=21)
        )
        theirs = peers.evaluation_seconds(OPENSPIEL[name])
        print(f"\nOne evaluation: {figure(ours)} s, and OpenSpiel's {figure(theirs)} s")
    return result


def reached(runs: list[dict[str, Any]], target: float) -> tuple[float, float]:
    """The median seconds and products; infinite where the target was not reached."""
    points = [next((p for p in run["history"] if p[2] <= target), (math.inf,) * 3) for run in runs]
    return statistics.median(p[0] for p in points), statistics.median(p[1] for p in points)


def cell(runs: list[dict[str, Any]], target: float) -> str:
    seconds, products = reached(runs, target)
    if seconds < math.inf:
        return f"{figure(seconds)} / {figure(products)}"
    return f"> {figure(runs[0]['history'][-1][0])}" if runs[0]["history"] else "too large"


def compare(results: dict[str, Any]) -> None:
    rows = []
    for variant in dict.fromkeys(v for result in results.values() for v in result["runs"]):
        both = [
            [reached(r["runs"][v], r["targets"][-1]) for v in (variant, "dcfr")]
            for r in results.values()
            if {variant, "dcfr"} <= set(r["runs"])
        ]
        if ratios := [np.divide(pair[0], pair[1]) for pair in both if np.isfinite(pair).all()]:
            rows.append(
                (variant, f"{len(ratios)} of {len(both)}", *np.exp(np.log(ratios).mean(axis=0)))
            )
    table(("To 1e-4, geometric mean", "Games reached", "Time / dcfr's", "Products / dcfr's"), rows)


def plot(results: dict[str, Any], path: str) -> None:
    from matplotlib.figure import Figure

    columns = min(len(results), 3)
    rows = -(-len(results) // columns)
    page, lines = Figure((4.2 * columns + 2, 3.2 * rows), layout="constrained"), {}
    names = list(dict.fromkeys(v for result in results.values() for v in result["runs"]))
    for index, (name, result) in enumerate(results.items(), 1):
        axes = page.add_subplot(
            rows, columns, index, title=name, xlabel="seconds", ylabel="exploitability"
        )
        for variant, runs in result["runs"].items():
            if runs[0]["history"] and variant != "lp":
                (seconds, _, gaps), n = np.array(runs[0]["history"]).T, names.index(variant)
                style = {
                    "color": f"C{n % 10}",
                    "linestyle": "-" if n < 10 else "--",
                    "linewidth": 1.2 if n else 2.5,
                }
                lines[variant] = axes.loglog(seconds, gaps, **style)[0]
    page.legend(lines.values(), lines, loc="outside right upper")
    page.savefig(path, dpi=80)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--games", type=lambda text: text.split(","), default=list(GAMES))
    parser.add_argument("--methods", type=lambda text: text.split(","), default=VARIANTS)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=120, help="the limit on each of our runs")
    parser.add_argument("--peer-seconds", type=float, default=60, help="0 leaves the peers out")
    parser.add_argument("--headline", action="store_true", help="stop at the headline target")
    parser.add_argument("--plot", help="draw exploitability against time; needs matplotlib")
    parser.add_argument("--peer", metavar="COMMAND", help="time this outside solver beside ours")
    parser.add_argument("--target", help="with --peer, in the place of the headline target")
    warnings.simplefilter("ignore", egt.EgtWarning)  # of an lp that its limits cut short
    options, results = parser.parse_args(), {}
    if options.peer:
        methods = ["egt"] if options.methods == VARIANTS else options.methods
        games = {
            name: GAMES.get(name, (name, "0.1%")) for name in options.games if name != "matrix"
        }
        try:
            outside.compare(options, methods, games)
        except egt.EgtError as cause:
            parser.error(str(cause))
        return
    for name in options.games:
        result = results[name] = isolated(run_game, name, options)
        header = (
            f"{name}: seconds / products",
            f"to {GAMES[name][1]}",
            "to 1e-3 of uniform",
            "to 1e-4",
            "Peak MB",
        )
        table(
            header,
            (
                (
                    variant,
                    *(cell(runs, target) for target in result["targets"]),
                    statistics.median(r["peak"] for r in runs) / 1e6,
                )
                for variant, runs in result["runs"].items()
            ),
        )
    if "dcfr" in options.methods:
        compare(results)
    if options.plot:
        plot(results, options.plot)


if __name__ == "__main__":
    main()
