"""A command that notices an option given twice."""

import warnings
from collections import Counter
from typing import Any

from typer.core import TyperCommand

from egt.support.errors import EgtWarning, quoted

typed_arguments: list[str] = []  # those of the running command, for a hint that repeats it


class Command(TyperCommand):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        typed_arguments[:] = args
        values, _, order = self.make_parser(ctx).parse_args(list(args))
        for option, count in Counter(order).items():
            if count > 1 and not (option.multiple or getattr(option, "is_flag", False)):
                last = quoted(values[str(option.name)])
                message = f"{option.opts[0]} is given {count} times; only the last, {last}, is used"
                warnings.warn(message, EgtWarning, stacklevel=2)
        return super().parse_args(ctx, args)
