"""The option `--limit`, which every command takes."""

import click

from lexicon.limits import parse_limits
from recognizer.limits import set_limits


def with_limit_option(command: click.Command) -> click.Command:
    """Gives the option to a command, or to each command of a group."""
    if isinstance(command, click.Group):
        for member in command.commands.values():
            with_limit_option(member)
    elif _OPTION not in command.params:
        command.params.append(_OPTION)
    return command


def _raise_limits(context: click.Context, _option: click.Parameter, settings: tuple[str, ...]) -> None:
    before = set_limits(**parse_limits(",".join(settings), "--limit"))
    context.find_root().call_on_close(lambda: set_limits(**before))


_OPTION = click.Option(
    ["--limit"],
    metavar="NAME=N",
    multiple=True,
    expose_value=False,
    callback=_raise_limits,
    help="Raise a limit on the size of input. A refusal gives the name.",
)
