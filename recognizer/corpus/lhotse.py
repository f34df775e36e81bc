"""Lhotse's manifests: recordings with their supervisions, or cuts."""

import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from recognizer.corpus.listings import json_object
from recognizer.corpus.utterance import Listed, Utterance, identifier
from recognizer.corpus.wav_scp import is_mono, parse_entry
from recognizer.errors import InputError
from recognizer.files.audio import AudioSource
from recognizer.files.text import read_lines
from recognizer.progress import Reporter, some

_SUFFIX = re.compile(r"\.jsonl(\.gz)?$")


def find_manifest(source: Path) -> Path | None:
    """Of supervisions, or else of cuts."""
    if source.is_file():
        return source if _SUFFIX.search(source.name) else None
    for kind in ("supervisions", "cuts"):
        found = [path for path in sorted(source.glob(f"*{kind}*")) if _SUFFIX.search(path.name)]
        if len(found) > 1:
            names = some([path.name for path in found])
            raise InputError(f"{source}: has several Lhotse manifests. Give one in its place: {names}.")
        if found:
            return found[0]
    return None


def read_manifest(path: Path, _reporter: Reporter) -> list[Listed]:
    """Each supervision is an utterance."""
    path = path.with_name(path.name.replace("recordings", "supervisions"))
    recordings: dict[str, Any] = {}
    found: dict[str, Listed] = {}
    for where, entry in _entries(path):
        try:
            if "recording_id" in entry:
                recordings = recordings or _recordings(path)
                own = [_utterance(entry, recordings.get(entry["recording_id"]), 0.0, where, path.parent)]
            else:
                cut = entry["recording"], entry["start"], where, path.parent
                own = [_utterance(supervision, *cut) for supervision in entry["supervisions"]]
        except (LookupError, TypeError, ValueError, AttributeError):
            raise InputError(
                f"{where}: is neither a supervision nor a cut of one recording. Give Lhotse's manifests from "
                "before any mixing or padding."
            ) from None
        for each in own:  # cuts that overlap may repeat a supervision
            found[where if "recording_id" in entry else each.id] = each, where
    return list(found.values())


def _entries(path: Path) -> Iterator[tuple[str, dict]]:
    filled = ((f"{path}:{number}", line) for number, line in enumerate(read_lines(path), 1) if line.strip())
    return ((where, json_object(line, where)) for where, line in filled)


def _recordings(supervisions: Path) -> dict[str, dict]:
    path = supervisions.with_name(supervisions.name.replace("supervisions", "recordings"))
    if path == supervisions or not path.is_file():
        raise InputError(
            f'{supervisions}: has no manifest beside it with "recordings" in its name. Add that.'
        )
    return {str(entry.get("id")): entry for _, entry in _entries(path)}


def _utterance(
    supervision: dict, recording: dict | None, offset: float, where: str, folder: Path
) -> Utterance:
    start = round(max(offset + supervision["start"], 0.0), 6)
    end = round(offset + supervision["start"] + supervision["duration"], 6)
    audio = _source(recording, supervision.get("channel", 0), where, folder)
    if recording and not (start == 0 and abs(end - recording["duration"]) < 1e-3):
        audio = replace(audio, start=start, end=end)
    speaker, text = supervision.get("speaker") or supervision["recording_id"], supervision.get("text")
    return Utterance(identifier(supervision["id"]), identifier(str(speaker)), audio, text and str(text))


def _source(recording: dict | None, channel: int | list[int], where: str, folder: Path) -> AudioSource:
    """Several channels of one file are mixed."""
    if recording is None:
        return AudioSource(fault=f"{where}: its recording is in no manifest. Add it or delete the line.")
    wanted = channel if isinstance(channel, list) else [channel]
    source = [own for own in recording["sources"] if wanted[0] in own["channels"]].pop()
    altered = any(own["name"] != "Resample" for own in recording.get("transforms") or ())
    if altered or source["type"] not in ("file", "command"):
        return AudioSource(fault=f"{where}: its audio is perturbed, or in no file. Save it with save_audios.")
    audio = parse_entry(source["source"] + " |" * (source["type"] == "command"), folder)
    if len(wanted) > 1 or len(source["channels"]) == 1 or is_mono(audio):
        return audio
    return replace(audio, channel=source["channels"].index(wanted[0]))
