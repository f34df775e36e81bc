"""A survey for other programs: its rates as JSON, and its tokens as CSV."""

import csv
import json
from collections.abc import Iterator, Mapping
from typing import IO

from recognizer.pronunciation.survey import Survey, alternative_names
from rules.writing import heading

_COLUMNS = (
    "utterance speaker group word left phoneme right word_initial word_final start end rule_line rule chosen "
    "posterior previous_word next_word added"
)
_PLACES = 4
_NAMES = {"tokens": "count"}


def rates_json(survey: Survey) -> str:
    rules = []
    for number, rates in survey.rates.items():
        rule = survey.rules.rules[number]
        alternatives = [
            {"phones": [phone or rule.target_name for phone in phones]}
            | {
                _NAMES.get(name, name): value and round(value, _PLACES)
                for name, value in rate._asdict().items()
            }
            for phones, rate in zip(rule.realizations, rates.alternatives, strict=True)
        ]
        text, added = f"{heading(rule)} => {' | '.join(alternative_names(rule))}", number < survey.added
        about = {"rule": text, "line": rule.line, "added": added, "note": rates.verdict}
        rules.append(about | {"alternatives": alternatives})
    return json.dumps({"rules": rules, "resampled": survey.units}, ensure_ascii=False, indent=1) + "\n"


def write_csv(stream: IO[str], survey: Survey, values: Mapping[str, str]) -> None:
    """A row for each token. Times are seconds from the start of the utterance."""
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(_COLUMNS.split())
    writer.writerows(map(_as_text, row) for row in _rows(survey, values))


def _rows(survey: Survey, values: Mapping[str, str]) -> Iterator[list[object]]:
    for utterance, token in survey.tokens():
        (phoneme, (left, right, initial, final)), (before, word, after) = token.site, token.words
        rule = survey.rules.rules[token.rule]
        yield [
            *(utterance.id, utterance.speaker, values.get(utterance.id, ""), word),
            *(left or "", phoneme, right or "", int(initial), int(final), token.start, token.end),
            *(rule.line, heading(rule), " ".join(rule.realize(phoneme)[token.choice]) or "()"),
            *(round(token.posteriors[token.choice], _PLACES), before, after, int(token.rule < survey.added)),
        ]


def _as_text(cell: object) -> object:
    """A spreadsheet would run a cell that begins as a formula does."""
    return f"'{cell}" if isinstance(cell, str) and cell.startswith(("=", "+", "-", "@")) else cell
