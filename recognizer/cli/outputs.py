"""Where the results of many recordings go: all into one stream, or each into a file of its own."""

import os
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import wraps
from pathlib import Path
from typing import Any

import click

import recognizer as api
from recognizer.cli.console import results
from recognizer.files.atomic import atomic_text, file_name
from recognizer.results.formats import DOCUMENTS, FORMATS, format_results
from recognizer.results.subtitles import Layout

_BY_SUFFIX = {".txt": "text", ".jsonl": "json", ".html": "html", ".htm": "html"} | {
    f".{form}": form for form in FORMATS
}


def format_option(*forms: str) -> Callable[[Any], Any]:
    """`--format`, which defaults to what the name of the output suggests, or else to the first of `forms`."""

    def choose(context: click.Context, _option: click.Parameter, form: str | None) -> str:
        output = context.params.get("output")  # click takes options that are given before those that are not
        suggested = _BY_SUFFIX.get(output.suffix.lower()) if isinstance(output, Path) else None
        return form or (suggested if suggested in forms else forms[0])

    return click.option(
        "--format",
        "form",
        type=click.Choice(forms, case_sensitive=False),
        callback=choose,
        help=f"[default: by the output's suffix, or {forms[0]}]",
    )


def layout_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Gives a command the argument `layout`, which is None unless one of its flags is given."""

    @click.option("--max-line-width", type=click.IntRange(1, 1000), help="Of subtitles.  [default: 42]")
    @click.option("--max-line-count", type=click.IntRange(min=1), help="In a subtitle.  [default: 2]")
    @wraps(command)
    def run(*arguments: Any, max_line_width: int | None, max_line_count: int | None, **keywords: Any) -> Any:
        layout = Layout(max_line_width or Layout.width, max_line_count or Layout.lines)
        return command(*arguments, layout=layout if max_line_width or max_line_count else None, **keywords)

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


def spare_inputs(output: Path | None, *inputs: object) -> None:
    """Refuses an output that would replace one of the `inputs` that are paths."""
    if output is None or str(output) == "-" or not output.is_file():
        return
    if any(isinstance(each, Path) and each.exists() and output.samefile(each) for each in inputs):
        raise click.UsageError(f"{output} is an input, and would be overwritten. Give -o another name.")


def document_folder(form: str, output: Path | None, many: bool) -> Path | None:
    """The folder for a format that holds one recording, or None if `output` is that one file."""
    if not (many or (output and output.is_dir())):
        return None
    if output is None or output.is_file() or str(output) == "-":
        raise click.UsageError(f"Each recording needs a {form} file of its own. Name a folder with -o.")
    return output


@contextmanager
def result_writer(
    form: str, output: Path | None, many: bool, layout: Layout | None = None
) -> Iterator[Callable[..., None]]:
    """Yields a function that writes a result, given its ID and perhaps its audio file.

    A format that holds one recording needs a folder for `many`.
    """

    def lines(key: str, result: "api.Result", audio: Path | str | None) -> Iterator[str]:
        return format_results({key: result}, form, layout, Path(audio) if audio else None)

    if form in DOCUMENTS and (folder := document_folder(form, output, many)):

        def write_file(key: str, result: "api.Result", audio: Path | str | None = None) -> None:
            with atomic_text(folder / file_name(key, DOCUMENTS[form])) as file:
                file.writelines(lines(key, result, audio))

        yield write_file
        return
    with results(output) as stream:

        def write(key: str, result: "api.Result", audio: Path | str | None = None) -> None:
            stream.writelines(lines(key, result, audio))
            stream.flush()

        yield write


def check_written(model: "api.Model", written: bool) -> None:
    if written and not model.package.written:
        raise click.UsageError(
            "The model has no written form. Give it one with `segrec pack --written-text`."
        )
