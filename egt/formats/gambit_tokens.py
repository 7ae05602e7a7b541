"""The tokens and the header that Gambit's .efg and .nfg share."""

import functools
import re
from fractions import Fraction

from egt.support.errors import GameError, quoted
from egt.tree.matrix import tidied

_TOKEN = re.compile(r'[\s,]*("(?:[^"\\]++|\\.)*+"|[{}"]|[^\s{}",]+)', re.DOTALL)
_NUMBER = re.compile(
    r"[-+]?(\d{1,300}/\d{1,300}|(\d{1,300}\.?\d{0,300}|\.\d{1,300})([eE][-+]?\d{1,3})?)", re.ASCII
)

Exact = int | Fraction


@functools.lru_cache(maxsize=4096)
def _exact(token: str) -> Exact | None:
    if not _NUMBER.fullmatch(token) or re.search(r"/0+$", token):
        return None
    number = Fraction(token)
    if abs(number) > 10**300:
        return None
    return number.numerator if number.denominator == 1 else number


class Tokens:
    """`next` is the coming token, or "" at the end. Commas count as white space."""

    def __init__(self, text: str, name: str) -> None:
        self._text, self.name = text, name
        self._start = self._end = self._counted = 0
        self._line = 1
        self.next = ""
        self.take()

    @property
    def line(self) -> int:
        self._line += self._text.count("\n", self._counted, self._start)
        self._counted = self._start
        return self._line

    def take(self) -> str:
        taken, match = self.next, _TOKEN.match(self._text, self._end)
        self.next = match[1] if match else ""
        if match:
            self._start, self._end = match.span(1)
        return taken

    def error(self, cause: str) -> GameError:
        return GameError(f"{self.name}, line {self.line}: {cause}")

    def unexpected(self, wanted: str) -> GameError:
        found = {"": "the end of the file", '"': "a quote that is never closed"}.get(self.next)
        return self.error(f"expected {wanted}, and found {found or quoted(self.next)}")

    def accept(self, token: str) -> bool:
        return self.next == token and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(token)

    @property
    def at_text(self) -> bool:
        return len(self.next) > 1 and self.next[0] == '"'

    def text(self, what: str) -> str:
        if not self.at_text:
            raise self.unexpected(f"{what} in quotes")
        return self.take()[1:-1].replace('\\"', '"')

    def optional_text(self) -> str:
        return self.text("") if self.at_text else ""

    def texts(self, what: str) -> list[str]:
        self.expect("{")
        found = []
        while not self.accept("}"):
            found.append(self.text(what))
        return found

    def whole(self, what: str) -> int:
        if not (self.next.isascii() and self.next.isdigit() and len(self.next) < 19):
            raise self.unexpected(what)
        return int(self.take())

    def number(self, what: str) -> Exact:
        if (number := _exact(self.next)) is None:
            raise self.unexpected(f"{what}, a finite number")
        self.take()
        return number

    def payoffs(self) -> tuple[Exact, Exact]:
        """Both players' payoffs, and the brace that closes them."""
        pair = self.number("a payoff"), self.number("the second player's payoff")
        if not self.accept("}"):
            raise self.unexpected("} after the two players' payoffs")
        return pair

    def header(self, kind: str, version: str) -> str:
        """Read up to the players' names, and return the title."""
        for allowed in ((kind,), (version,), ("R", "D")):
            if self.next.upper() not in allowed:
                raise self.unexpected(f"the header {kind} {version} R")
            self.take()
        title, line = self.text("the title"), self.line
        if (count := len(self.texts("a player's name"))) != 2:
            raise GameError(
                f"{self.name}, line {line}: egt solves games of two players, not {count}"
            )
        return tidied(title)
