"""Puts the alignments or results of a data folder's segments back into their recordings."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import TypeVar

from recognizer.corpus.data import Utterance
from recognizer.corpus.tables import find_table, read_table
from recognizer.corpus.wav_scp import is_mono
from recognizer.errors import InputError
from recognizer.files.audio import audio_info
from recognizer.files.transcripts.types import Transcript
from recognizer.results.merging import merged, moved, placed
from recognizer.results.types import AlignedWord, Alignment, Doubt, Phone, Result

T = TypeVar("T", AlignedWord, Phone, Doubt)


def recording_names(folder: Path) -> dict[str, str]:
    """The ID of each utterance's recording, if the data folder has segments."""
    path = find_table(folder, "segments") if find_table(folder, "wav.scp") else None
    return {key: row.value.split()[0] for key, row in read_table(path, []).items()} if path else {}


def joined(
    group: list[Utterance], found: Mapping[str, Alignment], allow_pipes: bool, given: Transcript | None = None
) -> Alignment:
    """The words take their utterances' speakers, unless those were cut from one `given` transcript."""
    duration = audio_info(replace(group[0].audio, start=0.0, end=None), allow_pipes).seconds
    words, phones, doubts, tokens = [], [], [], []
    for utterance in sorted(group, key=lambda each: each.audio.start):
        own, offset = found[utterance.id], int(round(utterance.audio.start * 1000, 6)) / 1000
        speaker = None if given else utterance.speaker
        words += [replace(moved(word, offset), speaker=speaker or word.speaker) for word in own.words]
        phones += [moved(phone, offset) for phone in own.phones]
        doubts += [moved(doubt, offset) for doubt in own.doubts]
        for token in own.transcript.tokens if own.transcript else ():
            times = (None if time is None else round(time + offset, 9) for time in (token.start, token.end))
            tokens.append(
                replace(token, speaker=speaker or token.speaker, start=next(times), end=next(times))
            )
    return Alignment(
        _in_order(words),
        _in_order(phones),
        duration=duration,
        doubts=_in_order(doubts),
        written=" ".join(token.written for token in tokens if token.spoken),
        scorer=found[group[0].id].scorer,
        transcript=replace(given or Transcript(()), tokens=tuple(tokens)),
    )


def ctm_names(folder: Path) -> dict[str, list[str]]:
    """The file and channel of each recording in Kaldi's reco2file_and_channel, if there is one."""
    path = find_table(folder, "reco2file_and_channel")
    rows = read_table(path, []) if path else {}
    for row in rows.values():
        if len(row.value.split()) != 2:
            raise InputError(f"{row.where}: cannot be read. Write RECORDING FILE CHANNEL, as in `a-1 a A`.")
    return {name: row.value.split() for name, row in rows.items()}


def recording_of(
    utterance: Utterance, names: Mapping[str, str], files: Mapping[str, list[str]]
) -> tuple[str, str | None]:
    """Its name and channel, as a CTM has them."""
    name, own = (
        names.get(utterance.id, utterance.id),
        None if is_mono(utterance.audio) else utterance.audio.channel,
    )
    return (
        (files[name][0], files[name][1]) if name in files else (name, None if own is None else str(own + 1))
    )


def results_by_recording(
    names: Mapping[str, str],
    files: Mapping[str, list[str]],
    utterances: Iterable[Utterance],
    found: Mapping[str, Result],
) -> dict[str, Result]:
    """In each recording's own time. `names` are the `recording_names`, and `files` the `ctm_names`."""
    groups = defaultdict(list)
    for each in (each for each in utterances if each.id in found):
        name, channel = recording_of(each, names, files)
        groups[name].append(placed(found[each.id], each.audio.start, channel))
    return {name: merged(groups[name]) for name in sorted(groups)}


def _in_order(units: list[T]) -> tuple[T, ...]:
    return tuple(sorted(units, key=lambda unit: unit.start))
