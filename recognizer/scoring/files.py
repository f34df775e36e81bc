"""Pairs the references and hypotheses of two files."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from recognizer.corpus.data import is_other_layout, read_data
from recognizer.corpus.tables import (
    Problem,
    Row,
    Table,
    parse_table,
    raise_fatal,
    read_speakers,
    read_utt2spk,
)
from recognizer.corpus.utterance import identifier
from recognizer.errors import InputError
from recognizer.progress import Reporter, some
from recognizer.scoring import nist
from recognizer.scoring.forms import Transcripts, with_forms
from recognizer.scoring.score import Score, comparable_units, score

_UNSPACED = re.compile("[\u0e00-\u0eff\u1000-\u109f\u1780-\u17ff\u3040-\u30ff\u3400-\u9fff]{6}")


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
    rows = read_utt2spk(utt2spk, problems) if utt2spk else None
    if not utt2spk and is_other_layout(reference):
        return {each.id: each.speaker for each in read_data(reference)}
    if not utt2spk and reference.is_dir():
        rows = read_speakers(reference, problems)
    raise_fatal(problems)
    return {key: row.value for key, row in (rows or {}).items()}


def pair(
    ref: Transcripts, hyp: Transcripts, form: str | None, speakers: Mapping[str, str], reporter: Reporter
) -> Paired:
    """Matches the utterances of two files, and warns of those that only one has. `form` None is to guess."""
    ref, hyp = with_forms(ref, hyp, form, reporter)
    if form == "whole" or "whole" in (ref.form, hyp.form):
        key = identifier(ref.path.stem)
        references, hypotheses = (
            {key: _whole(own, other, reporter)} for own, other in ((ref, hyp), (hyp, ref))
        )
    elif ref.form == "stm":
        segments = nist.read_stm(ref.lines, str(ref.path))
        references = {each.id: each.text for each in segments if each.text is not None}
        hypotheses = nist.by_segment(segments, nist.read_ctm(hyp.lines, str(hyp.path)))
        speakers = speakers or {each.id: each.speaker for each in segments}
        if both := nist.overlapping(segments):
            reporter.warn(f"{ref.path}: where segments overlap, the earlier gets the words: {some(both, 5)}")
    elif "lines" in (ref.form, hyp.form):
        references, hypotheses = _by_line(ref, hyp)
    else:
        references, hypotheses = ({key: row.value for key, row in _rows(each).items()} for each in (ref, hyp))
    if not any(map(str.strip, references.values())):
        raise InputError(
            f"{ref.path}: has no words to score against. Write an ID and its words on each line."
        )
    if hypotheses and hypotheses.keys().isdisjoint(references):
        key = next(iter(hypotheses))
        where = hyp.path if hyp.form == "ctm" else _rows(hyp)[key].where
        advice = "that `decode` had --by-recording" if ref.form == "stm" else "that each line has its ID"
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


def _whole(file: Transcripts, other: Transcripts, reporter: Reporter) -> str:
    """Of several utterances, the one that has the `other` file's name, or else all in their order."""
    if file.form == "whole":
        return file.lines[0]
    if file.form == "stm":
        segments = sorted(nist.read_stm(file.lines, str(file.path)), key=lambda each: each.start)
        return " ".join(each.text or "" for each in segments)
    rows = _rows(file)
    if other.form == "whole" and (own := rows.get(identifier(other.path.stem))):
        return own.value
    if len(rows) > 1 and other.form == "whole":
        reporter.warn(f"{file.path}: its {len(rows)} utterances are joined, since {other.path} is one text.")
    return " ".join(row.value for row in rows.values())


def _rows(file: Transcripts) -> Table:
    if file.form == "trn":
        return nist.read_trn(file.lines, str(file.path))
    if file.form == "ctm":
        words = defaultdict(list)
        for word in nist.read_ctm(file.lines, str(file.path)):
            words[word.file].append(word.text)
        return {key: Row(" ".join(own), str(file.path)) for key, own in words.items()}
    problems: list[Problem] = []
    table = parse_table(file.lines, file.path, problems)
    raise_fatal(problems)
    return table


def _by_line(ref: Transcripts, hyp: Transcripts) -> tuple[dict[str, str], dict[str, str]]:
    """A blank line is an utterance in which nothing was said or heard, unless only one file is spaced out."""
    sides = [list(enumerate(each.lines, 1)) for each in (ref, hyp)]
    filled = [[(number, line) for number, line in side if line.strip()] for side in sides]
    last = max((side[-1][0] for side in filled if side), default=0)
    if min(map(len, sides)) < last or (len(sides[0]) != len(sides[1]) and len(filled[0]) == len(filled[1])):
        if len(filled[0]) != len(filled[1]):
            raise InputError(
                f"{hyp.path}: has {len(sides[1])} lines, and {ref.path} has {len(sides[0])}. "
                "Give each utterance a line in both, or start each line with an ID. "
                "To score each file as one text, add --format whole."
            )
        sides = filled
    rows = {
        f"{k:0{len(str(last))}}": (own, other)
        for (k, own), (_, other) in zip(*sides, strict=False)
        if (own + other).strip()
    }
    return {key: row[0] for key, row in rows.items()}, {key: row[1] for key, row in rows.items()}
