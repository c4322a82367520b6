"""The Typer application, which lists the commands."""

from typing import Annotated

import typer

from karvan.launch.commands import batch, bench, experiments, plans, solve, sweep, tools
from karvan.launch.commands.help_sections import SectionedCommand
from karvan.version import __version__

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"karvan {__version__}")
        raise typer.Exit


@app.callback()
def _program(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Rich vehicle routing on CPUs and CUDA GPUs. To begin:

    \b
      karvan generate soft-windows --customers 50 --out instance.json
      karvan solve instance.json --out plan.json --plot plan.png
      karvan check instance.json plan.json

    `karvan COMMAND --help` lists a command's options.
    """


for command in (
    solve.solve,
    solve.resume,
    plans.check,
    plans.plot,
    sweep.sweep,
    batch.batch,
    experiments.compare,
    experiments.tune,
    bench.bench,
    batch.slurm,
    tools.generate,
    tools.doctor,
):
    app.command(cls=SectionedCommand)(command)
