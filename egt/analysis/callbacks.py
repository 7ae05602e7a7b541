"""What a solve's callback is handed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from egt.model.compiled import Sharing
from egt.model.game import Game
from egt.model.strategy import Strategy
from egt.run.session import Observer, Session
from egt.support.errors import EgtError


@dataclass(frozen=True)
class SolveProgress:
    iterations: int
    products: int
    seconds: float  # without the time that callbacks took
    strategy: Callable[[], Strategy] = field(repr=False)  # the method's own answer as it stands


Callback = Callable[[SolveProgress], Any]


def observer(callback: Callback, every: int, game: Game, sharing: Sharing) -> Observer:
    def look(session: Session) -> None:
        now = session.iterations

        def strategy() -> Strategy:
            if session.status or session.iterations != now:
                raise EgtError("the solve has moved on: call strategy() inside the callback")
            parts = enumerate(session.latest_tables())
            return Strategy(game, [sharing.gathered(player, part) for player, part in parts])

        answer = callback(SolveProgress(now, session.products, session.seconds, strategy))
        if isinstance(answer, bool | np.bool_) and answer:  # and not, say, what `write` returned
            session.cancel()

    return Observer(every, look)
