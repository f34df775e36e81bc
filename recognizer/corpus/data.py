"""Kaldi data folders: wav.scp, and optionally text, utt2spk, spk2utt and segments."""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field, replace
from pathlib import Path

from recognizer.corpus.folders import has_recordings
from recognizer.corpus.layouts import NO_TRANSCRIPTS, listing_reader, read_layout
from recognizer.corpus.listings import find_listing
from recognizer.corpus.tables import (
    Problem,
    Row,
    Table,
    add_row,
    find_table,
    raise_fatal,
    read_speakers,
    read_table,
)
from recognizer.corpus.utterance import Utterance, identifier
from recognizer.corpus.wav_scp import format_entry, is_mono, parse_entry
from recognizer.errors import InputError
from recognizer.files.atomic import atomic_text
from recognizer.files.audio import AudioSource
from recognizer.progress import InputWarnings, Reporter

__all__ = ["Utterance", "read_data", "write_data"]

_TABLES = ("wav.scp", "segments", "text", "utt2spk", "spk2utt")


@dataclass
class Survey:
    """All that a data folder holds, and what is wrong with it short of opening the audio."""

    utterances: list[Utterance] = field(default_factory=list)
    problems: list[Problem] = field(default_factory=list)
    audio_rows: Table = field(default_factory=dict)  # of segments if there is one, and else of wav.scp
    text_rows: Table | None = None

    def no_audio(self, message: str) -> AudioSource:
        self.problems.append(Problem("error", message))
        return AudioSource(fault=message)


def read_data(
    folder: str | Path,
    need_text: bool = False,
    *,
    tiers: Sequence[str] = (),
    reporter: Reporter | None = None,
) -> list[Utterance]:
    """The utterances of a data folder, sorted by ID. A fault in one's audio is raised when that is read.

    With `need_text`, the folder must have transcripts, and one that lacks audio counts as such a fault.
    A corpus in a layout that `segrec prepare folder` takes may stand for one. `tiers` hold its speech.
    """
    survey = survey_data(Path(folder), tiers, reporter)
    raise_fatal(survey.problems)
    if need_text and survey.text_rows is None:
        if not has_tables(Path(folder)):
            raise InputError(f"{folder}: {NO_TRANSCRIPTS}")
        raise InputError(f"{folder}: has no file named text. Add one, with an ID and its words on each line.")
    return [utterance for utterance in survey.utterances if need_text or utterance.id in survey.audio_rows]


def has_tables(folder: Path) -> bool:
    return any(find_table(folder, name) for name in _TABLES)


def is_other_layout(path: Path) -> bool:
    """Whether this is a corpus without Kaldi's tables, and so neither a data folder nor a plain text."""
    if not path.is_dir():
        return bool(find_listing(path))
    return not has_tables(path) and bool(listing_reader(path) or has_recordings(path))


def _survey_layout(source: Path, tiers: Sequence[str], reporter: Reporter) -> Survey:
    survey, listed = Survey(), read_layout(source, tiers, reporter)
    if not listed:
        raise InputError(f"{source}: has no wav.scp, and no recordings. Give a data folder or a corpus.")
    texts: Table = {}
    for each, where in sorted(listed, key=lambda own: own[0].id):
        survey.utterances.append(each)
        add_row(survey.audio_rows, each.id, Row(str(each.audio), where), survey.problems)
        if each.audio.fault:
            survey.no_audio(each.audio.fault)
        if each.text is not None:
            texts[each.id] = Row(each.text, where)
    survey.text_rows = texts if any(row.value for row in texts.values()) else None
    return survey


def survey_data(folder: Path, tiers: Sequence[str] = (), reporter: Reporter | None = None) -> Survey:
    if folder.exists() and not has_tables(folder):
        return _survey_layout(folder, tiers, reporter or InputWarnings())
    survey = Survey()
    audio = _read_audio_tables(folder, survey)
    if text_path := find_table(folder, "text"):
        survey.text_rows = read_table(text_path, survey.problems)
    texts = survey.text_rows or {}
    speakers = read_speakers(folder, survey.problems)
    for key in sorted(audio.keys() | texts.keys()):
        if key in audio:
            speaker, source = audio[key]
            where = survey.audio_rows[key].where
        else:
            speaker, where = key, texts[key].where
            source = survey.no_audio(f'{where}: "{key}" has text but no audio. Add it or delete the line.')
        if text_path and key not in texts:
            message = f'{where}: "{key}" has audio but no text. Add it to {text_path} or delete the line.'
            survey.problems.append(Problem("error", message))
        if speakers and key in speakers:
            speaker = speakers[key].value
        elif speakers is not None and key in audio:
            message = f'{where}: "{key}" has no speaker, and counts as its own. Add it to utt2spk.'
            survey.problems.append(Problem("warning", message))
        survey.utterances.append(Utterance(key, speaker, source, texts[key].value if key in texts else None))
    for key, row in (speakers or {}).items():
        if key not in audio and key not in texts:
            message = f'{row.where}: "{key}" has neither audio nor text. Delete it.'
            survey.problems.append(Problem("warning", message))
    return survey


def _read_audio_tables(folder: Path, survey: Survey) -> dict[str, tuple[str, AudioSource]]:
    """Each utterance's recording ID and audio."""
    if not folder.is_dir():
        raise InputError(f"{folder}: no such folder. Give a data folder, which holds wav.scp.")
    path = find_table(folder, "wav.scp")
    if path is None:
        raise InputError(f"{folder}: has no wav.scp. Make a data folder with `segrec prepare`.")
    survey.audio_rows = read_table(path, survey.problems)
    recordings = {
        key: parse_entry(row.value, folder)
        if row.value
        else survey.no_audio(f'{row.where}: "{key}" names no audio. Add a path after the ID.')
        for key, row in survey.audio_rows.items()
    }
    audio = {key: (key, source) for key, source in recordings.items()}
    if segments := find_table(folder, "segments"):
        path, survey.audio_rows = segments, read_table(segments, survey.problems)
        audio = {key: _segment(key, row, recordings, survey) for key, row in survey.audio_rows.items()}
    if not audio:
        survey.problems.append(Problem("fatal", f"{path}: is empty. List at least one utterance."))
    return audio


def _segment(
    key: str, row: Row, recordings: dict[str, AudioSource], survey: Survey
) -> tuple[str, AudioSource]:
    """Reads `RECORDING START END [CHANNEL]`, where an end of -1 is the end of the recording."""
    try:
        name, first, last, *rest = row.value.split()
        start, end = float(first), float(last)
        channel = int(" ".join(rest)) if rest else None
        if not math.isfinite(start + end):
            raise ValueError
    except ValueError:
        message = f'{row.where}: cannot read "{row.value}". Write ID RECORDING START END, as in "a b 0 1.5".'
        survey.problems.append(Problem("fatal", message))
        return key, AudioSource(fault=message)
    if name not in recordings:
        return name, survey.no_audio(f'{row.where}: wav.scp lacks the recording "{name}". Add it there.')
    if start < 0 or (end < start and end != -1):
        return name, survey.no_audio(
            f'{row.where}: "{key}" runs from {first} to {last} s. Correct its times.'
        )
    source = replace(recordings[name], start=start, end=None if end == -1 else end)
    return name, source if is_mono(source) else replace(source, channel=channel)


def write_data(utterances: Iterable[Utterance], folder: str | Path, *, by_file: bool = False) -> None:
    """Writes a data folder's tables, in place of any earlier ones. Other files in the folder stay.

    A recording that has segments is named after the first of them or, `by_file`, after its file.
    """
    folder = Path(folder)
    tables = _tables(sorted(utterances, key=lambda utterance: utterance.id), by_file)
    check_writable(folder)
    with ExitStack() as stack:  # no table is replaced until all are written
        for name, rows in tables.items():
            stream = stack.enter_context(atomic_text(folder / name))
            stream.writelines(f"{key} {value}".rstrip() + "\n" for key, value in sorted(rows.items()))
            stream.flush()
    for name in _TABLES:
        while name not in tables and (stale := find_table(folder, name)):
            stale.unlink()


def check_writable(folder: Path) -> None:
    """Refuses a folder that is not a data folder, if its own files have the names of tables."""
    clashes = [path for name in _TABLES if (path := find_table(folder, name))]
    if clashes and not find_table(folder, "wav.scp"):
        raise InputError(
            f"{clashes[0]}: would be overwritten, and is in no data folder. Choose another folder."
        )


def _tables(utterances: list[Utterance], by_file: bool) -> dict[str, dict[str, str]]:
    for key, count in Counter(utterance.id for utterance in utterances).items():
        if count > 1:
            raise InputError(f'{count} utterances have the ID "{key}". Give each its own.')
    tables: dict[str, dict[str, str]] = defaultdict(dict, {"wav.scp": {}})
    by_speaker = defaultdict(list)
    for utterance in utterances:
        for name in (utterance.id, utterance.speaker):
            if name.split() != [name]:
                raise InputError(f"The ID {name!r} is empty or holds white space. Rename it.")
        tables["utt2spk"][utterance.id] = utterance.speaker
        by_speaker[utterance.speaker].append(utterance.id)
        if utterance.text is not None:
            tables["text"][utterance.id] = " ".join(utterance.text.split())
    tables["spk2utt"] = {speaker: " ".join(keys) for speaker, keys in by_speaker.items()}
    sources = {each.id: each.audio for each in utterances if not each.audio.fault}
    return tables | _audio_tables(sources, by_file)


def _audio_tables(sources: dict[str, AudioSource], by_file: bool) -> dict[str, dict[str, str]]:
    entries = {key: format_entry(source) for key, source in sources.items()}
    for entry in entries.values():
        if not entry.isprintable() and any(c in "\r\n" or "\ud800" <= c <= "\udfff" for c in entry):
            raise InputError(f"{entry!r}: wav.scp cannot hold this name. Rename the file.")
    # A channel goes in segments, unless the command that stands for the file already selects it.
    channels = {
        key: source.channel
        for key, source in sources.items()
        if source.channel is not None and not is_mono(source)
    }
    if not channels and all(source.start == 0 and source.end is None for source in sources.values()):
        return {"wav.scp": entries}
    recordings = {entries[key]: identifier(Path(own.path).stem) for key, own in sources.items() if own.path}
    if not by_file or len(set(recordings.values())) < len(set(entries.values())):
        recordings = {}
    segments = {}
    for key, source in sources.items():
        name = recordings.setdefault(entries[key], key)
        segments[key] = (
            f"{name} {source.start} {-1 if source.end is None else source.end} {channels.get(key, '')}"
        )
    return {"wav.scp": {name: entry for entry, name in recordings.items()}, "segments": segments}
