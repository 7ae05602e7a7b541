"""Other libraries' solvers on OpenSpiel's games. Their evaluations are not timed."""

import contextlib
import importlib
import importlib.util
import io
import time
from collections.abc import Callable
from typing import Any

import egt
from egt.formats.openspiel import pyspiel_game

Solver = tuple[Callable[[], Any], Callable[[], float]]  # one iteration; the NashConv so far


def _turn_based(load_string: str) -> Any:
    return pyspiel_game(egt.load_game(f"openspiel:{load_string}"), load_string)


def _openspiel(game: Any) -> Solver:
    import pyspiel

    solver = pyspiel.CFRPlusSolver(game)
    return solver.evaluate_and_update_policy, lambda: pyspiel.nash_conv(
        game, solver.average_policy()
    )


def _lite_efg(game: Any, algorithm: str) -> Solver:
    import LiteEFG

    with contextlib.redirect_stdout(io.StringIO()):
        graph = importlib.import_module(f"LiteEFG.baselines.{algorithm}").graph()
        environment = LiteEFG.OpenSpielEnv(game, traverse_type="Enumerate", regenerate=True)
    environment.set_graph(graph)

    def step() -> None:
        graph.update_graph(environment)
        environment.update_strategy(graph.current_strategy())

    def nash_conv() -> float:
        if algorithm == "DCFR":  # it keeps its own average
            return float(sum(environment.exploitability(graph.current_strategy("average-iterate"))))
        return float(
            sum(environment.exploitability(graph.current_strategy(), "linear-avg-iterate"))
        )

    return step, nash_conv


def installed() -> dict[str, Callable[[Any], Solver]]:
    peers: dict[str, Callable[[Any], Solver]] = {"OpenSpiel CFR+": _openspiel}
    if importlib.util.find_spec("LiteEFG"):
        peers["LiteEFG CFR+"] = lambda game: _lite_efg(game, "CFRplus")
        peers["LiteEFG DCFR"] = lambda game: _lite_efg(game, "DCFR")
    return peers


def run_peer(name: str, load_string: str, target: float, most_seconds: float) -> dict[str, Any]:
    """A history of (seconds, products, exploitability), counting two products an iteration."""
    step, nash_conv = installed()[name](_turn_based(load_string))
    history: list[tuple[float, int, float]] = []
    seconds = evaluating = 0.0
    iterations = 0
    while seconds < most_seconds and not (history and history[-1][2] <= target):
        began, last = time.perf_counter(), seconds
        while (
            seconds < min(max(1.05 * last, last + 2 * evaluating), most_seconds) or seconds == last
        ):
            step()
            iterations, seconds = iterations + 1, last + time.perf_counter() - began
        began = time.perf_counter()
        history.append((seconds, 2 * iterations, nash_conv() / 2))
        evaluating = time.perf_counter() - began
    return {"history": history}


def evaluation_seconds(load_string: str) -> float:
    import pyspiel

    game = _turn_based(load_string)
    policy, began = pyspiel.UniformRandomPolicy(game), time.perf_counter()
    pyspiel.nash_conv(game, policy)
    return time.perf_counter() - began
