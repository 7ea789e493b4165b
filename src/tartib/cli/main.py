"""The `tartib` command. Commands import their work late, so that `--help` answers at once."""

from __future__ import annotations

import logging
import sys
from collections.abc import Callable, Iterable
from contextlib import suppress
from typing import Annotated

import typer

from tartib.cli.commands import COMMANDS
from tartib.cli.evaluations import EVALUATIONS
from tartib.cli.process import exit_quickly, open_standard_streams, stop_on_signals, tune_process
from tartib.cli.warm_up import warm_up
from tartib.errors import TartibError
from tartib.models.runtime import memory_failures

app = typer.Typer(
    help="Learn how word order differs between two languages, and apply it to corpora.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
evaluate = typer.Typer(help="Score a model's output.", no_args_is_help=True, rich_markup_mode=None)
app.add_typer(evaluate, name="evaluate")


def _add_commands(group: typer.Typer, commands: Iterable[Callable[..., None]]) -> None:
    for command in commands:
        # Without this, the list of commands cuts each summary short.
        summary = (command.__doc__ or "").partition("\n")[0]
        group.command(command.__name__.replace("_", "-"), short_help=summary)(command)


_add_commands(app, (*COMMANDS, warm_up))
_add_commands(evaluate, EVALUATIONS)


def _print_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print("tartib", version("tartib"))
        raise typer.Exit


@app.callback()
def _start(
    _: Annotated[
        bool,
        typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Only declares the options that come before a command."""


class _StandardError(logging.Handler):
    """Writes to whatever `sys.stderr` is now, since a progress bar stands in for it."""

    def emit(self, record: logging.LogRecord) -> None:
        _tell(self.format(record))


def run(arguments: list[str]) -> int:
    """Run a command line and return its status; a user's mistake is one line on standard error."""
    logger, handler = logging.getLogger("tartib"), _StandardError()
    logger.addHandler(handler)
    logger.setLevel(logging.INFO)
    try:
        with memory_failures():
            status = int(app(arguments, prog_name="tartib", standalone_mode=False) or 0)
        sys.stdout.flush()
        return status
    except TartibError as error:
        return _fail(str(error))
    except typer.TyperException as error:
        return _fail(error.format_message(), 2)
    except OSError as error:
        return _fail(f"{error.filename or '<stdout>'}: {error.strerror}")
    finally:
        logger.removeHandler(handler)
        logger.setLevel(logging.NOTSET)


def _fail(message: str, status: int = 1) -> int:
    _tell(message if message.startswith("Usage:") else f"tartib: {message}")
    return status


def _tell(message: str) -> None:
    with suppress(OSError):  # A log that cannot be written is no reason to lose the results.
        print(message, file=sys.stderr, flush=True)


def main() -> None:
    open_standard_streams()
    stop_on_signals()
    tune_process()
    exit_quickly(lambda: run(sys.argv[1:]))
