"""The options and the names of commands' outputs."""

import os
from collections import Counter, defaultdict
from collections.abc import Callable, Sequence
from functools import wraps
from itertools import chain
from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli.options import override
from recognizer.results.formats import FORMATS
from recognizer.results.subtitles import Layout

_BY_SUFFIX = {".jsonl": "json", ".html": "html", ".htm": "html"} | {f".{form}": form for form in FORMATS}
_NEUTRAL = ("", ".txt", ".text", ".hyp", ".out", ".log", ".lab", ".tmp")  # these stand for the usual format
_OF_OTHERS = (".doc", ".docx", ".odt", ".pdf", ".rtf", ".csv", ".tsv", ".xlsx", ".ass", ".xml", ".gz")


def format_option(*forms: str, any_suffix: bool = False) -> Callable[[Any], Any]:
    """`--format`, which defaults to what the name of the output suggests, or else to the first of `forms`.

    An unknown suffix is refused. With `any_suffix`, as recipes have them, only that of another format is.
    """

    def choose(context: click.Context, _option: click.Parameter, form: str | None) -> str:
        output = context.params.get("output")  # click takes options that are given before those that are not
        suffix = output.suffix.lower() if isinstance(output, Path) and not os.path.isdir(output) else ""
        if form or suffix in _NEUTRAL or suffix[1:].isdigit():
            return form or forms[0]
        if _BY_SUFFIX.get(suffix) in forms:
            return _BY_SUFFIX[suffix]
        if any_suffix and suffix not in (*_BY_SUFFIX, *_OF_OTHERS):
            return forms[0]
        given = (value for name, value in context.params.items() if name != "output")
        spare_inputs(output, *chain.from_iterable(own if isinstance(own, tuple) else [own] for own in given))
        raise click.UsageError(
            f"{output}: {suffix} names no format that this command writes. "
            f"Give another suffix, or one of these with --format: {', '.join(forms)}."
        )

    return click.option(
        "--format",
        "form",
        type=click.Choice(forms, case_sensitive=False),
        callback=choose,
        help=f"[default: by the output's suffix, or {forms[0]}]",
    )


def layout_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command the argument `layout`. It also takes any flag `cue_per_line` of the command's."""

    @click.option("--max-line-width", type=click.IntRange(1, 1000), help="Of subtitles.  [default: 42]")
    @click.option("--max-line-count", type=click.IntRange(min=1), help="In a subtitle.  [default: 2]")
    @click.option(
        "--min-cue-duration",
        metavar="SECONDS",
        type=click.FloatRange(0, 60),
        help="That a subtitle stays for, where there is room.  [default: 1]",
    )
    @wraps(command)
    def run(*arguments: Any, max_line_width: int | None, max_line_count: int | None, **keywords: Any) -> Any:
        by_line = keywords.pop("cue_per_line", False)
        sizes = {
            "width": max_line_width,
            "lines": max_line_count,
            "shortest": keywords.pop("min_cue_duration"),
        }
        layout = Layout(by_line=by_line, anew=bool(max_line_width or max_line_count or by_line))
        return command(*arguments, layout=override(layout, **sizes), **keywords)

    return run


def keys_for(files: Sequence[Path]) -> list[str]:
    """An ID for each file: its name without the suffix or spaces, and with a number if that is taken."""
    keys, seen = [], Counter[str]()
    for file in files:
        name = os.fsencode(file.stem).decode("utf-8", "backslashreplace")  # a name may be in any encoding
        key = stem = "stdin" if str(file) == "-" else "_".join(name.split()) or "_"
        while seen[key.lower()]:
            seen[stem.lower()] += 1
            key = f"{stem}-{seen[stem.lower()]}"
        seen[key.lower()] += 1
        keys.append(key)
    return keys


def names_for(files: Sequence[Path]) -> list[Path]:
    """What to call each file's output, but for its suffix: the file's own name.

    Files of one name keep the folders that tell them apart, and then their suffixes. A file that is given
    again gets a number.
    """
    whole = [Path("stdin") if str(file) == "-" else Path(os.path.abspath(file)) for file in files]
    alike = defaultdict[str, set[Path]](set)
    for file in whole:
        alike[file.stem.lower()].add(file)

    def name(file: Path) -> Path:
        others = alike[file.stem.lower()]
        if len(others) == 1 or not all(map(Path.is_absolute, others)):
            return Path(file.stem or "_") if len(others) == 1 else Path(file.name)
        folder = file.parent.relative_to(os.path.commonpath([each.parent for each in others]))
        twins = sum(each.with_suffix("") == file.with_suffix("") for each in others)
        return folder / (file.name if twins > 1 else file.stem)

    names, seen = [], Counter[Path]()
    for file in whole:
        own = name(file)
        names.append(own.with_name(f"{own.name}-{seen[file]}") if seen[file] else own)
        seen[file] += 1
    return names


def spare_inputs(output: Path | None, *inputs: object) -> None:
    """Refuses an output that would replace one of the `inputs` that are paths."""
    if output is None or str(output) == "-" or not output.is_file():
        return
    if any(isinstance(each, Path) and each.exists() and output.samefile(each) for each in inputs):
        raise click.UsageError(f"{output} is an input, and would be overwritten. Give -o another name.")


def check_written(model: "api.Model", written: bool) -> None:
    if written and not model.package.written:
        raise click.UsageError(
            "The model has no written form. Give it one with `segrec pack --written-text`."
        )
