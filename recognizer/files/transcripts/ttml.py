"""Reads the Timed Text Markup Language (TTML, or DFXP).

pysubs2 passes over nested divisions in silence, and knows neither `dur` nor times in frames or ticks.
"""

import re
from collections.abc import Iterator, Mapping
from xml.etree.ElementTree import Element, ParseError, fromstring

from recognizer.errors import InputError

_CLOCK = re.compile(r"(?:(\d+):)?(\d+):(\d+(?:\.\d+)?)(?::(\d+)(?:\.\d+)?)?")
_OFFSET = re.compile(r"(\d{1,15}(?:\.\d+)?)(h|ms|m|s|f|t|)")

Paragraph = tuple[float, float, str]


def is_ttml(text: str) -> bool:
    return text.startswith("<") and bool(re.search(r"<(\w+:)?tt[\s>]", text[:2000]))


def ttml_paragraphs(text: str, source: str) -> list[Paragraph]:
    try:
        root = fromstring(re.sub(r"^<\?xml[^>]*>", "", text))
        rates = {_name(key): value for key, value in root.attrib.items()}
        over, under = map(float, rates.get("frameRateMultiplier", "1 1").split())
        frame = under / over / float(rates.get("frameRate", 30))
        tick = 1 / float(rates["tickRate"]) if "tickRate" in rates else frame if "frameRate" in rates else 1
        units = {"h": 3600, "m": 60, "s": 1, "": 1, "ms": 0.001, "f": frame, "t": tick}
        found = [own for body in root if _name(body.tag) == "body" for own in _paragraphs(body, 0, 0, units)]
    except ParseError as error:
        raise InputError(f"{source}:{error.position[0]}: the TTML is damaged. Save it again.") from None
    except (ValueError, ArithmeticError, RecursionError):
        raise InputError(f"{source}: the times of this TTML cannot be read. Convert it to SRT.") from None
    return sorted(found, key=lambda paragraph: paragraph[0])


def _paragraphs(
    element: Element, origin: float, end: float, units: Mapping[str, float]
) -> Iterator[Paragraph]:
    """Times count from the start of the parent, which is `origin`."""
    times = {
        key: _seconds(element.attrib[key], units) for key in ("begin", "end", "dur") if key in element.attrib
    }
    if element.get("timeContainer") == "seq":
        raise ValueError
    start = origin + times.get("begin", 0)
    end = origin + times["end"] if "end" in times else start + times["dur"] if "dur" in times else end
    if _name(element.tag) != "p":
        yield from (own for child in element for own in _paragraphs(child, start, end, units))
        return
    if not times and (spans := [span for span in element if {"begin", "end"} <= span.attrib.keys()]):
        end = start + _seconds(spans[-1].attrib["end"], units)
        start += _seconds(spans[0].attrib["begin"], units)
    if text := "\n".join(" ".join(line.split()) for line in "".join(_texts(element)).split("\0")).strip():
        yield start, end, text


def _texts(element: Element) -> Iterator[str]:
    yield "\0" if _name(element.tag) == "br" else element.text or ""
    for child in element:
        yield from () if _name(child.tag) == "metadata" else _texts(child)
        yield child.tail or ""


def _seconds(time: str, units: Mapping[str, float]) -> float:
    if offset := _OFFSET.fullmatch(time.strip()):
        return float(offset[1]) * units[offset[2]]
    if not (clock := _CLOCK.fullmatch(time.strip())) or len(time) > 30:
        raise ValueError
    return sum(float(part or 0) * units[unit] for part, unit in zip(clock.groups(), "hmsf", strict=True))


def _name(tag: str) -> str:
    return tag.rpartition("}")[2]
