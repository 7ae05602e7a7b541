"""Arguments that several commands share."""

import contextlib
import functools
import inspect
import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Annotated, Any

import egt
from egt.cli.parameters import Argument, Option
from egt.cli.printing import note
from egt.support.errors import UnknownInfosetError

_THINK = "5s"  # the ACPC dealer allows 7 s a hand
StrategyFile = Annotated[Path, Argument(metavar="FILE", help="A strategy, as saved by solve -o.")]
FileOrFolder = Annotated[
    Path,
    Argument(metavar="FILE", help="A strategy from solve -o, or a folder from solve --boards."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object.")]
Seed = Annotated[int | None, Option(metavar="N", help="Seed for the random choices.")]
Threads = Annotated[int | None, Option(metavar="N", min=1, help="Threads to use. [default: all]")]
Fill = Annotated[str | None, Option(metavar="uniform", help="Play missing rows uniformly.")]
AsBot = Annotated[
    bool,
    Option("--bot", help="Play each .egt file as a bot, whose bet sizes may differ from GAME's."),
]
Resolve = Annotated[
    int | None,
    Option(
        metavar="ROUND", min=1, help="Re-solve from this round on, and after bets off the tree."
    ),
]
Think = Annotated[
    str | None, Option(metavar="2s", help=f"The time for one re-solve. [default: {_THINK}]")
]
Time = Annotated[str | None, Option(metavar="90s", help="Stop after this long: 90s, 5m or 2h.")]
Target = Annotated[
    str | None,
    Option(
        metavar="T",
        help="The exploitability to reach: 1e-4, 0.1% (of the pot) or 1mbb. "
        "[default: 0.01%, or 0.1% with a board]",
    ),
]
_OUTPUTS = ("output", "checkpoint", "report", "curve", "best_response", "log")
_INPUTS = ("lock", "start", "strategy", "first", "second", "hands_log")
STRATEGY_HELP = "A file (.egt, .json, .csv, .strat), uniform, call, or raise."
LINE_HELP = (
    "A betting line, such as cr or '' for the start, with any board cards before a colon, as in "
    "Qh:rc/. With public moves, those so far. Otherwise, text that the keys contain."
)


def load(
    game: Annotated[
        str,
        Argument(
            metavar="GAME",
            help="A built-in (leduc, leduc:ranks=13), a file (.toml, .game, .efg, .nfg, .csv, "
            "file.py:name, or PioSOLVER's or TexasSolver's), or openspiel:LOAD_STRING.",
        ),
    ],
    *,
    board: Annotated[str | None, Option(metavar="CARDS", help="Poker: the given board.")] = None,
    pot: Annotated[
        str | None, Option(metavar="CHIPS", help="Poker: the chips already in the middle.")
    ] = None,
    stack: Annotated[
        str | None, Option(metavar="CHIPS", help="Poker: each player's stack.")
    ] = None,
    ranges: Annotated[
        list[str] | None,
        Option(
            "--range",
            metavar="RANGE",
            help="Poker: a range, or a file that holds one. Give it twice, the first player's "
            "first; or once, as a Libratus endgame file.",
        ),
    ] = None,
    bets: Annotated[
        str | None, Option(metavar="SIZES", help="No-limit: bet sizes, like 50%,allin.")
    ] = None,
    raises: Annotated[
        str | None, Option(metavar="SIZES", help="No-limit: raise sizes, or none.")
    ] = None,
    buckets: Annotated[
        str | None,
        Option(
            metavar="8,5,5,5",
            help="Poker: split each round's card buckets this many ways, or none.",
        ),
    ] = None,
    line: Annotated[
        str | None,
        Option(
            metavar="BETTING",
            help="Poker: if GAME is an .egt file, take the spot that starts at this line, such as "
            "Qh:rc/, with the ranges that come there. The spot's keys count from its own start.",
        ),
    ] = None,
    max_nodes: Annotated[
        int | None,
        Option(
            metavar="N", min=1, help="The limit on an explicit tree. [default: what fits in memory]"
        ),
    ] = None,
) -> "egt.Game":
    keys: dict[str, Any] = {"board": board, "pot": pot, "stack": stack, "bets": bets}
    keys |= {"raises": raises, "buckets": buckets}
    if ranges:
        entries = [{"file": text} if _is_path(text) else text for text in ranges]
        keys["ranges"] = entries[0] if len(entries) == 1 and _is_path(ranges[0]) else entries
    given = {key: value for key, value in keys.items() if value is not None}
    if line is None:
        return egt.load_game(game, max_nodes=max_nodes, **given)
    from egt.strategy.sources import as_stored

    if not (strategy := as_stored(game)):
        raise egt.EgtError(
            f"--line needs a saved strategy for its ranges, and {game} is not one; "
            "first solve it with -o FILE.egt, and then give that file"
        )
    if strategy.result and strategy.result.locked:
        note(f"The locks that {game} was solved with shape the ranges, but do not bind the spot.")
    spot: egt.Game = strategy.at(line).game(**given)
    return spot


def load_solved(path: Path) -> "egt.Strategy | egt.Boards":
    """Long work on it then shows a bar."""
    if path.is_dir():
        return egt.load_boards(path, progress=True)
    (strategy := egt.load_strategy(path)).study.show_progress()
    return strategy


def files_of(path: Path) -> list[Path]:
    """Those that an output must not replace."""
    return [path / "boards.json", *path.glob("*.egt")] if path.is_dir() else [path]


def as_bots(sources: Sequence[str], bot: bool, resolve: int | None, think: str | None) -> list[Any]:
    """With --bot or --resolve, each .egt file as a Bot."""
    from egt.strategy.sources import as_stored

    if not (bot or resolve or think):
        return list(sources)
    if not any(stored := [bool(as_stored(source)) for source in sources]):
        raise egt.EgtError("--bot and --resolve need an .egt file, which knows its own bet sizes")
    if resolve:
        note("Re-solving each subgame that the bot can reach...")
    return [
        egt.Bot(s, resolve=resolve, think=think) if is_stored else s
        for s, is_stored in zip(sources, stored, strict=True)
    ]


def live_resolving(resolve: int | None, think: str | None) -> dict[str, Any]:
    """A Bot's options for play against a person or a dealer."""
    return {"resolve": resolve, "think": think or (resolve and _THINK)}


def _is_path(text: str) -> bool:
    return os.path.isfile(text) or text.lower().endswith((".txt", ".rng", ".csv"))


def _files_named(game: str) -> list[str]:
    """The argument, and each part of it that ends before a colon."""
    return [game, *(game[:at] for at, letter in enumerate(game) if letter == ":")]


@contextlib.contextmanager
def _explaining_spots(line: str | None) -> Iterator[None]:
    """Rows that are meant for a spot are easily written with the whole game's keys."""
    try:
        yield
    except UnknownInfosetError as error:
        if not line:
            raise
        raise egt.StrategyError(
            f"{error}; a spot's keys count from its own start: its first line is '', its amounts "
            'leave out earlier rounds, and its board may be left out, as in "KK:c".'
        ) from None


def _on_any_board(given: dict[str, Any]) -> Callable[..., "egt.Game"]:
    if given.pop("board") is not None:
        raise egt.EgtError("give --board for one board, or --boards for many, but not both")
    is_stored = any(name.lower().endswith(".egt") for name in _files_named(given["game"]))
    if given["line"] is not None or (is_stored and not given["ranges"]):
        raise egt.EgtError(
            "a saved strategy has lost the hands that its own board blocks, so with --boards give "
            "a definition, or both ranges with --range; export --to range writes one"
        )
    return functools.partial(load, **given)


def takes_game(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the arguments of `load`, and hand it the game as its first.

    Its output paths are checked before anything is loaded, and again once the game's own files
    are known. With --boards, the command gets a function that loads the game on a board.
    """
    loading = inspect.signature(load).parameters
    argument, *flags = loading.values()
    own = list(inspect.signature(command).parameters.values())[1:]

    @functools.wraps(command)
    def with_game(**given: Any) -> None:
        from egt.formats.source import noted_inputs
        from egt.support.outputs import check_outputs
        from egt.tree.listing import listing

        if given.get("boards") is not None:
            command(_on_any_board({name: given.pop(name) for name in loading}), **given)
            return
        check_outputs(
            map(given.get, _OUTPUTS),
            [*_files_named(given["game"]), *(given["ranges"] or ()), *map(given.get, _INPUTS)],
        )
        with listing(given["max_nodes"], progress=True), _explaining_spots(given["line"]):
            with noted_inputs() as inputs:
                game = load(**{name: given.pop(name) for name in loading})
            check_outputs(map(given.get, _OUTPUTS), inputs)
            command(game, **given)

    parameters = [argument, *own, *flags]
    with_game.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    with_game.__annotations__ = {p.name: p.annotation for p in parameters}
    return with_game
