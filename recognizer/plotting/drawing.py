"""Draws an excerpt as panels over one time axis. Sizes are in inches, and fonts and lines in points."""

import warnings
from collections.abc import Sequence
from contextlib import AbstractContextManager
from pathlib import PurePath
from typing import IO, Any, TypeVar

import numpy as np
from matplotlib import style
from matplotlib.axes import Axes
from matplotlib.collections import PathCollection
from matplotlib.figure import Figure
from matplotlib.font_manager import FontProperties
from matplotlib.lines import Line2D
from matplotlib.path import Path
from matplotlib.textpath import text_to_path
from matplotlib.ticker import MaxNLocator

from acoustic.settings import FrontEnd
from lexicon.dictionary import PAUSE
from recognizer.plotting.excerpt import Excerpt
from recognizer.plotting.spectrogram import RANGE_DB, spectrogram
from recognizer.progress import Reporter
from recognizer.results.types import Phone, Word

Span = TypeVar("Span", Phone, Word)

_DPI = 120
_INCHES_A_SECOND, _NARROWEST = 4.2, 9.0
_LEFT, _RIGHT, _TOP, _BOTTOM, _GAP = 0.85, 0.3, 0.45, 0.55, 0.06
_HEIGHTS = {"waveform": 0.5, "spectrogram": 2.1, "segments": 1.5, "phones": 0.38, "words": 0.5}
_SMALLEST_FONT = 6.0
_INK, _FAINT, _LANDMARK, _SEGMENT, _CHOSEN = "#1f2933", "#6b7684", "#1f6fc4", "#5b8fc7", "#d9480f"
_PHONE_FILL, _WORD_FILL = "#fff0e6", "#ffdfc9"
_STYLE = {
    "font.size": 10,
    "text.color": _INK,
    "text.parse_math": False,  # $x$ is a word
    "axes.edgecolor": "#c3cad3",
    "axes.labelcolor": _INK,
    "axes.formatter.useoffset": False,
    "xtick.color": _FAINT,
    "ytick.color": _FAINT,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "svg.fonttype": "none",  # text stays text
    "svg.hashsalt": "segrec",  # the same picture is the same file
}
_NO_GLYPH = r"Glyph \d+ .* missing from"


def draw(excerpt: Excerpt) -> Figure:
    """The figure's axes are labelled waveform, spectrogram, segments, phones and words."""
    start, end = excerpt.start, excerpt.end if excerpt.end > excerpt.start else excerpt.start + 1
    width = max(_NARROWEST, _INCHES_A_SECOND * (end - start))
    phones, words = _within(excerpt.result.phones, excerpt), _within(excerpt.result.words, excerpt)
    with _styled(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", _NO_GLYPH)  # `save` reports it
        figure, panels = _panels(width, start, end)
        _waveform(panels["waveform"], excerpt, round(width * _DPI))
        _spectrogram(panels["spectrogram"], excerpt, round(width * _DPI))
        _landmarks(panels["spectrogram"], excerpt, phones)
        _segments(panels["segments"], excerpt, phones)
        _tier(panels["phones"], phones, _PHONE_FILL, 10)
        _tier(panels["words"], words, _WORD_FILL, 12)
        _heading(panels["waveform"], excerpt)
        if any(word.confidence is not None for word in words):
            place = (-8 / 72 / width, 0.2)
            panels["words"].annotate(
                "confidence", place, xycoords="axes fraction", ha="right", va="center", size=7.5, color=_FAINT
            )
            panels["words"].yaxis.set_label_coords(place[0], 0.64)
        if not words:
            _write(panels["words"], (start + end) / 2, 0.5, "no words", color=_FAINT, style="italic")
    return figure


def save(figure: Figure, stream: IO[bytes], form: str, reporter: Reporter) -> None:
    with _styled(), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        warnings.filterwarnings("always", _NO_GLYPH)
        figure.savefig(stream, format=form, metadata={"Date": None} if form == "svg" else None)
    if caught and form != "svg":
        reporter.warn("The font lacks some letters, which show as boxes. An SVG uses the viewer's fonts.")


def _styled() -> AbstractContextManager[None]:
    return style.context(["default", _STYLE])


def _within(spans: Sequence[Span], excerpt: Excerpt) -> list[Span]:
    return [span for span in spans if span.end > excerpt.start and span.start < excerpt.end]


def _panels(width: float, start: float, end: float) -> tuple[Figure, dict[str, Axes]]:
    height = _TOP + sum(_HEIGHTS.values()) + _GAP * (len(_HEIGHTS) - 1) + _BOTTOM
    figure = Figure((_LEFT + width + _RIGHT, height), _DPI)
    panels: dict[str, Axes] = {}
    top = height - _TOP
    for name, tall in _HEIGHTS.items():
        box = np.array([_LEFT, top - tall, width, tall]) / np.tile(figure.get_size_inches(), 2)
        axes = panels[name] = figure.add_axes(tuple(box), label=name, xlim=(start, end), ylim=(0, 1))
        axes.set(xticks=[], yticks=[], autoscale_on=False, frame_on=name == "spectrogram")
        top -= tall + _GAP
    for name in ("phones", "words"):
        panels[name].set_ylabel(name.title(), rotation=0, ha="right", va="center", labelpad=8)
    axes.xaxis.set_major_locator(MaxNLocator(round(1.3 * width), steps=[1, 2, 5, 10]))
    axes.set_xlabel("Time (s)")
    return figure, panels


def _heading(axes: Axes, excerpt: Excerpt) -> None:
    name = PurePath(excerpt.name).name
    name = name if len(name) <= 40 else f"{name[:24]}…{name[-15:]}"
    axes.set_title(_printable(name) + ", aligned" * excerpt.aligned, loc="left", size=11, pad=10)
    keys = [
        Line2D([], [], color=_LANDMARK, marker="|", markersize=9, linestyle="", label="landmark"),
        Line2D([], [], color=_SEGMENT, linewidth=0.7, label="segment"),
        Line2D([], [], color=_CHOSEN, linewidth=2, label="chosen path"),
    ]
    axes.legend(
        handles=keys, loc="lower right", bbox_to_anchor=(1, 1.05), ncols=3, frameon=False, borderaxespad=0
    )


def _waveform(axes: Axes, excerpt: Excerpt, columns: int) -> None:
    """The lowest and highest sample in each column of pixels."""
    samples = excerpt.samples
    axes.set_ylim(-1.05, 1.05)
    if len(samples):
        samples = samples - samples.mean()
        samples = samples / (np.abs(samples).max() or 1)
        firsts = np.unique(np.arange(columns) * len(samples) // columns)
        lows, highs = np.minimum.reduceat(samples, firsts), np.maximum.reduceat(samples, firsts)
        axes.fill_between(excerpt.start + firsts / excerpt.rate, lows, highs, color="#52606d", linewidth=0.4)


def _spectrogram(axes: Axes, excerpt: Excerpt, columns: int) -> None:
    axes.imshow(
        spectrogram(excerpt.samples, excerpt.rate, columns),
        cmap="Greys",
        vmin=-RANGE_DB,
        vmax=0,
        origin="lower",
        aspect="auto",
        interpolation="bilinear",
        interpolation_stage="data",
        extent=(*axes.get_xlim(), 0, excerpt.rate / 2000),
    )
    axes.set(ylim=(0, excerpt.bandwidth / 1000), ylabel="Frequency (kHz)")
    axes.yaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))


def _landmarks(axes: Axes, excerpt: Excerpt, phones: Sequence[Phone]) -> None:
    """A tick and a faint line at each landmark, and a strong line at each end of a chosen phone."""
    times = excerpt.landmarks
    lines: dict[str, Any] = {"transform": axes.get_xaxis_transform()}
    axes.vlines(times, 0, 1, _LANDMARK, linewidth=0.4, alpha=0.25, **lines)
    axes.vlines(times, 0.955, 1, _LANDMARK, linewidth=0.9, gid="landmarks", **lines)
    ends = sorted({time for phone in phones for time in (phone.start, phone.end)})
    axes.vlines(ends, 0, 0.955, _CHOSEN, linewidth=0.8, alpha=0.85, **lines)


def _segments(axes: Axes, excerpt: Excerpt, phones: Sequence[Phone]) -> None:
    """Each segment is an arch as high as it is long. A pause, which is a run of them, lies flat."""
    arches: list[Path] = []
    longest = FrontEnd.max_segment
    for speech in excerpt.speech:
        graph, longest = speech.graph, speech.front_end.max_segment
        starts, ends = (speech.times[side] for side in graph.spans(np.arange(graph.offsets[-1])))
        shown = (ends > excerpt.start) & (starts < excerpt.end)
        arches += map(_arch, starts[shown], ends[shown])
    top = 1000 * longest
    chosen = [_arch(p.start, p.end, 0 if p.text == PAUSE else longest) for p in phones]
    for paths, name, look in (
        (arches, "segments", {"edgecolors": _SEGMENT, "linewidths": 0.35, "alpha": 0.33}),
        (chosen, "path-fill", {"facecolors": _CHOSEN, "linewidths": 0, "alpha": 0.16}),
        (chosen, "path", {"edgecolors": _CHOSEN, "linewidths": 1.8}),
    ):
        settings: dict[str, Any] = {"facecolors": "none", "gid": name, **look}
        axes.add_collection(PathCollection(paths, **settings), autolim=False)
    axes.vlines(excerpt.landmarks, -0.06 * top, 0, _LANDMARK, linewidth=0.9)
    axes.set(ylim=(-0.06 * top, 1.06 * top), ylabel="Segments (ms)")
    axes.set_yticks([0, top / 2, top])


def _arch(start: float, end: float, highest: float = np.inf) -> Path:
    """A parabola whose top is at its duration in milliseconds, or at `highest` seconds if that is less."""
    corners = [(start, 0), ((start + end) / 2, 2000 * min(end - start, highest)), (end, 0)]
    return Path(corners, [Path.MOVETO, Path.CURVE3, Path.CURVE3])


def _tier(axes: Axes, spans: Sequence[Span], fill: str, size: float) -> None:
    """A labelled box for each span. A label that is too wide shrinks, or else stands upright."""
    first, last = axes.get_xlim()
    width, height = np.array(axes.bbox.size) * 72 / _DPI
    pauses = [isinstance(span, Phone) and span.text == PAUSE for span in spans]
    axes.broken_barh(
        [(span.start, span.end - span.start) for span in spans],
        (0.02, 0.96),
        facecolors=["#f3f5f7" if pause else fill for pause in pauses],
        edgecolors="#e8915f",
        linewidth=0.7,
    )
    for span, pause in zip(spans, pauses, strict=True):
        start, end, label = max(span.start, first), min(span.end, last), _printable(span.text)
        room, middle = (end - start) / (last - first) * width, (start + end) / 2
        length = text_to_path.get_text_width_height_descent(label, FontProperties(size=1), False)[0] or 1
        flat, upright = min(size, (room - 1.5) / length), min(0.85 * size, room + 1, (height - 3) / length)
        colour = _FAINT if pause else _INK
        if flat >= min(0.75 * size, upright) and flat >= _SMALLEST_FONT:
            confidence = span.confidence if isinstance(span, Word) else None
            if confidence is not None and room > 18:
                _write(axes, middle, 0.2, f"{confidence:.2f}", size=7.5, color="#7a5643")
            _write(axes, middle, 0.5 if confidence is None else 0.64, label, size=flat, color=colour)
        elif (start, end) == (span.start, span.end) or upright >= _SMALLEST_FONT:  # not a sliver at the edge
            _write(axes, middle, 0.5, label, size=max(upright, _SMALLEST_FONT), color=colour, rotation=90)


def _write(axes: Axes, x: float, y: float, text: str, **look: Any) -> None:
    axes.text(x, y, text, ha="center", va="center", **look)


def _printable(text: str) -> str:
    """XML cannot hold control characters, nor the stray bytes of a file's name."""
    return "".join(character if character.isprintable() else "\ufffd" for character in text)
