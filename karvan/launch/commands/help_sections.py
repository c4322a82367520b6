"""Help with the options in groups, which Typer itself gives only with Rich's markup."""

from collections import defaultdict
from typing import Any

from typer.core import TyperArgument, TyperCommand


class Panelled(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        panels = defaultdict(list)
        for parameter in self.get_params(ctx):
            usual = "Arguments" if isinstance(parameter, TyperArgument) else "Options"
            if record := parameter.get_help_record(ctx):
                panels[getattr(parameter, "rich_help_panel", None) or usual].append(record)
        for title, records in panels.items():
            with formatter.section(title):
                formatter.write_dl(records)
