"""Reads the tiers of ELAN's annotation files."""

import tempfile
from collections import defaultdict
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

from recognizer.errors import InputError
from recognizer.files.transcripts.types import Tier

_SCHEMA = "{http://www.w3.org/2001/XMLSchema-instance}noNamespaceSchemaLocation"
_Span = tuple[int, int]  # milliseconds


def elan_tiers(text: str, source: str) -> list[Tier]:
    """In the recording's own time. Annotations that have no times of their own take their parent's."""
    try:
        document = open_document(text)
        spans, origin = _spans(document), time_origin(document)
        return [_tier(document, name, spans, origin) for name in document.tiers]
    except (ElementTree.ParseError, LookupError, ValueError, TypeError) as error:
        line = f":{error.position[0]}" if isinstance(error, ElementTree.ParseError) else ""
        raise InputError(
            f"{source}{line}: the ELAN file is cut short or damaged. Save it again from ELAN."
        ) from None


def open_document(text: str) -> Any:
    """As a `pympi.Eaf`, whose reader takes only a path, and needs attributes that the format does not."""
    from pympi import Eaf

    root = ElementTree.fromstring(text.lstrip())
    root.attrib.setdefault(_SCHEMA, "")
    for licence in root.findall("LICENSE"):
        root.remove(licence)
    with tempfile.TemporaryDirectory(prefix="segrec-") as folder:
        ElementTree.ElementTree(root).write(path := Path(folder, "copy.eaf"), "utf-8")
        return Eaf(path, suppress_version_warning=True)


def time_origin(document: Any) -> int:
    """Where the annotations' clock starts in the recording, in milliseconds."""
    media = sorted(document.media_descriptors, key=lambda own: "audio" not in own.get("MIME_TYPE", ""))
    return int(media[0].get("TIME_ORIGIN", 0)) if media else 0


def _spans(document: Any) -> dict[str, _Span]:
    """Of each annotation. A run whose inner time slots have no value shares one span."""
    spans: dict[str, _Span] = {}
    parents: dict[str, str] = {}
    for aligned, referring, *_ in document.tiers.values():
        parents |= {key: own[0] for key, own in referring.items()}
        following = {own[0]: key for key, own in aligned.items()}
        for key, (first, last, *_) in aligned.items():
            run = [key]
            while document.timeslots[last] is None and last in following:
                run.append(following.pop(last))
                last = aligned[run[-1]][1]
            if None not in (span := (document.timeslots[first], document.timeslots[last])):
                spans |= dict.fromkeys(run, span)
    for _ in document.tiers:  # no chain of references is longer
        spans |= {key: spans[parent] for key, parent in parents.items() if parent in spans}
    return spans


def _tier(document: Any, name: str, spans: dict[str, _Span], origin: int) -> Tier:
    aligned, referring, attributes, _ = document.tiers[name]
    texts = {key: own[2] for key, own in aligned.items()} | {key: own[1] for key, own in referring.items()}
    by_span = defaultdict(list)
    for key in (key for key in texts if key in spans):
        by_span[spans[key]].append(texts[key])
    intervals = (
        (max(start + origin, 0) / 1000, (end + origin) / 1000, " ".join(own))
        for (start, end), own in sorted(by_span.items())
    )
    kind = document.linguistic_types.get(attributes.get("LINGUISTIC_TYPE_REF"), {})
    return Tier(
        name,
        tuple(intervals),
        participant=attributes.get("PARTICIPANT", "").strip() or None,
        parent=attributes.get("PARENT_REF"),
        labels="CONTROLLED_VOCABULARY_REF" in kind,
    )
