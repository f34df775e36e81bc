"""Transcribes each channel of a recording as a speaker of its own."""

import shutil
import sys
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

from recognizer.files.atomic import naming_full_temporary
from recognizer.files.audio import AudioError, AudioSource, each_channel
from recognizer.results.merging import merged, placed
from recognizer.results.types import Result


def by_channel(
    transcribe: Callable[[list[AudioSource]], Iterable[Result | AudioError]], file: str | Path | AudioSource
) -> Result | AudioError:
    """A channel that only repeats another, as in most stereo files of one speaker, is left out.

    Those of all its tracks are numbered in turn.
    """
    source = file if isinstance(file, AudioSource) else AudioSource(file)
    with _rereadable(source.path or "") as path:
        try:
            outcomes = list(transcribe(each_channel(replace(source, path=path))))
        except AudioError as error:
            outcomes = [error]
    distinct: dict[object, Result] = {}
    for number, outcome in enumerate(outcomes, 1):
        if isinstance(outcome, AudioError):
            return AudioError(str(outcome).replace(str(path), str(source), 1))
        heard = tuple((word.text, round(word.start, 1)) for word in outcome.words)
        distinct.setdefault(heard, placed(outcome, 0.0, str(number)))
    return merged([result for heard, result in distinct.items() if heard] or list(distinct.values()))


@contextmanager
def _rereadable(file: str | Path) -> Iterator[str | Path]:
    if str(file) != "-" and not Path(file).is_fifo():
        yield file
        return
    with tempfile.TemporaryDirectory() as folder:
        with naming_full_temporary(), open(copy := Path(folder, "audio"), "wb") as target:
            if str(file) == "-":
                shutil.copyfileobj(sys.stdin.buffer, target)
            else:
                target.write(Path(file).read_bytes())
        yield copy
