"""Results as ELAN's annotation files."""

import mimetypes
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import unquote
from xml.etree import ElementTree

from recognizer.files.transcripts.elan import open_document, time_origin
from recognizer.files.transcripts.types import Tier
from recognizer.results.tiers import kept_tiers, new_tiers, transcript_of

if TYPE_CHECKING:
    from recognizer.results.types import Result

_TYPE = "segrec"  # the linguistic type of the new tiers
_NOT_IN_XML = re.compile("[\0-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
# The schema's order of the elements at the top, up to the last kind that is added.
_ORDER = ("LICENSE", "HEADER", "TIME_ORDER", "TIER", "LINGUISTIC_TYPE")


def elan_lines(_key: str, result: "Result", recording: Path | None = None) -> Iterator[str]:
    """The file links to the `recording`."""
    from pympi.Elan import Eaf, to_adocument

    given = transcript_of(result)
    document, origin, linked = Eaf(author=""), 0, ""
    document.tiers, document.linguistic_types, document.properties = {}, {}, []
    document.add_linguistic_type(_TYPE)
    if extending := given.keep_tiers and bool(given.document):
        old = open_document(given.document)
        document.maxts, document.maxaid, origin = old.maxts, old.maxaid, time_origin(old)
        linked = " ".join(unquote(own.get("MEDIA_URL", "")) for own in old.media_descriptors)
    _add_tiers(document, [*(() if extending else kept_tiers(result)), *new_tiers(result)], origin)
    if recording and recording.is_file() and f"/{recording.name}" not in linked:
        _link(document, recording, origin)
    root = _extended(given.document, to_adocument(document)) if extending else to_adocument(document)
    ElementTree.indent(root, "    ")
    yield '<?xml version="1.0" encoding="UTF-8"?>'
    yield _NOT_IN_XML.sub("\ufffd", ElementTree.tostring(root, "unicode"))


def _add_tiers(document: Any, tiers: Iterable[Tier], origin: int) -> None:
    """ELAN counts whole milliseconds, and has no points. So each annotation lasts at least one."""
    for tier in tiers:
        name, reached = tier.name or "unnamed", 0
        while name in document.tiers:
            name += "'"
        document.add_tier(name, _TYPE)
        for start, end, text in tier.intervals:
            first = max(round(1000 * start) - origin, reached)
            reached = max(round(1000 * end) - origin, first + 1)
            document.add_annotation(name, first, reached, text)


def _link(document: Any, recording: Path, origin: int) -> None:
    kind = mimetypes.guess_type(recording.name)[0] or "audio/*"
    document.add_linked_file(recording.absolute().as_uri(), f"./{recording.name}", kind, origin or None)


def _extended(text: str, added: ElementTree.Element) -> ElementTree.Element:
    """The input with what is new. pympi would write it without its links to controlled vocabularies."""
    root = ElementTree.fromstring(text.lstrip())
    for header in root.findall("HEADER"):
        for counter in header.findall("PROPERTY[@NAME='lastUsedAnnotationId']"):
            header.remove(counter)  # ELAN then counts the annotations itself
        place = len(header.findall("MEDIA_DESCRIPTOR"))
        header[place:place] = added.findall("HEADER/MEDIA_DESCRIPTOR")
    for times in root.findall("TIME_ORDER"):
        times.extend(added.findall("TIME_ORDER/*"))
    typed = root.find(f"LINGUISTIC_TYPE[@LINGUISTIC_TYPE_ID='{_TYPE}']") is not None
    root.extend([*added.findall("TIER"), *([] if typed else added.findall("LINGUISTIC_TYPE"))])
    root[:] = sorted(root, key=lambda own: _ORDER.index(own.tag) if own.tag in _ORDER else len(_ORDER))
    return root
