"""The text of a Word document, with tracked changes accepted."""

import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from recognizer.errors import InputError
from recognizer.limits import DECOMPRESSION, most_unpacked

_BODY = "word/document.xml"
_SIGNS = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_UNSEEN = ("del", "moveFrom", "Fallback", "pPr", "rt")
_TITLE = re.compile(r"[^\W\d_][\w.'’ -]{0,30}")  # in the first cell of a row, a speaker's name


def docx_text(path: Path) -> str:
    """A line for each paragraph, and for each row of a table."""
    try:
        with zipfile.ZipFile(path) as archive:
            if archive.getinfo(_BODY).file_size > most_unpacked(path.stat().st_size):
                raise InputError(DECOMPRESSION.refusal(f"{path}: unpacking", "Save it as plain text"))
            return "".join(_texts(ElementTree.fromstring(archive.read(_BODY))))
    except KeyError:
        raise InputError(
            f"{path}: is a ZIP archive, but no Word document. Save it as .docx or plain text."
        ) from None
    except (zipfile.BadZipFile, zlib.error, ElementTree.ParseError, EOFError, RuntimeError, OSError):
        raise InputError(f"{path}: the Word document is damaged. Save it again, or as plain text.") from None


def _texts(element: ElementTree.Element) -> Iterator[str]:
    tag = _tag(element)
    if tag == "tr":
        cells = ["".join(_texts(cell)).strip() for cell in element if _tag(cell) == "tc"]
        named = next((k for k, cell in enumerate(cells[:-1][:2]) if _TITLE.fullmatch(cell)), None)
        yield " ".join(cell + ":" * (k == named) for k, cell in enumerate(cells)) + "\n"
    elif tag not in _UNSEEN:
        yield (element.text or "") if tag == "t" else _SIGNS.get(tag, "")
        for child in element:
            yield from _texts(child)
        yield "\n" * (tag == "p")


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]
