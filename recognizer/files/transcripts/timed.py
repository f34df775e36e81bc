"""Reads the cues of timed text other than SRT and WebVTT."""

import csv
import html
import re
import warnings
from collections.abc import Iterator, Sequence
from itertools import pairwise
from statistics import median

from recognizer.errors import InputError
from recognizer.files.transcripts.subtitles import CLOCK, seconds
from recognizer.files.transcripts.ttml import is_ttml, ttml_paragraphs
from recognizer.files.transcripts.types import Cue

_OF_PYSUBS2 = {
    "ass": r"\[Script Info\]",
    "sami": r"<sami\b",
    "mpl2": r"\[\d+\]\[\d+\]",
    "microdvd": r"\{\d+\}\{\d+\}",
}
_NAMES = {"ass": "SubStation Alpha", "sami": "SAMI", "mpl2": "MPL2", "microdvd": "MicroDVD"}
_SBV = re.compile(r"\s*(\d{1,3}:\d\d:\d\d\.\d{1,3}),(\d{1,3}:\d\d:\d\d\.\d{1,3})\s*")
_LRC_TIME = re.compile(r"\s*\[(\d{1,3}:\d\d)(?:[.:](\d{1,3}))?\]")
_LRC_TAG = re.compile(r"\s*\[(ar|ti|al|au|by|re|ve|id|la|tool|length|offset|#):([^\]]*)\]\s*")
_NUMBER = r"\d{1,9}(?:[.,]\d+)?"
_LABEL = re.compile(rf"({_NUMBER})\t({_NUMBER})\t([^\t]*)")
_TIMES = ("start", "begin", "start_time", "begin_time"), ("end", "stop", "end_time")
_TEXTS = ("text", "transcript", "transcription", "sentence", "word")
_MOST_UNCLOSED = 100  # braces in a line. pysubs2 searches to its end from each
_MOST_ABOVE = 10  # lines of titles and comments before a table's header
_LAST_LYRIC = 5.0  # seconds
_LONGEST_CUE = 60  # seconds. Where most would be longer, whole numbers are milliseconds


def timed_cues(lines: Sequence[str], source: str, suffix: str) -> tuple[str, list[Cue]] | None:
    """The format's name and its cues, if the text has one of these formats."""
    filled = [(number, line) for number, line in enumerate(lines, 1) if line.strip()]
    if not filled:
        return None
    first, text = filled[0][1].strip(), "\n".join(lines).lstrip()
    if is_ttml(text):
        return "ttml", [_cue(*each) for each in ttml_paragraphs(text, source)]
    if form := next((name for name, mark in _OF_PYSUBS2.items() if re.match(mark, first, re.I)), None):
        return form, _by_pysubs2(text, form, source)
    if _SBV.fullmatch(first) or first == "[INFORMATION]" or suffix == ".sbv":
        return "sbv", _sbv(filled, source)
    stamps = [match for _, line in filled if (match := _LRC_TIME.match(line))]
    tagged = _LRC_TAG.fullmatch(first) or any(_LRC_TIME.match(own.string, own.end()) for own in stamps)
    if stamps and (suffix == ".lrc" or tagged):
        return "lrc", _lrc(filled, source)
    if _LABEL.fullmatch(filled[0][1]):  # Audacity's labels. A line that starts with \ has their frequencies
        rows = [(number, line.split("\t", 2)) for number, line in filled if line[0] != "\\"]
        return "table", _table(rows, ["start", "end", "text"], source)
    for k, (number, line) in enumerate(filled[:_MOST_ABOVE]):
        delimiter = max("\t,;", key=line.count)
        names = ["_".join(name.strip(' "').lower().split()) for name in line.strip().split(delimiter)]
        timed = any(re.search(r"\d", below) for _, below in filled[k + 1 : k + 2])
        if all(set(names) & set(own) for own in (*_TIMES, _TEXTS)) and (timed or not k):
            rows = list(_rows(lines[number - 1 :], delimiter, source, number - 1))[1:]
            return "table", _table(rows, names, source)
    return None


def _cue(start: float, end: float, text: str, speaker: str = "") -> Cue:
    voice = f"<v {html.escape(speaker.strip(), quote=False)}>" if speaker.strip() else ""
    return Cue(start, max(start, end), voice + html.escape(text.strip(), quote=False))


def _by_pysubs2(text: str, form: str, source: str) -> list[Cue]:
    import pysubs2

    try:
        older = form == "ass" and "[v4 styles]" in text.lower()
        if any(line.rpartition("}")[2].count("{") > _MOST_UNCLOSED for line in text.split("\n")):
            raise ValueError
        with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # about layers and styles
            events = pysubs2.SSAFile.from_string(text, "ssa" if older else form).events
        shown = sorted((each for each in events if each.is_text), key=lambda each: each.start)
        cues = [_cue(max(each.start, 0) / 1000, each.end / 1000, each.plaintext, each.name) for each in shown]
    except pysubs2.UnknownFPSError:
        raise InputError(
            f"{source}: is MicroDVD, whose times need a frame rate. Convert it to SRT."
        ) from None
    except (pysubs2.Pysubs2Error, ValueError, LookupError, TypeError, AssertionError, ArithmeticError):
        raise InputError(f"{source}: is damaged {_NAMES[form]}. Convert it to SRT.") from None
    if not events:
        raise InputError(f"{source}: looks like {_NAMES[form]}, and has no subtitles. Convert it to SRT.")
    return list(dict.fromkeys(cue for cue in cues if cue.text))  # layers repeat a line to outline it


def _sbv(filled: Sequence[tuple[int, str]], source: str) -> list[Cue]:
    """SubViewer has a header in square brackets, and [br] for a line break."""
    blocks: list[tuple[re.Match[str], list[str]]] = []
    for number, line in filled:
        if timing := _SBV.fullmatch(line):
            blocks.append((timing, []))
        elif re.match(r"\s*\d+:\d+:[\d.]+,\d", line) or not (blocks or line.startswith("[")):
            raise InputError(f"{source}:{number}: is no SBV timing. Write it as 0:00:01.200,0:00:04.300.")
        elif blocks:
            blocks[-1][1].append(line.replace("[br]", "\n"))
    return [_cue(seconds(timing[1]), seconds(timing[2]), "\n".join(own)) for timing, own in blocks]


def _lrc(filled: Sequence[tuple[int, str]], source: str) -> list[Cue]:
    """A line with several times is sung at each, and lasts until the next line."""
    sung, offset = list[tuple[float, str]](), 0.0
    for number, line in filled:
        if tag := _LRC_TAG.fullmatch(line):
            if tag[1] == "offset" and re.fullmatch(r"\s*[-+]?\d{1,9}\s*", tag[2]):
                offset = int(tag[2]) / 1000
            continue
        times, place = [], 0
        while match := _LRC_TIME.match(line, place):
            times.append(seconds(f"{match[1]}.{match[2] or 0}"))
            place = match.end()
        if not times and not re.fullmatch(r"\s*\[[^\]]*\]\s*", line):
            raise InputError(f"{source}:{number}: lacks its time. Start it as [00:01.20].")
        if len(times) * (len(line) - place) > 100_000:
            raise InputError(f"{source}:{number}: has too many times for its length. Split it.")
        words = " ".join(re.sub(f"<{CLOCK}>", "", line[place:]).split())
        sung += [(time, words) for time in times]
    sung = sorted(((max(time - offset, 0), words) for time, words in sung), key=lambda each: each[0])
    ended = pairwise([*sung, (sung[-1][0] + _LAST_LYRIC, "")])
    return [_cue(start, end, words) for (start, words), (end, _) in ended if words]


def _rows(lines: Sequence[str], delimiter: str, source: str, above: int) -> Iterator[tuple[int, list[str]]]:
    """Between tabs, as Whisper writes them, quotation marks are text."""
    quote = '"' if delimiter != "\t" or "".join(lines[:1]).startswith('"') else None
    reader = csv.reader((f"{line}\n" for line in lines), delimiter=delimiter, quotechar=quote)
    try:
        yield from ((above + reader.line_num, fields) for fields in reader if "".join(fields).strip())
    except csv.Error as error:
        raise InputError(
            f"{source}:{above + reader.line_num}: cannot be read: {error}. Check its quotes."
        ) from None


def _table(rows: Sequence[tuple[int, list[str]]], names: list[str], source: str) -> list[Cue]:
    places = [next(names.index(name) for name in own if name in names) for own in (*_TIMES, _TEXTS)]
    found, whole = [], True
    for number, fields in rows:
        fields = [
            *fields[: len(names) - 1],
            ", ".join(filter(None, fields[len(names) - 1 :])),
            *[""] * len(names),
        ]
        *times, text = (fields[place].strip() for place in places)
        if not all(re.fullmatch(f"{CLOCK}|{_NUMBER}", time) for time in times):
            raise InputError(f"{source}:{number}: lacks its start or its end. Mend or delete the line.")
        whole = whole and all(re.fullmatch(r"\d+(\.0+)?", time) for time in times)
        speaker = fields[names.index("speaker")] if "speaker" in names else ""
        found.append((seconds(times[0]), seconds(times[1]), text, speaker))
    scale = 1000 if whole and found and median(end - start for start, end, *_ in found) > _LONGEST_CUE else 1
    return [_cue(start / scale, end / scale, text, who) for start, end, text, who in found]
