"""From someone's matrices to a game, with the constraints checked to be treeplexes."""

from typing import Any, NamedTuple

import numpy as np

from egt.core.listed import Infosets, summed_down
from egt.model.game import Game
from egt.sequence.form import BYTES_PER_ENTRY, Form
from egt.sequence.game import SequenceGame
from egt.support.arrays import Array, offsets
from egt.support.errors import GameError
from egt.support.machine import RUNTIME_BYTES, require_memory
from egt.tree.builder import MOST_PAYOFF

Constraints = tuple[Any, Any]


class _Side(NamedTuple):
    infosets: Infosets
    rows: Array  # of the constraints: each infoset's
    columns: Array  # each sequence's. The empty one's is past the last, if they leave it out
    width: int


def sequence_game(
    payoff: Any, first: Constraints, second: Constraints, *, name: str = "sequence game"
) -> Game:
    """The game in which player 0 maximises x @ A @ y, and player 1 minimises it.

    `first` is (E, e), for the plans x >= 0 with E x = e, and `second` is (F, f). `payoff` is A: an
    array, a sparse matrix, or a pair (U, V) of those for U @ V.T, which is never multiplied out.
    """
    try:
        sides = [_side(first, "E"), _side(second, "F")]
        factors = _factors(payoff, sides)
    except GameError as cause:
        raise type(cause)(f"{name}: {cause}") from None
    form = Form([side.infosets for side in sides], factors)
    return SequenceGame(name, form, [s.rows for s in sides], [s.columns[1:] for s in sides])


def _matrix(given: Any, letter: str) -> Any:
    """A sparse copy in the one form that equal matrices share."""
    from scipy import sparse

    try:
        table: Any = given if sparse.issparse(given) else np.asarray(given)
        if table.ndim != 2 or table.dtype.kind == "c":
            raise TypeError(f"it is {type(given).__name__}, of shape {table.shape}")
        count = table.nnz if sparse.issparse(table) else int(np.count_nonzero(table))
        require_memory(RUNTIME_BYTES + BYTES_PER_ENTRY * (count + sum(table.shape)), letter)
        matrix = sparse.csr_array(table.astype(np.float64))
    except (TypeError, ValueError) as cause:
        hint = "; form.matrix() gives one" if hasattr(given, "matvec") else ""
        raise GameError(f"{letter} must be a matrix of real numbers: {cause}{hint}") from None
    matrix.sum_duplicates()
    matrix.eliminate_zeros()
    if len(wrong := np.flatnonzero(~(abs(matrix.data) <= MOST_PAYOFF))):
        raise _at_entry(matrix, letter, wrong[0], f"finite, and within {MOST_PAYOFF:g}")
    return matrix


def _at_entry(matrix: Any, letter: str, at: int, wanted: str) -> GameError:
    place = f"row {np.searchsorted(matrix.indptr, at, 'right') - 1}, column {matrix.indices[at]}"
    return GameError(f"{letter}, {place}: an entry must be {wanted}, unlike {matrix.data[at]:g}")


def _has_rows(given: Any) -> bool:
    if isinstance(given, tuple | list):
        return any(hasattr(row, "__len__") for row in given)
    return getattr(given, "ndim", 0) == 2


def _balanced(first: Any, second: Any) -> list[Any]:
    """U and V', with each term's size split evenly between them, exactly, by a power of two."""
    if (terms := first.shape[1]) != second.shape[1]:
        raise GameError(f"U has {terms:,} columns, but V has {second.shape[1]:,}")
    sizes = np.zeros((2, terms))
    for row, factor in zip(sizes, (first, second), strict=True):
        np.maximum.at(row, factor.indices, abs(factor.data))
    shifts, is_used = np.diff(np.frexp(sizes)[1], axis=0)[0] // 2, sizes.min(axis=0) > 0
    for factor, shift in ((first, shifts), (second, -shifts)):
        factor.data = np.ldexp(factor.data, shift[factor.indices]) * is_used[factor.indices]
        factor.eliminate_zeros()
    return [first, second.T]


def _factors(payoff: Any, sides: list[_Side]) -> list[Any]:
    from scipy import sparse

    if isinstance(payoff, tuple | list) and len(payoff) == 2 and all(map(_has_rows, payoff)):
        factors = _balanced(_matrix(payoff[0], "U"), _matrix(payoff[1], "V"))
        ends = "U has {:,} rows", "V has {:,} rows"
    else:
        factors, ends = [_matrix(payoff, "A")], ("A has {:,} rows", "A has {:,} columns")
    for axis, side in enumerate(sides):
        matrix = sparse.coo_array(factors[-axis])
        if (count := matrix.shape[axis]) != side.width:
            has = ends[axis].format(count)
            raise GameError(f"{has}, but the rows of {'EF'[axis]} have {side.width:,} columns")
        places, shape = [matrix.row, matrix.col], list(matrix.shape)
        places[axis], shape[axis] = np.argsort(side.columns)[places[axis]], len(side.columns)
        factors[-axis] = sparse.csr_array((matrix.data, tuple(places)), tuple(shape))
    if all(factor.nnz for factor in factors):
        return factors
    return [sparse.csr_array(([0.0], ([0], [0])), tuple(len(side.columns) for side in sides))]


def _constraints(given: Any, letter: str) -> tuple[Any, Array]:
    """The matrix and its sums, with each row's sign such that its actions are positive."""
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise GameError(f"the constraints must be a pair ({letter}, {letter.lower()})")
    matrix = _matrix(given[0], letter)
    try:
        sums = np.asarray(given[1], np.float64).ravel()
    except (TypeError, ValueError) as cause:
        raise GameError(f"{letter.lower()} must be an array of numbers: {cause}") from None
    if len(sums) != (rows := matrix.shape[0]):
        raise GameError(f"{letter} has {rows:,} rows, but {letter.lower()} has {len(sums):,}")
    if len(wrong := np.flatnonzero(abs(matrix.data) != 1)):
        raise _at_entry(matrix, letter, wrong[0], "0, 1 or -1")
    if len(wrong := np.flatnonzero((sums != 0) & (abs(sums) != 1))):
        place = f"{letter.lower()}, row {wrong[0]}"
        raise GameError(f"{place}: a sum must be 0 or 1, unlike {sums[wrong[0]]:g}")
    # A row with one action could be read either way, so the others decide, or else the root.
    votes = np.sign(matrix.sum(axis=1)[sums == 0]).sum() or sums.sum()
    usual = -1 if votes < 0 else 1
    matrix.data *= np.where(sums == 0, usual, sums).repeat(np.diff(matrix.indptr))
    return matrix.tocoo(), abs(sums)


def _side(given: Any, letter: str) -> _Side:
    matrix, sums = _constraints(given, letter)
    (height, width), is_action = matrix.shape, matrix.data > 0
    rows, columns = matrix.row[is_action], matrix.col[is_action]

    def refuse(wrong: Array, cause: str) -> None:
        if len(wrong):
            raise GameError(f"{letter} is not a treeplex: row {wrong[0]} {cause}")

    counts, owners = np.bincount(rows, minlength=height), np.full(width + 1, -1)
    refuse(np.flatnonzero(counts == 0), "has no actions, which are its entries of 1")
    refuse(
        np.flatnonzero(np.bincount(matrix.row[~is_action], minlength=height) + sums != 1),
        "must either have one parent, which is an entry of -1, and sum to 0; or sum to 1 with none",
    )
    owners[columns[::-1]] = rows[::-1]
    for at in np.flatnonzero(owners[columns] != rows)[:1]:
        refuse(
            rows[at:], f"has column {columns[at]} as an action, as row {owners[columns[at]]} has"
        )
    for column in np.flatnonzero(owners[:-1] < 0)[:1]:
        raise GameError(f"{letter} is not a treeplex: no row has column {column} as an action")

    firsts = columns[offsets(counts)[:-1]]
    root = np.flatnonzero((sums == 1) & (counts == 1))[:1]  # the empty sequence's row, if any
    empty = firsts[root[0]] if len(root) else width
    parents, owners[empty] = np.full(height, empty), -1
    parents[matrix.row[~is_action]] = matrix.col[~is_action]
    depths = summed_down(above := owners[parents], np.ones(height, np.int64))
    refuse(
        np.flatnonzero(depths > height), "is in or below a circle of rows that follow each other"
    )

    # The columns keep their order, as far as parents then come first.
    is_ordered = ((above < 0) | (firsts[above] < firsts)).all()
    order = np.argsort(firsts) if is_ordered else np.lexsort((firsts, depths))
    order = order[~np.isin(order, root)]
    ranks = np.full(height + 1, -1)
    ranks[order] = np.arange(len(order))
    listed = np.argsort(ranks[owners[: max(width, empty + 1)]], kind="stable")
    infosets = Infosets(offsets(counts[order]), np.argsort(listed)[parents[order]])
    return _Side(infosets, order, listed, width)
