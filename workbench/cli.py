"""The command line. Each command is a thin call to a public function."""

import errno
import os
import sys
from typing import Annotated

import typer

from ..sim.errors import InputError
from .commands import images, recordings, running, studies, testing, training
from .garbage import collect_seldom

app = typer.Typer(
    help="Battery life, firmware behaviour and accuracy of a smart mask, from one simulation.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for family in (running, testing, studies, recordings, images, training):
    app.add_typer(family.commands)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"maskloop {version('maskloop')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def main() -> None:
    collect_seldom()
    for stream in (sys.stdout, sys.stderr):
        if reconfigure := getattr(stream, "reconfigure", None):
            reconfigure(errors="backslashreplace")  # a console that lacks µ must not end the run
    try:
        app(prog_name="maskloop")
    except InputError as error:
        print(f"error: {error}", file=sys.stderr)
        sys.exit(2)
    except OSError as error:
        # Typer ends quietly when a reader such as `head` quits, but Windows reports that as EINVAL.
        if sys.platform != "win32" or error.errno != errno.EINVAL or error.filename or sys.stdout.isatty():
            raise
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
