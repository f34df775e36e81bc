"""Reads the references and hypotheses that are to be scored, and tells which form they have."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from recognizer.corpus.tables import (
    Problem,
    Table,
    find_table,
    parse_table,
    raise_fatal,
    read_speakers,
    read_utt2spk,
)
from recognizer.errors import InputError
from recognizer.files.text import read_lines
from recognizer.progress import Reporter, some
from recognizer.scoring import nist
from recognizer.scoring.score import Score, comparable_units, score

_LIKE_AN_ID = re.compile(r"[\d_/]|\w\.\w{2}")
_UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]{6}")


@dataclass(frozen=True)
class Transcripts:
    """The lines of a file. `form` is one of `--format`'s, or "ctm", or None while it is unknown."""

    path: Path
    lines: Sequence[str]
    form: str | None = None

    @classmethod
    def read(cls, path: Path) -> "Transcripts":
        """A data folder's are known to have IDs."""
        file = find_table(path, "text") or path / "text" if path.is_dir() else path
        return cls(file, list(read_lines(file)), "text" if path.is_dir() else None)

    @property
    def first_words(self) -> list[str]:
        return [line.split(None, 1)[0] for line in self.lines if line.strip()]

    def fits(self, pattern: re.Pattern[str], suffix: str) -> bool:
        """By its name, or by most of its lines. Whole numbers alone could be a transcript's digits."""
        lines = [line for _, line in nist.records(self.lines)]
        fitting = sum(
            bool(pattern.fullmatch(line) and (suffix == ".trn" or re.search(r"\s\d*\.\d+\s", line)))
            for line in lines
        )
        return not self.form and (
            2 * fitting > len(lines)
            or bool(
                suffix in map(str.lower, self.path.suffixes) and (fitting or not lines or suffix != ".trn")
            )
        )

    def table(self) -> Table:
        if self.form == "trn":
            return nist.read_trn(self.lines, str(self.path))
        problems: list[Problem] = []
        table = parse_table(self.lines, self.path, problems)
        raise_fatal(problems)
        return table

    def texts(self) -> dict[str, str]:
        if self.form != "ctm":
            return {key: row.value for key, row in self.table().items()}
        words = defaultdict(list)
        for word in nist.read_ctm(self.lines, str(self.path)):
            words[word.file].append(word.text)
        return {key: " ".join(own) for key, own in words.items()}


@dataclass(frozen=True)
class Paired:
    """References and hypotheses by ID. Those of NIST's formats may have `alternatives`."""

    references: Mapping[str, str]
    hypotheses: Mapping[str, str]
    speakers: Mapping[str, str]
    alternatives: bool = False

    def score(self, characters: bool, normalize: str | None) -> Score:
        references = self.references
        if self.alternatives:
            units = partial(comparable_units, characters=characters, normalize=normalize)
            settled = partial(nist.with_best_alternatives, units=units)
            references = {
                key: settled(text, self.hypotheses.get(key, "")) for key, text in references.items()
            }
        return score(references, self.hypotheses, self.speakers, characters=characters, normalize=normalize)


def read_speaker_names(reference: Path, utt2spk: Path | None) -> dict[str, str]:
    problems: list[Problem] = []
    rows = (
        read_utt2spk(utt2spk, problems)
        if utt2spk
        else reference.is_dir() and read_speakers(reference, problems)
    )
    raise_fatal(problems)
    return {key: row.value for key, row in (rows or {}).items()}


def pair(
    ref: Transcripts, hyp: Transcripts, form: str | None, speakers: Mapping[str, str], reporter: Reporter
) -> Paired:
    """Matches the utterances of two files, and warns of those that only one has. `form` None is to guess."""
    ref, hyp = (
        (replace(ref, form=ref.form or form), replace(hyp, form="ctm" if form == "stm" else form))
        if form
        else _guessed(ref, hyp, reporter)
    )
    if ref.form == "stm":
        segments = nist.read_stm(ref.lines, str(ref.path))
        references = {each.id: each.text for each in segments if each.text is not None}
        hypotheses = nist.by_segment(segments, nist.read_ctm(hyp.lines, str(hyp.path)))
        speakers = speakers or {each.id: each.speaker for each in segments}
        if both := nist.overlapping(segments):
            reporter.warn(f"{ref.path}: where segments overlap, the earlier gets the words: {some(both, 5)}")
    elif "lines" in (ref.form, hyp.form):
        references, hypotheses = _by_line(ref, hyp)
    else:
        references, hypotheses = ref.texts(), hyp.texts()
    if not any(map(str.strip, references.values())):
        raise InputError(
            f"{ref.path}: has no words to score against. Write an ID and its words on each line."
        )
    if hypotheses and hypotheses.keys().isdisjoint(references):
        key, advice = next(iter(hypotheses)), "that each line starts with its ID"
        where = hyp.table()[key].where if hyp.form != "ctm" else hyp.path
        advice = "that `decode` had --by-recording" if ref.form == "stm" else advice
        raise InputError(
            f'{where}: neither "{key}" nor any later ID is in the reference. '
            f"Check that both files are for the same data, and {advice}."
        )
    if missing := sorted(references.keys() - hypotheses.keys()):
        reporter.warn(f"{hyp.path}: missing utterances count as deletions: {some(missing, 5)}")
    if unexpected := sorted(hypotheses.keys() - references.keys()):
        reporter.warn(f"{hyp.path}: utterances that the reference lacks are ignored: {some(unexpected, 5)}")
    return Paired(references, hypotheses, speakers, ref.form in ("trn", "stm"))


def doubts(paired: Paired, characters: bool, normalize: str | None) -> list[str]:
    """Why the figure may not mean what the user thinks."""
    found, sides = [], (paired.references.values(), paired.hypotheses.values())
    if not characters and any(_UNSPACED.search(text) for side in sides for text in side):
        found.append("the script has no spaces, so whole phrases count as words. Add --cer for characters.")
    ours, theirs = (any(re.search(r"\d", text) for text in side) for side in sides)
    if not normalize and ours != theirs and any(sides[1]):
        side = "reference" if ours else "hypothesis"
        found.append(f"only the {side} has numerals. For English, add --normalize english.")
    return found


def _guessed(ref: Transcripts, hyp: Transcripts, reporter: Reporter) -> tuple[Transcripts, Transcripts]:
    if (
        ref.fits(nist.STM, ".stm")
        and ".ctm" not in ref.path.suffixes
        and not (ref.fits(nist.CTM, ".ctm") and ".stm" not in ref.path.suffixes)
    ):
        return replace(ref, form="stm"), replace(hyp, form="ctm")
    ref, hyp = (replace(each, form="ctm") if each.fits(nist.CTM, ".ctm") else each for each in (ref, hyp))
    for as_trn in ((True, True), (True, False), (False, True)):
        if all(
            each.fits(nist.TRN, ".trn") for each, is_trn in zip((ref, hyp), as_trn, strict=True) if is_trn
        ):
            keys = [
                {match["id"] for match in map(nist.TRN.fullmatch, each.lines) if match}
                if is_trn
                else set(each.first_words)
                for each, is_trn in zip((ref, hyp), as_trn, strict=True)
            ]
            if keys[0] & keys[1] or not keys[1] or (all(as_trn) and not _are_ids(ref.first_words)):
                return replace(ref, form="trn" if as_trn[0] else ref.form), replace(
                    hyp, form="trn" if as_trn[1] else hyp.form
                )
    ours, theirs = ref.first_words, hyp.first_words
    if ref.form or hyp.form or _are_ids(ours) or not ours or _only_ids(ref, hyp):
        return ref, hyp
    as_table = (
        len(set(ours)) == len(ours)
        and len(set(theirs)) == len(theirs)
        and (not theirs or set(ours) & set(theirs))
    )
    as_table = as_table and any(len(line.split()) > 1 for line in ref.lines)
    if as_table and sorted(ours) == sorted(theirs) and ours != theirs:
        return ref, hyp  # sentences would hardly begin with the same words in another order
    sentences = 2 * sum(not word.islower() for word in ours) > len(ours) or ours != theirs
    if as_table and not (sentences and len(ours) == len(theirs)):
        reporter.warn(
            f'{ref.path}: the first word of each line, such as "{ours[0]}", is taken as its ID. '
            "If the lines have no IDs, add --format lines."
        )
        return ref, hyp
    reporter.warn(
        f"{ref.path}: the lines seem to have no IDs, and are paired in order. "
        "Say so with --format lines, or add --format text if each starts with its ID."
    )
    return replace(ref, form="lines"), hyp


def _only_ids(ref: Transcripts, hyp: Transcripts) -> bool:
    """Whether the reference's lines start with some of the IDs that the hypotheses plainly have."""
    ours, theirs = ref.first_words, hyp.first_words
    return _are_ids(theirs) and set(ours) <= set(theirs) and len(theirs) > len(ours)


def _are_ids(words: Sequence[str]) -> bool:
    letters = len(set(words)) > 1 or not set(words) & set("aAI")
    return sum(bool(_LIKE_AN_ID.search(word)) or (len(word) == 1 and letters) for word in words) >= 0.8 * len(
        words
    )


def _by_line(ref: Transcripts, hyp: Transcripts) -> tuple[dict[str, str], dict[str, str]]:
    """A blank line is an utterance in which nothing was said or heard, unless only one file is spaced out."""
    sides = [list(enumerate(each.lines, 1)) for each in (ref, hyp)]
    filled = [[(number, line) for number, line in side if line.strip()] for side in sides]
    last = max((side[-1][0] for side in filled if side), default=0)
    if min(map(len, sides)) < last or (len(sides[0]) != len(sides[1]) and len(filled[0]) == len(filled[1])):
        if len(filled[0]) != len(filled[1]):
            raise InputError(
                f"{hyp.path}: has {len(sides[1])} lines, and {ref.path} has {len(sides[0])}. "
                "Give each utterance a line in both, or start each line with an ID."
            )
        sides = filled
    rows = {
        f"{k:0{len(str(last))}}": (own, other)
        for (k, own), (_, other) in zip(*sides, strict=False)
        if (own + other).strip()
    }
    return {key: row[0] for key, row in rows.items()}, {key: row[1] for key, row in rows.items()}
