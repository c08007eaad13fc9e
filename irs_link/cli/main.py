"""The `irs-link` command. Each command imports what it needs when run, so --help is quick."""

import codecs
import io
import os
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from irs_link.errors import InputError, InputNote, RunError

# In the order of --help. Each is the function of its name, in the file of its name.
COMMANDS = (
    "run", "check", "scene", "scenarios", "recover", "summary", "compare", "export", "plot",
    "report", "timeline", "paper",
)  # fmt: skip

# What to print where the output's encoding lacks a sign. Any other letter is escaped.
_PLAIN = {
    "−": "-", "–": "-", "—": "-", "±": "+/-", "×": "x", "·": "*", "µ": "u", "μ": "u", "≥": ">=",
    "≤": "<=", "→": "->", "…": "...",
}  # fmt: skip


class _Commands(TyperGroup):
    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except EOFError as error:  # Typer would take it for Ctrl-D, and say only "Aborted!"
            raise RunError(f"A file ended too soon: {error}.") from error


app = typer.Typer(
    cls=_Commands,
    help="Simulate links helped by an intelligent reflecting surface, and analyse the logs.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
)
for name in COMMANDS:
    app.command()(getattr(import_module(f"irs_link.cli.{name}"), name))


def _print_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"irs-link {version('irs-link')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, help="Print the version.")
    ] = False,
) -> None:
    """Options that come before a command."""


def _show_warning(message: Warning | str, category: type[Warning], *_: Any, **__: Any) -> None:
    label = "Note" if issubclass(category, InputNote) else "Warning"
    print(f"{label}: {message}", file=sys.stderr)


def _spelt_out(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeEncodeError)
    letters = error.object[error.start : error.end]
    return "".join(_PLAIN.get(letter) or ascii(letter)[1:-1] for letter in letters), error.end


def _print_in_any_encoding() -> None:
    """Redirected output on Windows is in a code page, which lacks most letters."""
    codecs.register_error("irs-link", _spelt_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="irs-link")


def main() -> None:
    """Run a command. Exit status: 0 done, 2 bad input, 1 other failure, 130 interrupted."""
    # The matrices are small: more BLAS threads would only fight the workers for cores.
    for library in ("OPENBLAS_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ.setdefault(library, "1")
    _print_in_any_encoding()
    warnings.showwarning = _show_warning
    try:
        app()
    except (InputError, RunError, OSError, MemoryError) as error:
        print(f"Error: {str(error) or 'Out of memory.'}", file=sys.stderr)
        sys.exit(2 if isinstance(error, InputError) else 1)
