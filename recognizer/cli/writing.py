"""Writes the results of many recordings as they come, so that a stopped run keeps what is finished."""

import json
import os
import shutil
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, suppress
from pathlib import Path
from typing import IO, Any

import click

from recognizer.cli.console import console
from recognizer.cli.outputs import spare_inputs
from recognizer.errors import InputError
from recognizer.features.speakers import Skipped
from recognizer.files.atomic import (
    atomic_binary,
    atomic_text,
    file_name,
    is_plain_file,
    naming_full_disk,
    sync,
)
from recognizer.results.formats import DOCUMENTS, format_results
from recognizer.results.subtitles import Layout

Lines = Callable[[str, Any], Iterable[str]]  # of an ID and its result, each with its line feed
_WITHOUT_IDS = ("words", "turns", *DOCUMENTS)
_LIST_HEADER = "segrec lines 1\n"


class Writer:
    """Each of its keys is to get `write` or `skip`, unless it is `done` from an earlier run."""

    def __init__(self, keys: Sequence[str], lines: Lines) -> None:
        self.done, self.skipped, self.count = set[str](), list[Skipped](), 0
        self.keys, self._lines = keys, lines

    def write(self, key: str, result: Any) -> None:
        if key not in self.done and self._put(key, "".join(self._lines(key, result))):
            self.count += 1

    def take(self, outcomes: Iterable[tuple[str, Any]]) -> None:
        for key, outcome in outcomes:
            if isinstance(outcome, Skipped):
                self.skip(outcome)
            else:
                self.write(key, outcome)

    def skip(self, skipped: Skipped) -> None:
        self.skipped.append(skipped)

    def _put(self, key: str, text: str) -> bool:
        raise NotImplementedError


class Kept(Writer):
    """For an output that can only be written whole."""

    def __init__(self) -> None:
        super().__init__((), lambda *_: ())
        self.results: dict[str, Any] = {}

    def write(self, key: str, result: Any) -> None:
        self.results[key] = result
        self.count += 1


class _Stream(Writer):
    """A result waits for those before it, since what has gone into a pipe cannot be put in order."""

    def __init__(self, keys: Sequence[str], lines: Lines, stream: IO[str]) -> None:
        super().__init__(keys, lines)
        self._stream, self._next, self._places = stream, 0, {key: k for k, key in enumerate(keys)}
        self._waiting: dict[int, str] = {}

    def skip(self, skipped: Skipped) -> None:
        super().skip(skipped)
        if skipped.id in self._places:
            self._put(skipped.id, "")

    def flush(self) -> None:
        self._stream.writelines(self._waiting.pop(place) for place in sorted(self._waiting))

    def _put(self, key: str, text: str) -> bool:
        if (place := self._places[key]) < self._next:
            self._stream.write(text)
        else:
            self._waiting[place] = text
        while self._next in self._waiting:
            self._stream.write(self._waiting.pop(self._next))
            self._next += 1
        self._stream.flush()
        return True


class _Folder(Writer):
    """A file for each result. One that cannot be written is named, and the others go on."""

    def __init__(self, paths: Mapping[str, Path], lines: Lines, resume: bool) -> None:
        super().__init__(list(paths), lines)
        self._paths, self.done = (
            paths,
            {key for key, path in paths.items() if resume and os.path.isfile(path)},
        )

    def _put(self, key: str, text: str) -> bool:
        try:
            with atomic_text(self._paths[key]) as stream:
                stream.write(text)
        except InputError as error:
            if len(self._paths) == 1:
                raise
            self.skip(Skipped(key, str(error)))
            return False
        return True


class _File(Writer):
    """The results wait in OUTPUT.partial. If their lines have no IDs, a hidden file beside it lists those."""

    def __init__(self, keys: Sequence[str], lines: Lines, output: Path, form: str, resume: bool) -> None:
        super().__init__(keys, lines)
        self._output, self._form = Path(os.path.realpath(output)), form
        self.partial = self._output.with_name(file_name(self._output.name, "partial"))
        self._list = self._output.with_name(file_name(f".{self._output.name}", "ids"))
        self._spans: dict[str, list[tuple[int, int]]] = {}
        self._stream: IO[bytes] | None = None
        if resume:
            self._take_earlier()

    def finish(self) -> None:
        """Puts the results in the order of the keys."""
        self.close()
        spans = [
            span for key in dict.fromkeys([*self.keys, *self._spans]) for span in self._spans.get(key, ())
        ]
        with atomic_binary(self._output) as target:
            if spans:
                with self.partial.open("rb") as source:
                    target.writelines(os.pread(source.fileno(), size, first) for first, size in spans)
        for path in (self.partial, self._list):
            path.unlink(missing_ok=True)

    def close(self) -> None:
        if self._stream:
            self._stream.close()
            sync(self.partial)

    def _put(self, key: str, text: str) -> bool:
        if not self._stream:
            self._output.parent.mkdir(parents=True, exist_ok=True)
            self._stream = self.partial.open("ab" if self._spans else "wb", buffering=0)
            if self._output.exists():
                shutil.copymode(self._output, self.partial)
            if self._form in _WITHOUT_IDS:
                self._list.write_text(_LIST_HEADER + "".join(f"{own}\n" for own in self.keys), "utf-8")
        data, first = memoryview(text.encode()), self._stream.tell()
        self._spans.setdefault(key, []).append((first, len(data)))
        try:
            while data:
                data = data[self._stream.write(data) :]
        except BaseException:
            self._stream.truncate(first)
            raise
        return True

    def _take_earlier(self) -> None:
        """A finished output counts too, if its lines tell whose they are."""
        if not self.partial.exists():
            if self._form in _WITHOUT_IDS or not self._output.exists():
                return
            shutil.copy(self._output, self.partial)
        listed = self._listed() if self._form in _WITHOUT_IDS else []
        wanted, place, key = set(self.keys), 0, None
        with self.partial.open("r+b") as stream:
            for number, line in enumerate(line for line in stream if line.endswith(b"\n")):
                if listed or not line.startswith(b" "):  # an indented line goes on with the result above
                    key = listed[number] if number < len(listed) else self._key_of(line)
                if key is None or key not in wanted or (listed and key != self.keys[number]):
                    raise InputError(
                        f"{self.partial}:{number + 1}: is from another command. Leave out --resume."
                    )
                own = self._spans.setdefault(key, [])
                first = own.pop()[0] if own and sum(own[-1]) == place else place
                own.append((first, (place := place + len(line)) - first))
            stream.truncate(place)
        self.done = set(self._spans)

    def _listed(self) -> list[str]:
        with suppress(OSError, ValueError):
            if self._form == "words" and (text := self._list.read_text("utf-8")).startswith(_LIST_HEADER):
                return text.split("\n")[1:-1]
        raise InputError(f"{self.partial}: does not tell whose its lines are. Leave out --resume.")

    def _key_of(self, line: bytes) -> str | None:
        with suppress(ValueError, LookupError, TypeError):
            if self._form == "json":
                return str(json.loads(line)["id"])
            key = line.split()[0].decode()
            return key.rpartition("-")[0] if self._form == "n-best" else key
        return None


def result_lines(
    form: str, layout: Layout | None = None, recordings: Mapping[str, Any] | None = None
) -> Lines:
    """`recordings` has the audio file of each ID, to which an ELAN file links."""

    def lines(key: str, result: Any) -> Iterable[str]:
        recording = (recordings or {}).get(key)
        return format_results({key: result}, form, layout, Path(recording) if recording else None)

    return lines


@contextmanager
def result_writer(
    keys: Sequence[str],
    form: str,
    lines: Lines,
    output: Path | None,
    resume: bool = False,
    names: Sequence[Path] = (),
    inputs: Mapping[str, object] | None = None,
) -> Iterator[Writer]:
    """A format that holds one recording needs a folder for several `keys`.

    Its files there have the keys' `names`, or else the keys. None may replace its key's one of the `inputs`.
    """
    output = None if str(output) == "-" else output
    if form in DOCUMENTS and (len(keys) > 1 or (output and output.is_dir())):
        if output is None or output.is_file():
            raise click.UsageError(f"Each recording needs a {form} file of its own. Name a folder with -o.")
        parts = [(name.parent, name.name) for name in names] or [(Path(), key) for key in keys]
        paths = {
            key: output / up / file_name(own, DOCUMENTS[form])
            for key, (up, own) in zip(keys, parts, strict=True)
        }
        for key, path in paths.items():
            spare_inputs(path, (inputs or {}).get(key))
        with _keeping(folder := _Folder(paths, lines, resume), output):
            yield folder
    elif output and is_plain_file(output) and form in DOCUMENTS:
        yield _Folder(dict.fromkeys(keys, output), lines, resume)
    elif output and is_plain_file(output):
        with (
            _keeping(file := _File(keys, lines, output, form, resume), file.partial),
            naming_full_disk(output),
        ):
            try:
                yield file
            finally:
                file.close()
            file.finish()
    elif resume:
        raise click.UsageError("--resume goes on with a file or a folder. Name it with -o.")
    else:
        with atomic_text(output) if output else nullcontext(sys.stdout) as stream:
            own = _Stream(keys, lines, stream)
            try:
                yield own
            finally:
                own.flush()


@contextmanager
def _keeping(writer: Writer, place: Path) -> Iterator[None]:
    if writer.done:
        console.note(f"{len(writer.done)} are done from an earlier run.")
    try:
        yield
    except BaseException:
        if count := writer.count + len(writer.done):
            advice = " Add --resume to the command to go on." * (count < len(writer.keys))
            console.note(f"Kept {count} finished results in {place}.{advice}")
        raise
