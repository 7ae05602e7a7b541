"""DataFrames, from pandas, which is optional."""

from collections.abc import Sequence
from typing import Any

from egt.support.errors import EgtError


def data_frame(rows: Any, columns: Sequence[str]) -> Any:
    try:
        import pandas
    except ImportError:
        raise EgtError("to_dataframe needs pandas: pip install pandas") from None
    return pandas.DataFrame(list(rows), columns=list(columns))
