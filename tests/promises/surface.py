"""Describes what segrec offers today, in the form in which each release's list is kept.

`python tests/promises/surface.py > tests/promises/COMMIT.json` adds a release. Never remake a list.
"""

import inspect
import json
import re
from dataclasses import fields, is_dataclass
from functools import cached_property
from importlib import import_module
from pathlib import Path

import click

from recognizer.cli.main import segrec

ROOT = Path(__file__).parents[2]
PACKAGES = ("acoustic", "rules", "lexicon", "decoder", "recognizer")
# Programs get these from public functions, and never import them. So they may move, and keep their members.
RETURNED = {
    "AcousticModel": "acoustic.model",
    "Alternative": "recognizer.results.types",
    "Classifier": "acoustic.model",
    "Graph": "decoder.decoding_graph",
    "SegmentGraph": "acoustic.segmentation",
    "Skipped": "recognizer.features.speakers",
    "Training": "recognizer.training.preparation",
    "Trellis": "decoder.trellis",
}


def public_modules():
    for source in sorted(path for package in PACKAGES for path in (ROOT / package).rglob("*.py")):
        if re.search("^__all__ = ", source.read_text("utf-8"), re.MULTILINE):
            parts = source.relative_to(ROOT).with_suffix("").parts
            yield import_module(".".join(part for part in parts if part != "__init__"))


def parameters(function):
    """As in a `def`, without the types. A default that is no plain value shows as `...`."""
    try:
        signature = inspect.signature(getattr(function, "py_func", function))
    except ValueError:  # an exception, which takes anything
        return []
    listed = []
    for each in signature.parameters.values():
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        if each.kind == each.KEYWORD_ONLY and not any(earlier[0] == "*" for earlier in listed):
            listed.append("*")
        plain = isinstance(each.default, str | int | float | tuple | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=..."
        if not each.name.startswith("_"):
            listed.append(f"{stars}{each.name}{default}")
    return listed


def members(name, kind):
    for field in fields(kind) if is_dataclass(kind) else ():
        if not field.name.startswith("_"):
            yield f"{name}.{field.name}", None
    for owner in (owner for owner in kind.__mro__[::-1] if owner.__module__.split(".")[0] in PACKAGES):
        for member, value in vars(owner).items():
            if member.startswith("_") and member not in ("__call__", "__len__", "__iter__"):
                continue
            is_method = not isinstance(value, cached_property) and callable(getattr(kind, member))
            yield f"{name}.{member}", parameters(getattr(kind, member)) if is_method else None


def python_names():
    """Each name with its parameters, or with None if it is not called."""
    found = {}
    for module in public_modules():
        for short in module.__all__:
            name, value = f"{module.__name__}.{short}", getattr(module, short)
            found[name] = parameters(value) if callable(value) else None
            found.update(members(name, value) if inspect.isclass(value) else ())
    for name, module in RETURNED.items():
        found.update(members(name, getattr(import_module(module), name)))
    return found


def commands(command=segrec, name="segrec"):
    """Each command with its arguments in order, and each flag with what it takes."""
    context = click.Context(command)
    arguments = [each for each in command.params if isinstance(each, click.Argument)]
    found = {name: [f"{'many' if a.nargs < 0 else 'one'}{'' if a.required else '?'}" for a in arguments]}
    for option in (each for each in command.params if isinstance(each, click.Option)):
        traits = ["no value" if option.is_flag else "value", "required" if option.required else "optional"]
        traits += ["repeats"] * option.multiple + [f"={c}" for c in getattr(option.type, "choices", ())]
        found |= {f"{name} {flag}": traits for flag in (*option.opts, *option.secondary_opts)}
    for member in command.list_commands(context) if isinstance(command, click.Group) else ():
        found |= commands(command.get_command(context, member), f"{name} {member}")
    return found


if __name__ == "__main__":
    rows = (f"{json.dumps(name)}: {json.dumps(own)}" for name, own in (python_names() | commands()).items())
    print("{\n" + ",\n".join(rows) + "\n}")
