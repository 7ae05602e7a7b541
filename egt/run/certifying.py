"""The exact worth of a pair of tables."""

import numpy as np

from egt.core.certificate import Certificate, certify
from egt.core.workspace import Workspace
from egt.model.compiled import Compiled
from egt.model.index import Tables
from egt.support.arrays import Array


def certify_tables(compiled: Compiled, space: Workspace, tables: Tables) -> Certificate:
    def behaviour(player: int) -> Array | None:
        table = tables[player]
        return None if table is None else compiled.pack(player, table, np.float64)

    return certify(space, behaviour)
