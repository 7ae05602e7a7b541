"""What this process remembers about a game for as long as the game lives, which a Game does not."""

from weakref import WeakKeyDictionary

from egt.model.compiled import Compiled
from egt.model.game import Game
from egt.support.memory import release_freed_memory

_compiled: WeakKeyDictionary[Game, Compiled] = WeakKeyDictionary()

# The seconds that loading each game took, until a solve counts them in its setup.
loading_seconds: WeakKeyDictionary[Game, float] = WeakKeyDictionary()


def compile_game(
    game: Game, threads: int | None = None, progress: bool = False, checked: bool = False
) -> Compiled:
    """Raises TooLargeError at once if a solve would not fit, unless the caller has `checked`."""
    if game not in _compiled:
        if not checked:
            game.size.require_memory(game.name)
        _compiled[game] = game.compile(threads, progress)
        release_freed_memory()
    return _compiled[game]
