"""What every command has: the options `--limit` and `--encoding`, and a check of its outputs."""

import os
from functools import partial
from pathlib import Path
from typing import Any

import click

from lexicon.limits import parse_limits
from recognizer.files import encodings
from recognizer.files.atomic import check_writable
from recognizer.limits import set_limits

_OUTPUTS = ("output", "lattices", "html", "csv", "work")


def with_common_options(command: click.Command) -> click.Command:
    """Gives them to a command, or to each command of a group."""
    if isinstance(command, click.Group):
        for member in command.commands.values():
            with_common_options(member)
    elif _LIMIT not in command.params:
        command.params += [_ENCODING, _LIMIT]
        command.callback = partial(_with_outputs_checked, command.callback)
    return command


def _with_outputs_checked(run: Any, **flags: Any) -> Any:
    for path in (flags.get(name) for name in _OUTPUTS):
        if isinstance(path, Path) and str(path) != "-":
            check_writable(path)
    return run(**flags)


def _set_encoding(context: click.Context, _option: click.Parameter, name: str | None) -> None:
    if name:
        before = os.environ.get(encodings.VARIABLE, "")
        os.environ[encodings.VARIABLE] = encodings.check_encoding(name)
        context.find_root().call_on_close(lambda: os.environ.update({encodings.VARIABLE: before}))


def _raise_limits(context: click.Context, _option: click.Parameter, settings: tuple[str, ...]) -> None:
    before = set_limits(**parse_limits(",".join(settings), "--limit"))
    context.find_root().call_on_close(lambda: set_limits(**before))


_ENCODING = click.Option(
    ["--encoding"],
    metavar="NAME",
    expose_value=False,
    callback=_set_encoding,
    help="Of text files that are not Unicode, such as shift_jis, gbk or koi8-r.",
)
_LIMIT = click.Option(
    ["--limit"],
    metavar="NAME=N",
    multiple=True,
    expose_value=False,
    callback=_raise_limits,
    help="Raise a limit on the size of input. A refusal gives the name.",
)
