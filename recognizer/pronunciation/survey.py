"""Finds each place in a corpus where a rule offers a choice, and what was chosen there."""

import csv
from collections.abc import Iterator, Mapping, Sequence
from typing import IO

from acoustic.speech import Speech
from recognizer.corpus.data import Utterance
from recognizer.features.speakers import Skipped, map_speakers, untranscribed
from recognizer.model.model import Model
from recognizer.progress import Reporter
from recognizer.pronunciation.places import Place, PlaceFinder
from recognizer.words.g2p_fallback import g2p_for_alignment
from recognizer.words.transcripts import corpus_transcripts
from rules.ruleset import RuleSet
from rules.writing import heading

Survey = list[tuple[Utterance, list[Place]]]

_COLUMNS = (
    "utterance speaker group word left phoneme right word_initial word_final start end rule_line rule chosen"
)


def survey(
    model: Model, utterances: Sequence[Utterance], allow_pipes: bool, jobs: int | None, reporter: Reporter
) -> tuple[Survey, list[Skipped]]:
    transcripts = corpus_transcripts(model, utterances)
    g2p_for_alignment(transcripts, model, model.lexicon, reporter)
    transcripts.report_unknown(reporter)
    find = PlaceFinder(model, transcripts)
    choosing = {number for number, rule in enumerate(model.rules.rules) if len(rule.realizations) > 1}

    def run(group: Sequence[Utterance], speech: Sequence[Speech]) -> list[list[Place] | Skipped]:
        found = (find(each.text or "", own) for each, own in zip(group, speech, strict=True))
        return [
            Skipped(each.id, "the transcript does not fit the audio. Check that they belong together.")
            if places is None
            else [place for place in places if place.rule in choosing]
            for each, places in zip(group, found, strict=True)
        ]

    given = [each for each in utterances if each.text is not None]
    done, skipped = map_speakers(run, given, model.extractor, allow_pipes, jobs, reporter, "Aligning")
    places = [(each, own) for each in given if isinstance(own := done.get(each.id), list)]
    return places, [*skipped, *untranscribed(utterances)]


def write_csv(stream: IO[str], found: Survey, rules: RuleSet, values: Mapping[str, str]) -> None:
    """A row for each place. Times are seconds from the start of the utterance."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_COLUMNS.split())
    writer.writerows(map(_as_text, row) for row in _rows(found, rules, values))


def _rows(found: Survey, rules: RuleSet, values: Mapping[str, str]) -> Iterator[list[object]]:
    for utterance, places in found:
        for word, phoneme, (left, right, initial, final), number, phones, start, end in places:
            rule = rules.rules[number or 0]
            yield [
                *(utterance.id, utterance.speaker, values.get(utterance.id, ""), word),
                *(left or "", phoneme, right or "", int(initial), int(final), start, end),
                *(rule.line, heading(rule), " ".join(phones) or "()"),
            ]


def _as_text(cell: object) -> object:
    """A spreadsheet would run a cell that begins as a formula does."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell
