"""Reads a strategy from JSON, from CSV, or from the .strat files of pycfr and of Alberta."""

import contextlib
import itertools
import json
import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from egt.model.game import Game
from egt.model.index import Index, Shorthand
from egt.model.strategy import COLUMNS
from egt.strategy.rows import GivenRows, mapped_rows
from egt.support.errors import StrategyError, UnknownInfosetError, quoted
from egt.support.files import decode, read_text, with_plain_line_ends
from egt.support.machine import RUNTIME_BYTES, require_memory
from egt.support.outputs import PathLike
from egt.support.parsing import parse_number
from egt.support.spreadsheet import DELIMITERS, Sheet, unprotected, with_line_feeds

# By suffix, a function from (text, name for messages, the game's Index) to GivenRows.
READERS = {
    ".json": "egt.strategy.text:read_json",
    ".csv": "egt.strategy.text:read_csv",
    ".strat": "egt.strategy.text:read_strat",
}
_SYNONYMS = {"key": "infoset", "infostate": "infoset", "prob": "probability", "p": "probability"}
_MOST_BYTES = 2_000_000_000
_BYTES_PER_CHARACTER = 14  # as Python objects
_MOST_TITLE_ROWS = 20

_STRAT_LINE = re.compile(r'["\s]*(\w+)\s*:\s*(/[\w/]*)\s*:(.*)')
_STRAT_COLUMNS = ("r", "c", "f")


def read_rows(game: Game, path: PathLike) -> GivenRows:
    if Path(path).is_file():
        require_memory(RUNTIME_BYTES + _BYTES_PER_CHARACTER * Path(path).stat().st_size, str(path))
    text = read_text(path, _MOST_BYTES, StrategyError, verbatim=True)
    if not Path(path).is_file():  # a pipe tells its size only now
        require_memory(RUNTIME_BYTES + _BYTES_PER_CHARACTER * len(text), str(path))
    if (suffix := Path(path).suffix.lower()) not in READERS:
        tabular = ".strat" if looks_like_strat(text) else ".csv"
        suffix = ".json" if re.match(r"\s*[{\[]", text) else tabular
    if suffix != ".csv" or '"' not in text:  # a quoted label keeps its own line ends
        text = with_plain_line_ends(text)
    given: GivenRows = pkgutil.resolve_name(READERS[suffix])(text, str(path), game.index)
    return given


def looks_like_text_strategy(path: PathLike) -> bool:
    """Whether a file starts as JSON does, or with the header of a strategy in CSV."""
    with contextlib.suppress(OSError), open(path, "rb") as file:
        start = decode(file.read(200))
        return bool(re.match(r'(?i)\s*(\[\s*)?\{\s*"|[\w ,;"\t]*infoset', start))
    return False


def read_json(text: str, name: str, index: Index) -> GivenRows:
    return mapped_rows(_parse_json(text, name), name)._replace(text=text)


def read_csv(text: str, name: str, index: Index) -> GivenRows:
    sides: dict[int | None, dict[str, list[Any]]] = {}
    lines: dict[tuple[int | None, str], int] = {}
    for line, player, typed, action, probability in _parse_csv(text, name):
        key = _key(index, typed, player)
        sides.setdefault(player, {}).setdefault(key, []).append((action, probability))
        lines.setdefault((player, key), line)
    return GivenRows(sides, name, lines)


def _key(index: Index, typed: str, player: int | None) -> str:
    """A carriage return is the key's own, or came from an editor that changed every line end."""
    key = typed.strip() if isinstance(index, Shorthand) else typed
    if "\r" in key:
        try:
            index.locate(key, player)
        except UnknownInfosetError:
            return with_line_feeds(key)
    return key


def _parse_json(text: str, path: PathLike) -> Any:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if found.setdefault(key, value) is not value and found[key] != value:
                raise StrategyError(f"{path}: {quoted(key)} is given twice, differently")
        return found

    try:
        data = json.loads(text, object_pairs_hook=without_repeats, strict=False)
    except json.JSONDecodeError as cause:
        place = f"{path}, line {cause.lineno}, column {cause.colno}"
        raise StrategyError(f"{place}: not valid JSON: {cause.msg}") from None
    except (ValueError, RecursionError) as cause:
        raise StrategyError(f"{path}: not valid JSON: {cause}") from None
    if not isinstance(data, dict | list):
        raise StrategyError(f"{path}: expected an object of infosets, not {quoted(data)}")
    headed = (
        (v for k, v in data.items() if k.lower() == "players") if isinstance(data, dict) else ()
    )
    return next((players for players in headed if isinstance(players, list)), data)


def _parse_csv(text: str, path: PathLike) -> Iterator[tuple[int, int | None, str, str, Any]]:
    beside_heading = re.search(rf'(?i)\b(?:infoset|action)"? *([{DELIMITERS}])', text[:10_000])
    sheet = Sheet(text, str(path), StrategyError, beside_heading[1] if beside_heading else "")
    records = sheet.records()
    start = list(itertools.islice(records, _MOST_TITLE_ROWS))
    if not start:
        return
    for index, (_, cells) in enumerate(start):  # noqa: B007
        names = [re.sub(r"[\s_-]", "", cell.lower()) for cell in cells]
        names = [_SYNONYMS.get(name, name) for name in names]
        if set(COLUMNS[1:]) <= set(names):
            break
    else:
        line, cells = start[0]
        if len(cells) not in (3, 4) or sheet.number(cells[-1], line, large=False) is None:
            raise sheet.error(line, f"expected the header {','.join(COLUMNS)}")
        index, names = -1, list(COLUMNS[-len(cells) :])
    header = start[index][1] if index >= 0 else None
    columns = {name: names.index(name) for name in COLUMNS if name in names}
    for line, cells in itertools.chain(start[index + 1 :], records):
        if cells == header or (cells[0].startswith("#") and not any(cells[1:])):
            continue
        if len(cells) <= max(columns.values()) or any(cell.strip() for cell in cells[len(names) :]):
            raise sheet.error(line, f"this row has {len(cells)} cells, and the header {len(names)}")
        typed = cells[columns["player"]].strip() if "player" in columns else ""
        player = sheet.number(typed, line, large=False) if typed else None
        if typed and player not in (0, 1):
            raise sheet.error(line, f"the players are 0 and 1, not {quoted(typed)}")
        key, action, share = (cells[columns[name]] for name in COLUMNS[1:])
        if (probability := sheet.number(share, line, large=False)) is None:
            raise sheet.error(line, f"{quoted(share)} is not a probability")
        seat = None if player is None else int(player)
        yield line, seat, unprotected(key), unprotected(action), probability


def looks_like_strat(text: str) -> bool:
    return any(map(_STRAT_LINE.match, text[:10_000].split("\n")[:200]))


def read_strat(text: str, name: str, index: Index) -> GivenRows:
    """Lines like `KQ:/rc/r: 0.1 0.9 0`. A row of zeros, for what is never reached, is left out."""
    rows: dict[str, Any] = {}
    lines: dict[tuple[int | None, str], int] = {}
    for number, whole in enumerate(text.split("\n"), 1):
        line = whole.partition("#")[0].strip(' \t",;')
        if not (match := _STRAT_LINE.fullmatch(line)):
            if line and (lines or ":/" in line or number > _MOST_TITLE_ROWS):
                cause = f"expected a row like 'KQ:/rc/r: 0.1 0.9 0', not {quoted(line)}"
                raise StrategyError(f"{name}, line {number}: {cause}")
            continue
        shares = _numbers(match[3])
        if len(shares) != len(_STRAT_COLUMNS) or None in shares:
            cause = (
                f"expected three numbers, for raise, call and fold, not {quoted(match[3].strip())}"
            )
            raise StrategyError(f"{name}, line {number}: {cause}")
        key, row = f"{match[1]}:{match[2]}", dict(zip(_STRAT_COLUMNS, shares, strict=True))
        earlier = lines.setdefault((None, key), number)
        if any(shares) and rows.setdefault(key, row) != row:
            cause = f"{quoted(key)} has another row in line {earlier}"
            raise StrategyError(f"{name}, line {number}: {cause}")
    return GivenRows({None: rows}, name, lines)


def _numbers(text: str) -> list[float | None]:
    """Commas separate them, unless something else does: then a comma is a decimal point."""
    cells = [cell.strip(",") for cell in re.findall(r'[^\s;"|]+', text) if cell.strip(",")]
    if len(cells) != len(_STRAT_COLUMNS):
        cells = re.findall(r'[^\s;",|]+', text)
    return [parse_number(cell.replace(",", ".")) for cell in cells]
