"""What every kind of game offers."""

import abc
import dataclasses
import functools
import hashlib
from collections.abc import Callable, Mapping
from random import Random
from typing import Any, ClassVar, NamedTuple, Protocol, runtime_checkable
from weakref import WeakKeyDictionary

from egt.model.compiled import Compiled
from egt.model.index import Index, Size, Tables
from egt.model.names import Names
from egt.model.nodes import Node
from egt.model.study import Study
from egt.model.view import View
from egt.support.arrays import Array
from egt.support.errors import GameError
from egt.support.machine import release_freed_memory
from egt.support.wording import Facts, Units, facts_html, in_bytes

_compiled: WeakKeyDictionary["Game", Compiled] = WeakKeyDictionary()

# The seconds that loading each game took, until a solve counts them in its setup.
loading_seconds: WeakKeyDictionary["Game", float] = WeakKeyDictionary()


class OpenSpielTwin(NamedTuple):
    """The same game in OpenSpiel."""

    load_string: str
    # Where its names are not ours: by its information state, our key and {its action id: ours}.
    aliases: Mapping[str, tuple[str, Mapping[str, str]]] = {}


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Game(abc.ABC):
    """A two-player zero-sum game. Get one from `load_game`, `build_game` or `matrix_game`."""

    name: str
    names: Names = dataclasses.field(default=Names(), kw_only=True)
    abstract: ClassVar[bool] = False  # whether its players know less than the real game's

    @property
    def sequences(self) -> tuple[int, int]:
        """Each player's number of sequences: unreduced, and with the empty one."""
        return self.size.sequences

    @property
    def stored_sequences(self) -> tuple[int, int]:
        """Each player's number of sequences after symmetry or abstraction."""
        return self.size.stored_sequences

    @property
    def memory_bytes(self) -> int:
        """The expected peak memory of a solve with the default settings."""
        return self.size.memory_bytes

    @property
    def size(self) -> Size:
        return self.index.size

    @property
    def title(self) -> str:
        title, parameters = self.view.title(self.name), self.names.parameters
        return f"{title} ({parameters})" if parameters else title

    def facts(self) -> Facts:
        size = self.size
        about = "about" if size.exact else "at least"
        return [
            ("Game", self.title),
            ("Size", size.describe()),
            ("Stored", ", ".join(filter(None, [size.describe(stored=True), size.reduction]))),
            ("Memory", f"{about} {in_bytes(size.memory_bytes)} to solve"),
        ]

    def __repr__(self) -> str:
        return f"<egt.Game {self.name!r}>"

    def _repr_html_(self) -> str:
        return facts_html(self.facts())

    def __reduce__(self) -> tuple[Any, ...]:
        """So that it can be sent to another process. What was derived from it stays behind."""
        fields = {field.name: getattr(self, field.name) for field in dataclasses.fields(self)}
        return functools.partial(type(self), **fields), ()

    # What a kind of game must supply.

    @property
    @abc.abstractmethod
    def index(self) -> Index: ...

    @property
    @abc.abstractmethod
    def units(self) -> Units: ...

    @abc.abstractmethod
    def rules(self, rng: Random | None = None) -> tuple[Callable[[Any], Node], Any]:
        """Rules and a root that unfold the whole tree. Each leaf has the first player's payoff.

        Given `rng`, a chance node may list only an outcome that it has drawn.
        """

    @abc.abstractmethod
    def node_count(self) -> int:
        """The number of nodes in that tree, or a rough figure for it."""

    @abc.abstractmethod
    def stored(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """The whole game, as JSON with its `kind` and as arrays, for a strategy file."""

    @abc.abstractmethod
    def compile(self, threads: int | None = None, progress: bool = False) -> Compiled:
        """Build the Problem anew. Callers use `compile_game`, which builds it only once."""

    @abc.abstractmethod
    def study(self, tables: Tables) -> Study:
        """Make a Study. Callers use `Strategy.study`, which keeps what has been worked out."""

    # What a kind of game may replace.

    @functools.cached_property
    def fingerprint(self) -> str:
        """Equal for two games just when they are the same, whatever their names or symmetry."""
        digest = hashlib.sha256()
        for array in self.stored()[1].values():
            digest.update(array.data)
        return digest.hexdigest()

    @property
    def constant(self) -> float:
        """The sum of the two players' payoffs."""
        return 0.0

    @property
    def is_zero_sum(self) -> bool:
        """Whether the payoffs have that sum. If not, each leaf of `rules` has both players'."""
        return True

    @property
    def real(self) -> "Game":
        """The game without its abstraction."""
        return self

    @property
    def unreduced(self) -> "Game":
        """This game with tables that assume no symmetry."""
        return self

    @property
    def unmerged(self) -> "Game":
        """This game with an entry for each action, as a tremble or a temperature needs."""
        return self

    @property
    def view(self) -> View:
        return View(self.index, self.rules)

    @property
    def openspiel(self) -> OpenSpielTwin | None:
        return None


@runtime_checkable
class HasTensors(Protocol):
    """What a Game offers if it makes OpenSpiel's tensors itself. Its rows lie one after another."""

    def tensors(self, player: int, infosets: slice) -> Array:
        """[infoset, feature]."""

    def action_ids(self, player: int) -> Array:
        """For each entry of the table."""


def require_zero_sum(game: Game, what: str) -> None:
    if not game.is_zero_sum:
        raise GameError(f"{what} needs a zero-sum game, and {game.name} has rake or prizes")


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
