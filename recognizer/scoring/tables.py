"""Reads references and hypotheses that come as CSV, with bars between their fields, or as JSON Lines."""

import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePosixPath

from recognizer.corpus.folders import AUDIO_SUFFIXES
from recognizer.corpus.listings import AUDIO_COLUMNS, TEXT_COLUMNS, first_field, table_rows
from recognizer.corpus.utterance import identifier
from recognizer.errors import InputError

_KEYS = (
    "id",
    "utt_id",
    "utterance_id",
    "utt",
    "utterance",
    "key",
    *AUDIO_COLUMNS,
    "filename",
    "wav_filename",
)
_TEXTS = (*TEXT_COLUMNS, "reference", "ref", "hypothesis", "hyp", "prediction", "pred_text")
_FIRST_FIELD = re.compile(r'"?([^\s,;|"]+)"?([,;|])')


def table_lines(lines: Sequence[str], path: Path) -> list[str] | None:
    """If they are a table's, the lines as Kaldi's `text` has them. Each stays on its line."""
    filled = [line for line in lines if line.strip()]
    if not filled:
        return None
    as_json, names = filled[0].lstrip().startswith('{"'), re.split(r"[,;|\t]", filled[0].lower())
    named = {"_".join(name.strip(' "').split()) for name in names}
    blank = lines.index(filled[0])
    if as_json or (named & set(_KEYS) and named & set(_TEXTS)):
        rows = [(number + blank, row) for number, row in table_rows(iter(lines[blank:]), path, as_json)]
        fields = [(number, first_field(row, _KEYS), first_field(row, _TEXTS)) for number, row in rows]
    elif _has_no_header(filled, path):
        fields = [(number, *_fields(line)) for number, line in enumerate(lines, 1) if line.strip()]
    elif path.suffix.lower() == ".csv" and len(names) > 1:
        raise InputError(
            f'{path}:{blank + 1}: the table\'s columns are not known. Name them "id" and "text".'
        )
    else:
        return None
    found = [""] * (max((number for number, *_ in fields), default=0))
    taken = Counter(_stem(key or "") for _, key, _ in fields)
    for number, key, text in fields:
        if text is None or not (key or len(fields) == 1):
            raise InputError(f'{path}:{number}: lacks an "id" or a "text". Mend or delete the line.')
        key = key or path.stem
        found[number - 1] = f"{identifier(key if taken[_stem(key)] > 1 else _stem(key))} {text}"
    return found


def _has_no_header(filled: Sequence[str], path: Path) -> bool:
    """A sentence may begin with a word and a comma too, but not with a number or a file's name."""
    firsts = [match for line in filled if (match := _FIRST_FIELD.match(line))]
    if len(firsts) < len(filled) or len({match[2] for match in firsts}) > 1:
        return False
    coded = all(re.search(r"[\d_]|\.\w", match[1]) for match in firsts)
    numerals = all(re.match(r"\d{1,3},\d{3}\b", line) for line in filled)
    return firsts[0][2] == "|" or (
        coded and not numerals and (len(filled) > 1 or path.suffix.lower() == ".csv")
    )


def _fields(line: str) -> tuple[str, str]:
    """Of LJSpeech's two texts the last is taken, which has its numerals spelled out."""
    match = _FIRST_FIELD.match(line)
    assert match
    rest = line[match.end() :]
    return match[1], next(filter(str.strip, rest.split("|")[::-1]), "") if match[2] == "|" else rest


def _stem(key: str) -> str:
    """A file's ID is its name, as `transcribe` has it."""
    file = PurePosixPath(key.replace("\\", "/"))
    return file.stem if file.suffix.lower() in (*AUDIO_SUFFIXES, ".m4a", ".mp4", ".webm") else key
