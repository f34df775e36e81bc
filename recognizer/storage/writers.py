"""The model of the written form, as a part of a model's folder."""

from lexicon.writing.conventions import Conventions
from lexicon.writing.writer import Writer
from recognizer.storage.checks import check_writer
from recognizer.storage.folders import Contents

_TABLES = ("marks", "capitals", "questions")


def writer_contents(writer: Writer) -> Contents:
    arrays = {f"written_{name}": getattr(writer, name) for name in _TABLES}
    return Contents({"written": {}}, arrays, {"written_forms": "\n".join(writer.forms.values())})


def stored_writer(stored: Contents, conventions: Conventions) -> Writer:
    marks, capitals, questions = (stored.arrays[f"written_{name}"] for name in _TABLES)
    forms = {form.lower(): form for form in stored.texts["written_forms"].split()}
    check_writer(writer := Writer(marks, capitals, questions, forms, conventions))
    return writer
