"""The commands, and the one place where errors become messages and exit statuses."""

from __future__ import annotations

from typing import Annotated

import typer

from assemblyframe.cli.assemble import assemble
from assemblyframe.cli.batch import batch
from assemblyframe.cli.check import check
from assemblyframe.cli.correct import correct
from assemblyframe.cli.graph import graph
from assemblyframe.cli.messages import say
from assemblyframe.cli.overlap import overlap
from assemblyframe.cli.simulate import simulate
from assemblyframe.cli.stats import stats
from assemblyframe.cli.warm_up import warm_up
from assemblyframe.core.version import __version__
from assemblyframe.errors import AssemblyFrameError, UsageError

BAD_DATA, BAD_USAGE = 1, 2

app = typer.Typer(
    name="assemblyframe",
    add_completion=False,
    rich_markup_mode=None,  # plain help takes half the time
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for command in (assemble, check, correct, overlap, graph, stats, batch, simulate):
    app.command(no_args_is_help=True)(command)
app.command()(warm_up)


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"assemblyframe {__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Assemble genomes from short, long and Sanger reads."""


def run(arguments: list[str]) -> int:
    """Run one command, and return its exit status."""
    try:
        app(arguments, prog_name="assemblyframe")
    except SystemExit as end:
        return int(end.code or 0)
    except AssemblyFrameError as error:
        say(f"Error: {error}")
        return BAD_USAGE if isinstance(error, UsageError) else BAD_DATA
    except MemoryError:
        say("Error: out of memory. Give the limit with --memory, so that the run plans for it.")
        return BAD_DATA
    return 0
