"""Results as OpenAI's transcription API gives them."""

import math
import zlib
from bisect import bisect_left
from collections.abc import Collection, Sequence

from starlette.responses import JSONResponse, PlainTextResponse, Response

from recognizer.files.transcripts.types import Token
from recognizer.results.formats import format_results
from recognizer.results.paragraphs import paragraphs
from recognizer.results.subtitles import as_transcript
from recognizer.results.types import Result, Word

FORMATS = ("json", "text", "srt", "vtt", "verbose_json")
ALIGNMENT_FORMATS = ("verbose_json", "json", "text", "srt", "vtt", "textgrid", "eaf", "ctm", "transcript")
_SEGMENT_PAUSE, _USUAL_SEGMENT = 0.7, 5.0  # seconds
_LANGUAGE_NAMES = {"en": "english"}
_AROUND = '"“”‘(),.;:!?…'


def text_of(result: Result) -> str:
    return result.text if result.written is None else result.written


def timed_words(result: Result) -> list[tuple[Token, Sequence[Word]]]:
    """Each token as it is written, with the words that were said for it."""
    ordered = sorted(result.words, key=lambda word: word.start)
    starts, found = [word.start for word in ordered], list[tuple[Token, Sequence[Word]]]()
    for token in as_transcript(result).tokens:
        span = (
            [0, 0] if token.start is None else [bisect_left(starts, t) for t in (token.start, token.end or 0)]
        )
        own = ordered[span[0] : span[1]]
        found.append((token, [w for w in own if getattr(w, "speaker", token.speaker) == token.speaker]))
    return found


def response(result: Result, form: str, language: str, granularities: Collection[str]) -> Response:
    """Under a grammar, JSON also has the tags and the slots."""
    if form not in ("json", "verbose_json"):
        lines = format_results({"audio": result}, "words" if form == "text" else form)
        return PlainTextResponse("".join(lines), media_type="text/vtt" if form == "vtt" else None)
    seconds = result.duration or 0.0
    body: dict[str, object] = {
        "text": text_of(result),
        "usage": {"type": "duration", "seconds": math.ceil(seconds)},
    }
    if result.tags:
        body |= {"tags": result.tags, "slots": result.slots}
    if form == "verbose_json":
        pairs = timed_words(result)
        body |= {
            "task": "transcribe",
            "language": _LANGUAGE_NAMES.get(language, language),
            "duration": seconds,
        }
        body["segments"] = _segments(pairs)
        if "word" in granularities:
            body["words"] = [_word(token, own) for token, own in pairs if own]
    return JSONResponse(body)


def _word(token: Token, own: Sequence[Word]) -> dict[str, object]:
    phones = [{"phone": p.text, "start": p.start, "end": p.end} for word in own for p in word.phones]
    times = {"start": token.start, "end": token.end, "probability": _confidence(own), "phones": phones}
    return {"word": token.written.strip(_AROUND) or token.written, **times}


def _confidence(words: Sequence[Word]) -> float | None:
    return min((word.confidence for word in words if word.confidence is not None), default=None)


def _segments(pairs: Sequence[tuple[Token, Sequence[Word]]]) -> list[dict[str, object]]:
    """The fields that only Whisper has are there for clients that insist on them."""
    segments: list[dict[str, object]] = []
    said = iter(pairs)
    for tokens in paragraphs([token for token, _ in pairs], _SEGMENT_PAUSE, _USUAL_SEGMENT):
        words = [word for _ in tokens for word in next(said)[1]]
        if timed := [token for token in tokens if token.start is not None]:
            text = " ".join(token.written for token in tokens)
            logs = [math.log(max(word.confidence, 1e-4)) for word in words if word.confidence is not None]
            segments.append(
                {"id": len(segments), "start": timed[0].start, "end": timed[-1].end, "text": f" {text}"}
                | {"avg_logprob": sum(logs) / max(len(logs), 1), "no_speech_prob": 0.0, "temperature": 0.0}
                | {
                    "compression_ratio": len(text.encode()) / len(zlib.compress(text.encode())),
                    "seek": 0,
                    "tokens": [],
                }
            )
    return segments
