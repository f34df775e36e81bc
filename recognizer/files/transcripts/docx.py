"""The text of a Word document, with tracked changes accepted."""

import posixpath
import re
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path
from xml.etree import ElementTree

from recognizer.errors import InputError
from recognizer.limits import DECOMPRESSION, DOCUMENT_SIZE, most_unpacked

_BODY = "word/document.xml"
_LINKS = "_rels/.rels"
_SIGNS = {"tab": "\t", "br": "\n", "cr": "\n", "noBreakHyphen": "-"}
_UNSEEN = ("del", "moveFrom", "Fallback", "pPr", "rt")
_TITLE = re.compile(r"[^\W\d_][\w.'’ -]{0,30}")  # in the first cell of a row, a speaker's name


def docx_text(path: Path) -> str:
    """A line for each paragraph, and for each row of a table."""
    try:
        with zipfile.ZipFile(path) as archive:
            links = _part(archive, _LINKS, path) if _LINKS in archive.namelist() else ()
            main = (
                link.get("Target", "") for link in links if link.get("Type", "").endswith("/officeDocument")
            )
            document = _part(archive, posixpath.normpath(next(main, _BODY)).lstrip("/"), path)
            if _tag(document) != "document":  # as of a spreadsheet or of slides
                raise KeyError
            return "".join(_texts(document))
    except KeyError:
        raise InputError(
            f"{path}: is a ZIP archive, but no Word document. Save it as .docx or plain text."
        ) from None
    except InputError:
        raise
    except (
        zipfile.BadZipFile,
        zlib.error,
        ElementTree.ParseError,
        EOFError,
        RuntimeError,
        OSError,
        ValueError,
    ):
        raise InputError(f"{path}: the Word document is damaged. Save it again, or as plain text.") from None


def _part(archive: zipfile.ZipFile, name: str, path: Path) -> ElementTree.Element:
    member = archive.getinfo(name)
    if member.file_size > most_unpacked(member.compress_size):
        raise InputError(DECOMPRESSION.refusal(f"{path}: unpacking", "Save it as plain text"))
    if member.file_size > DOCUMENT_SIZE.value:
        raise InputError(DOCUMENT_SIZE.refusal(f"{path}: the document", "Save it as plain text"))
    with archive.open(member) as stream:
        return ElementTree.fromstring(stream.read(member.file_size))  # the archive may understate it


def _cells(element: ElementTree.Element) -> Iterator[ElementTree.Element]:
    """Of a row, which may wrap them in content controls or custom markup."""
    for child in element:
        yield from [child] if _tag(child) == "tc" else () if _tag(child) in _UNSEEN else _cells(child)


def _texts(element: ElementTree.Element) -> Iterator[str]:
    tag = _tag(element)
    if tag == "tr":
        cells = ["".join(_texts(cell)).strip() for cell in _cells(element)]
        named = next((k for k, cell in enumerate(cells[:-1][:2]) if _TITLE.fullmatch(cell)), None)
        yield " ".join(cell + ":" * (k == named) for k, cell in enumerate(cells)) + "\n"
    elif tag not in _UNSEEN:
        yield (element.text or "") if tag == "t" else _SIGNS.get(tag, "")
        for child in element:
            yield from _texts(child)
        yield "\n" * (tag == "p")


def _tag(element: ElementTree.Element) -> str:
    return element.tag.rpartition("}")[2]
