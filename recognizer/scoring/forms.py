"""Tells which form a file of references or hypotheses has, and says so where that is in doubt."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

from recognizer.corpus.data import is_other_layout, read_data
from recognizer.corpus.tables import find_table
from recognizer.files.text import read_lines
from recognizer.progress import Reporter
from recognizer.scoring import nist

_PATTERNS = {"trn": nist.TRN, "stm": nist.STM, "ctm": nist.CTM}
_DECIMAL = re.compile(r"\s\d*\.\d+\s")  # whole numbers alone could be a transcript's digits, and no times
_LIKE_AN_ID = re.compile(r"[\d_/]|\w\.\w{2}")
_SHARE_OF_IDS = 0.8


@dataclass(frozen=True)
class Transcripts:
    """The lines of a file. `form` is "text", "lines", "trn", "stm" or "ctm", or None until it is known."""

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
        file = find_table(path, "text") or path / "text" if path.is_dir() else path
        return cls(file, list(read_lines(file)), "text" if path.is_dir() else None)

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
    form = "text" if ref.form or hyp.form else _text_or_lines(ref, hyp, reporter)
    return ref.taken_as(form), hyp.taken_as(form)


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
