"""Reads the JSON of Whisper, WhisperX, whisper.cpp and the pipelines of transformers."""

import json
from dataclasses import replace
from typing import Any

from recognizer.errors import InputError
from recognizer.files.transcripts.plain import tokenize
from recognizer.files.transcripts.types import Token, Transcript

LISTS = ("segments", "transcription", "chunks")


def parse_whisper(text: str, source: str, language: str) -> Transcript:
    try:
        whole = json.loads(text.rstrip())
    except (ValueError, RecursionError) as error:
        line = getattr(error, "lineno", 1)
        raise InputError(f"{source}:{line}: the JSON is cut short or damaged. Write it again.") from None
    if isinstance(whole, dict):
        whole = next(
            (whole[key] for key in LISTS if isinstance(whole.get(key), list) and whole[key]), [whole]
        )
    if not (
        isinstance(whole, list) and all(isinstance(s, dict) and isinstance(s.get("text"), str) for s in whole)
    ):
        raise InputError(
            f'{source}: this JSON is not Whisper\'s, which has "segments" that each have a "text". '
            "Give that, or plain text."
        )
    tokens: list[Token] = []
    lines = [" ".join(segment["text"].encode(errors="replace").decode().split()) for segment in whole]
    for segment, own in zip(whole, tokenize(lines, False, language), strict=True):
        speaker, (start, end) = segment.get("speaker"), _times(segment)
        tokens += (
            replace(t, speaker=None if speaker is None else str(speaker), start=start, end=end) for t in own
        )
    return Transcript(tuple(tokens), "json")


def _times(segment: dict[str, Any]) -> tuple[float | None, float | None]:
    try:
        if "offsets" in segment:
            return segment["offsets"]["from"] / 1000, segment["offsets"]["to"] / 1000
        start, end = segment.get("timestamp") or (segment["start"], segment["end"])
        return float(start), float(end)
    except (KeyError, TypeError, ValueError, OverflowError):
        return None, None
