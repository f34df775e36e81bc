"""Tells which form a file of references or hypotheses has, and says so where that is in doubt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain, starmap, zip_longest
from pathlib import Path

from rapidfuzz.distance import Levenshtein

from lexicon.normalization import comparable_words
from recognizer.corpus.data import is_other_layout, read_data
from recognizer.corpus.tables import find_table
from recognizer.files.text import read_lines
from recognizer.files.transcripts.plain import parse_transcript
from recognizer.files.transcripts.reading import read_document
from recognizer.files.transcripts.types import Transcript
from recognizer.progress import Reporter
from recognizer.scoring import nist
from recognizer.scoring.tables import table_lines

_PATTERNS = {"trn": nist.TRN, "stm": nist.STM, "ctm": nist.CTM}
_DECIMAL = re.compile(r"\s\d*\.\d+\s")  # whole numbers alone could be a transcript's digits, and no times
_LIKE_AN_ID = re.compile(r"[\d_/]|\w\.\w{2}")
_SHARE_OF_IDS = 0.8
_STAMP_OR_LABEL = re.compile(r"[\[(]?\d+:\d\d|.*:$")
_SMALL = re.compile(r"\W*(\d{1,4}|[^\W\d])\W*")  # may as well begin a sentence
_MOST_WORDS = 100_000  # of both files, that may be one recording's


@dataclass(frozen=True)
class Transcripts:
    """The lines of a file. `form` is text, lines, whole, trn, stm or ctm, or None until it is known."""

    path: Path
    lines: Sequence[str]
    form: str | None = None

    @classmethod
    def read(cls, path: Path) -> "Transcripts":
        """A data folder's are known to have IDs."""
        if is_other_layout(path):
            utterances = read_data(path, need_text=True)
            return cls(
                path, [f"{each.id} {each.text}" for each in utterances if each.text is not None], "text"
            )
        if path.is_dir():
            file = find_table(path, "text") or path / "text"
            return cls(file, list(read_lines(file)), "text")
        if isinstance(found := read_document(path), Transcript):
            return cls(path, [found.spoken], "whole")
        table = table_lines(lines := found.split("\n")[:-1], path)
        return cls(path, lines) if table is None else cls(path, table, "text")

    def taken_as(self, form: str) -> "Transcripts":
        return replace(self, form=self.form or form)

    @property
    def ids(self) -> list[str]:
        """Unless the form is trn, the first word of each line."""
        if self.form == "trn":
            return [match["id"] for match in map(nist.TRN.fullmatch, self.lines) if match]
        return [line.split(None, 1)[0] for line in self.lines if line.strip()]

    def is_named(self, form: str) -> bool:
        return f".{form}" in map(str.lower, self.path.suffixes)

    def fits(self, form: str) -> bool:
        """Whether most of its lines have one of NIST's forms."""
        lines = [line for _, line in nist.records(self.lines)]
        fitting = [
            own for own in lines if _PATTERNS[form].fullmatch(own) and (form == "trn" or _DECIMAL.search(own))
        ]
        return not self.form and (2 * len(fitting) > len(lines) or (self.is_named(form) and form != "trn"))


def with_forms(
    ref: Transcripts, hyp: Transcripts, given: str | None, reporter: Reporter
) -> tuple[Transcripts, Transcripts]:
    if given == "whole" or "whole" in (ref.form, hyp.form):
        return _own_form(ref), _own_form(hyp)
    if not given and ref.fits("stm") and (ref.is_named("stm") or not ref.fits("ctm")):
        given = "stm"
    if given:
        return ref.taken_as(given), hyp.taken_as("ctm" if given == "stm" else given)
    ref, hyp = (each.taken_as("ctm") if each.fits("ctm") else each for each in (ref, hyp))

    # A transcript can end in parentheses too, so a trn's IDs must be found in the other file.
    ref_trn, hyp_trn = (each.taken_as("trn") if each.fits("trn") else each for each in (ref, hyp))
    for ours, theirs in ((ref_trn, hyp_trn), (ref_trn, hyp), (ref, hyp_trn)):
        if "trn" in (ours.form, theirs.form) and (not theirs.ids or set(ours.ids) & set(theirs.ids)):
            return ours.taken_as("text"), theirs.taken_as("text")
    if ref_trn.form == hyp_trn.form == "trn" and not _are_ids(ref.ids):
        return ref_trn, hyp_trn
    ours, theirs = _own_form(ref), _own_form(hyp)
    if {ours.form, theirs.form} == {"whole"} and _lines_differ(ref, hyp):
        reporter.warn(
            f"{ref.path}: its lines are not those of {hyp.path}, so each file is scored as one text. "
            "Say so with --format whole."
        )
        return ours, theirs
    for keyed, other in ((ours, theirs), (theirs, ours)):
        if (
            keyed.form != "whole" == other.form
            and len(set(keyed.ids)) == 1
            and other.ids
            and keyed.ids[0] not in other.ids
        ):
            return ours, theirs
    form = "text" if ref.form or hyp.form else _text_or_lines(ref, hyp, reporter)
    return ref.taken_as(form), hyp.taken_as(form)


def _own_form(file: Transcripts) -> Transcripts:
    """What the file shows by itself. Lines that have no IDs are one text."""
    form = next((own for own in ("ctm", "stm", "trn") if file.fits(own)), None)
    if form == "trn" and not _are_ids(file.taken_as("trn").ids):
        form = None
    if file.form or form:
        return file.taken_as(form or "text")
    codes = [word for word in file.ids if not _STAMP_OR_LABEL.match(word)]
    keyed = (
        len(codes) == len(file.ids) == len(set(codes))
        and _are_ids(codes)
        and not all(map(_SMALL.fullmatch, codes))
    )
    if keyed:
        return file.taken_as("text")
    return Transcripts(file.path, [parse_transcript("\n".join(file.lines)).spoken], "whole")


def _lines_differ(ref: Transcripts, hyp: Transcripts) -> bool:
    """Whether the lines have labels or time stamps, or their breaks would cause a third of the errors."""
    if _are_ids(ref.ids) and set(ref.ids) & set(hyp.ids) and not _STAMP_OR_LABEL.match(ref.ids[0]):
        return False
    if any(2 * sum(map(bool, map(_STAMP_OR_LABEL.match, each.ids))) > len(each.ids) for each in (ref, hyp)):
        return True
    sides = [[comparable_words(line) for line in each.lines] for each in (ref, hyp)]
    if sum(map(len, chain(*sides))) > _MOST_WORDS or not all(map(any, sides)):
        return False
    filled = [list(filter(None, side)) for side in sides]
    shorter, longer = sorted(sum(map(len, side)) for side in filled)
    if 4 * shorter < 3 * longer and min(map(len, filled)) > 1:
        return False  # utterances are missing
    by_line = min(
        sum(starmap(Levenshtein.distance, zip_longest(*own, fillvalue=[]))) for own in (sides, filled)
    )
    ours, theirs = ({words[0]: words for words in side} for side in filled)
    if len(ours) == len(filled[0]) and theirs.keys() <= ours.keys() and 1 < len(theirs) == len(filled[1]):
        by_line = min(
            by_line, sum(Levenshtein.distance(own, theirs.get(key, [])) for key, own in ours.items())
        )
    whole = Levenshtein.distance(*(comparable_words(_own_form(each).lines[0]) for each in (ref, hyp)))
    return 3 * whole < 2 * by_line


def _text_or_lines(ref: Transcripts, hyp: Transcripts, reporter: Reporter) -> str:
    ours, theirs = ref.ids, hyp.ids
    if _are_ids(ours) or (_are_ids(theirs) and set(ours) < set(theirs)):
        return "text"
    distinct = len(set(ours)) == len(ours) and len(set(theirs)) == len(theirs)
    matched = not theirs or bool(set(ours) & set(theirs))
    if distinct and matched and any(len(line.split()) > 1 for line in ref.lines):
        if ours != theirs and sorted(ours) == sorted(theirs):
            return "text"  # sentences would hardly begin with the same words in another order
        if len(ours) != len(theirs) or (ours == theirs and 2 * sum(map(str.islower, ours)) >= len(ours)):
            reporter.warn(
                f'{ref.path}: the first word of each line, such as "{ours[0]}", is taken as its ID. '
                "Say so with --format text, or add --format lines if they have none."
            )
            return "text"
    reporter.warn(
        f"{ref.path}: the lines seem to have no IDs, and are paired in order. "
        "Say so with --format lines, or add --format text if each starts with its ID."
    )
    return "lines"


def _are_ids(words: Sequence[str]) -> bool:
    """Single letters count, unless they could all be English words."""
    letters = not set(words) <= set("aAI")
    plain = sum(bool(_LIKE_AN_ID.search(word)) or (letters and len(word) == 1) for word in words)
    return plain >= _SHARE_OF_IDS * len(words)
