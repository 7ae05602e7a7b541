"""A client of the ACPC protocol, version 2.0.0."""

import contextlib
import socket
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from egt.model.strategy import Strategy
from egt.play.bot import Bot
from egt.play.matchstate import MatchStates
from egt.poker.rules.betting import OVER
from egt.poker.rules.explicit import payoffs
from egt.poker.rules.history import replay
from egt.poker.rules.keys import key_text
from egt.support.errors import EgtError, StrategyError, quoted

_MOST_LINE_BYTES = 65_536
_CONNECT_SECONDS = 30


@dataclass
class Score:
    hands: int = 0
    chips: float = 0.0
    cut_short: bool = True  # whether the connection ended anywhere but between two hands


class Client:
    def __init__(self, strategy: Strategy, seed: int | None, **resolving: Any) -> None:
        self._bot, self.score = Bot(strategy, seed, **resolving), Score()
        self._betting, self._definition = self._bot.betting, self._bot.betting.definition
        self._states = MatchStates(self._definition)
        if len(strategy.players) < 2:
            raise StrategyError("a bot needs both players' rows: the dealer swaps the seats")

    def play(self, host: str, port: int) -> Score:
        """Play until the dealer hangs up."""
        try:
            connection = socket.create_connection((host, port), _CONNECT_SECONDS)
        except (OSError, OverflowError, UnicodeError) as cause:
            raise EgtError(f"cannot reach a dealer at {host}, port {port}: {cause}") from None
        with connection, contextlib.suppress(ConnectionError):
            connection.settimeout(None)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.sendall(b"VERSION:2.0.0\r\n")
            for line in self._lines(connection):
                try:
                    action = self.answer(line)
                except EgtError as cause:
                    raise EgtError(
                        f"the dealer sent {quoted(line, 200)}: {cause}. Is its game the strategy's?"
                    ) from None
                if action:
                    connection.sendall(f"{line}:{action}\r\n".encode())
        return self.score

    def _lines(self, connection: socket.socket) -> Iterator[str]:
        with connection.makefile("rb") as stream:
            while (raw := stream.readline(_MOST_LINE_BYTES)).endswith(b"\n"):
                if (line := raw.decode("latin-1").strip()) and line[0] not in "#;":
                    yield line
        if len(raw) == _MOST_LINE_BYTES:
            raise EgtError(f"the dealer sent a line past the limit of {_MOST_LINE_BYTES} bytes")
        self.score.cut_short |= bool(raw)

    def answer(self, line: str) -> str | None:
        """The action for a state, if it is this seat's turn. Finished hands are scored."""
        seat, history, hands, dealt = self._states.read(line)
        state = replay(self._betting, history).state
        self.score.cut_short = state.player != OVER
        if state.player == OVER:
            self.score.hands += 1
            self.score.chips += payoffs(self._betting, state, hands, dealt)[seat]
        if state.player != seat:
            return None
        return self._bot.act(key_text(self._definition, hands[seat], dealt, history))
