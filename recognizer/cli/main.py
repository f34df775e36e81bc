"""The entry point: finds the subcommand, and turns bad input into one line and a non-zero exit."""

import contextlib
import gc
import importlib
import os
import signal
import sys
import warnings
from collections.abc import Callable
from functools import partial
from typing import Any

import click

from lexicon.errors import LexiconError
from recognizer.cli.common import with_common_options
from recognizer.errors import InputError, InputWarning
from recognizer.files.signals import hand_over
from rules.errors import RuleError

# Each is the attribute `command` of the module of that name, imported only when it is asked for.
_SECTIONS = {
    "Transcribe and align recordings": ("transcribe", "align", "assess", "plot", "demo"),
    "Serve a browser and other programs": ("serve",),
    "Prepare a corpus": ("download", "prepare", "validate"),
    "Train acoustic models": ("recipe", "train", "network", "adapt", "pack"),
    "Build language models and graphs": ("lm", "grammar", "graph", "export"),
    "Decode and score a corpus": ("decode", "tune", "spot", "score"),
    "Study and train pronunciations": ("rules", "pron", "g2p", "articulatory", "fst"),
}
_COMMANDS = [name for names in _SECTIONS.values() for name in names]
_NO_PYNINI = (
    "OpenFst's files need pynini, which pip installs only on x86-64 Linux. Get it with "
    "`conda install -c conda-forge pynini`. For lattices, --lattice-format slf needs none."
)


def _command(name: str) -> click.Command:
    return with_common_options(importlib.import_module(f"recognizer.cli.{name}").command)


def _show_warning(
    usual: Callable[..., None], message: Warning | str, category: type[Warning], *rest: Any
) -> None:
    if issubclass(category, InputWarning):
        click.echo(f"warning: {message}", err=True)
    else:
        usual(message, category, *rest)


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        width = max(map(len, _COMMANDS))
        room = formatter.width - width - 4
        for title, names in _SECTIONS.items():
            rows = [(name.ljust(width), _command(name).get_short_help_str(room)) for name in names]
            with formatter.section(title):
                formatter.write_dl(rows)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name) if cmd_name in _COMMANDS else None

    def invoke(self, ctx: click.Context) -> object:
        try:
            with warnings.catch_warnings():
                warnings.showwarning = partial(_show_warning, warnings.showwarning)
                return super().invoke(ctx)
        except ModuleNotFoundError as error:
            if error.name not in ("pynini", "pywrapfst"):
                raise
            click.echo(_NO_PYNINI, err=True)
        except (InputError, LexiconError, RuleError) as error:
            click.echo(str(error), err=True)
        except BrokenPipeError:
            raise  # click ends quietly
        except OSError as error:
            where = f"{error.filename}: " if error.filename else ""
            click.echo(f"{where}{error.strerror or error}", err=True)
        ctx.exit(1)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(package_name="segrec")
def segrec() -> None:
    """A segment-based speech recognizer: transcribe, align, train, decode and score."""


def main() -> None:
    # Parallel work is by utterance. BLAS's own threads would only spin beside it.
    for variable in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[variable] = "1"
    sys.stdout.reconfigure(encoding="utf-8")  # type: ignore[union-attr]
    # Importing numba makes a great many lasting objects, and collecting among them, then and at exit,
    # slows a short run.
    gc.set_threshold(500_000)
    received: list[int] = []

    def stop(number: int, _frame: object) -> None:
        received.append(number)
        hand_over(number, signal.SIG_DFL)  # a second one does not wait for temporary files to go
        raise KeyboardInterrupt

    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, stop)
    try:
        segrec(prog_name="segrec")
    finally:
        if received:  # whatever the interrupt has become on its way here, and so that a script stops too
            with contextlib.suppress(OSError):
                sys.stdout.flush()
            signal.raise_signal(received[0])
        gc.freeze()
