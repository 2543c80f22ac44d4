"""The program: its commands, and how it shows warnings and errors."""

import io
import sys
import warnings
from typing import Annotated

import typer

from mecmodels._version import __version__
from mecmodels.cli import commands, flags
from mecmodels.cli.output import Exit
from mecmodels.core.errors import InputError, InputWarning
from mecmodels.core.wording.text import printable

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    rich_markup_mode=None,
    pretty_exceptions_enable=False,
    context_settings={"help_option_names": ["-h", "--help"]},
)
app.command()(commands.validate)
app.command()(commands.solve)
app.command()(commands.check)
app.command()(commands.verify)
app.command()(commands.generate)
app.command()(commands.export)
app.command("list")(commands.list_)

library = typer.Typer(
    no_args_is_help=True, rich_markup_mode=None, help="Verify the benchmark library, or improve it."
)
library.command("verify")(commands.verify_library)
library.command()(commands.record)
app.add_typer(library, name="library")


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"mecmodels {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
    plugins: flags.Plugins = None,
) -> None:
    """Proven optima, and the true gaps of heuristics, for mobile-edge-computing offloading problems."""


def main(arguments: list[str] | None = None) -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # A console's code page may lack the letters of a name.
            stream.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("default", InputWarning)
            warnings.showwarning = lambda message, *_, **__: _complain("warning", message)
            app(arguments, prog_name="mecmodels")
    except (InputError, OSError) as error:
        _complain("error", error)
        sys.exit(Exit.BAD_INPUT)


def _complain(level: str, message: object) -> None:
    print(f"{level}: {printable(str(message))}", file=sys.stderr)
