"""Reads the references, hypotheses and speakers that are to be scored."""

from collections.abc import Mapping
from pathlib import Path

from recognizer.corpus.tables import Problem, find_table, raise_fatal, read_speakers, read_table, read_utt2spk
from recognizer.errors import InputError
from recognizer.progress import Reporter, some
from recognizer.scoring.score import Score, score


def read_references(path: Path, utt2spk: Path | None = None) -> tuple[dict[str, str], dict[str, str]]:
    """Transcripts and speakers by utterance ID, from a Kaldi text file or a data folder."""
    problems: list[Problem] = []
    texts = read_table(find_table(path, "text") or path / "text" if path.is_dir() else path, problems)
    speakers = None
    if utt2spk:
        speakers = read_utt2spk(utt2spk, problems)
    elif path.is_dir():
        speakers = read_speakers(path, problems)
    raise_fatal(problems)
    if not any(row.value for row in texts.values()):
        raise InputError(f"{path}: has no words to score against. Write an ID and its words on each line.")
    return {key: row.value for key, row in texts.items()}, {
        key: row.value for key, row in (speakers or {}).items()
    }


def score_file(
    references: Mapping[str, str], path: Path, speakers: Mapping[str, str], reporter: Reporter
) -> Score:
    """Scores the hypotheses in a Kaldi text file, and warns of IDs that only one side has."""
    problems: list[Problem] = []
    rows = read_table(path, problems)
    raise_fatal(problems)
    if rows and rows.keys().isdisjoint(references):
        key, row = next(iter(rows.items()))
        raise InputError(
            f'{row.where}: neither "{key}" nor any later ID is in the reference. '
            "Check that both files are for the same data, and that each line starts with its ID."
        )
    result = score(references, {key: row.value for key, row in rows.items()}, speakers)
    if result.missing:
        reporter.warn(f"{path}: missing utterances count as deletions: {some(result.missing, 5)}")
    if result.unexpected:
        reporter.warn(
            f"{path}: utterances that the reference lacks are ignored: {some(result.unexpected, 5)}"
        )
    return result
