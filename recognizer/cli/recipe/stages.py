"""Runs segrec's own commands as the stages of a recipe, and passes over those that are done."""

import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path

import click

from recognizer.cli.console import console
from recognizer.corpus.data import read_data
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_text
from recognizer.language_models import sentence_lines
from recognizer.storage.digests import code_digest, digest
from recognizer.training.work import WorkFolder

_RECORDS = "segrec-stages"  # a folder with a file for each stage that is done


class Stages:
    """A stage is done if it has ended well with the same command and inputs, and all before it are done."""

    def __init__(self, folder: Path, shared: Mapping[str, object]) -> None:
        """`shared` are flags that bear on no result. Each goes to the commands that take it."""
        self.folder, self.data, self._shared = folder, folder / "data", shared
        self._number, self._key, self._behind = 0, digest(code_digest()), False

    def run(self, title: str, *arguments: object, inputs: object = None, advisory: bool = False) -> None:
        """`inputs` stand for what the command reads, besides the outputs of earlier stages.

        An `advisory` one may report errors without ending the run.
        """
        words = list(map(str, arguments))
        self._number, self._key = self._number + 1, digest([self._key, words, inputs])
        record = self.folder / _RECORDS / str(self._number)
        done = record.is_file() and record.read_text() == self._key and Path(words[-1]).exists()
        self._behind |= not done
        words += self._flags(words)
        console.note(f"== Stage {self._number}: {title}{'' if self._behind else ' (done before)'}")
        console.note(f"$ segrec {shlex.join(words)}")
        if self._behind:
            record.unlink(missing_ok=True)
            if (status := _invoke(words)) and not (status == 1 and advisory):
                raise InputError(
                    f"Stage {self._number} failed. Mend the cause, and give the same command again."
                )
            with atomic_text(record) as stream:
                stream.write(self._key)

    def held_out(self) -> str:
        """What the data folder `test` holds, for a heading."""
        trained, tested = ({each.speaker for each in read_data(self.data / n)} for n in ("train", "test"))
        heard = "utterances of speakers who were trained on. Expect more errors on others"
        return f"held-out {heard if trained & tested else 'speakers'}"

    def _flags(self, words: list[str]) -> list[str]:
        context = click.get_current_context().find_root()
        command: click.Command | None = context.command
        for word in words:
            command = command.get_command(context, word) if isinstance(command, click.Group) else command
        taken = {flag for option in (command.params if command else ()) for flag in option.opts}
        given = ((flag, value) for flag, value in self._shared.items() if value and flag in taken)
        return [own for flag, value in given for own in ([flag] if value is True else [flag, str(value)])]


def repeated(flag: str, values: Sequence[object]) -> list[object]:
    return [own for value in values for own in (flag, value)]


def file_digests(arguments: Sequence[object]) -> list[str]:
    """Of the text in each path among `arguments`."""
    return [digest(list(sentence_lines(path))) for path in arguments if isinstance(path, Path)]


def _invoke(words: list[str]) -> int:
    """In a process of its own, so that no stage holds on to the memory of those before it."""
    command = [sys.executable, "-P", "-c", "from _segrec_start import main; main()", *words]
    shown = sys.stderr if sys.stderr.isatty() else subprocess.PIPE
    with subprocess.Popen(command, stdout=shown, stderr=subprocess.STDOUT) as child:
        try:
            for line in child.stdout or ():
                console.note(line.decode(errors="replace").rstrip())
            return child.wait()
        except BaseException:
            child.terminate()
            raise


@contextmanager
def recipe_stages(output: Path, work: Path | None, shared: Mapping[str, object]) -> Iterator[Stages]:
    """In `work`, which is kept, or else in OUTPUT.work, which is removed once all has gone well."""
    folder = WorkFolder.for_output(output, work).path
    if folder.exists() and not (folder / _RECORDS).is_dir() and (folder.is_file() or any(folder.iterdir())):
        raise InputError(f"{folder}: is neither empty nor a recipe's work folder. Name another with --work.")
    (folder / _RECORDS).mkdir(parents=True, exist_ok=True)
    with WorkFolder(folder / _RECORDS / "lock"):
        yield Stages(folder, shared)
    if not work:
        shutil.rmtree(folder)
