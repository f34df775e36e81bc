"""From a recording to a picture file. matplotlib is an extra, so it is imported only on use."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from acoustic.settings import Seconds
from recognizer.errors import InputError
from recognizer.features.recordings import Audio
from recognizer.files.atomic import atomic_binary
from recognizer.model.model import Model
from recognizer.plotting.excerpt import aligned_excerpt, check_stretch, recognized_excerpt
from recognizer.progress import Reporter
from recognizer.recognition.recognizer import Recognizer

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = {".png": "png", ".svg": "svg"}


def plot(
    system: Recognizer | Model,
    audio: Audio,
    output: str | Path | None = None,
    *,
    rate: int | None = None,
    text: str | None = None,
    start: Seconds | None = None,
    end: Seconds | None = None,
    reporter: Reporter | None = None,
) -> "Figure":
    """Draws how a recognizer decodes a file, or an array at `rate`, and writes any PNG or SVG `output`.

    With `text`, all that is said in the recording, it draws the alignment, for which a model is enough.
    `start` and `end` choose what is shown, and never change the words.
    """
    check_request(output, start, end)
    from recognizer.plotting.drawing import draw, save

    reporter = reporter or Reporter()
    if text is not None:
        model = system if isinstance(system, Model) else system.model
        excerpt = aligned_excerpt(model, text, audio, rate, (start, end), reporter)
    elif isinstance(system, Model):
        raise InputError("A model alone can only align. Give text=, or a Recognizer in its place.")
    else:
        excerpt = recognized_excerpt(system, audio, rate, (start, end), reporter)
    figure = draw(excerpt)
    if output is not None:
        with atomic_binary(output) as stream:
            save(figure, stream, _FORMATS[Path(output).suffix.lower()], reporter)
    return figure


def check_request(output: str | Path | None, start: Seconds | None, end: Seconds | None) -> None:
    """Raises whatever can be known to be wrong before any work is done."""
    try:
        import_module("matplotlib")
    except ImportError:
        raise InputError(
            "Pictures are drawn by matplotlib, which is not installed. "
            "Run `pip install matplotlib`, or `pip install '.[plot]'` in a checkout."
        ) from None
    if output is not None and Path(output).suffix.lower() not in _FORMATS:
        raise InputError(f"{output}: names no picture format. End the name in .png or .svg.")
    check_stretch(start, end)
