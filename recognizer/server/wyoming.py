"""Speech to text for Home Assistant, by the Wyoming protocol."""

import asyncio
from contextlib import ExitStack, suppress
from functools import partial
from importlib.metadata import version
from typing import cast

import numpy as np
from wyoming.asr import Transcribe, Transcript, TranscriptChunk, TranscriptStart, TranscriptStop
from wyoming.audio import AudioChunk, AudioChunkConverter, AudioStart, AudioStop
from wyoming.error import Error
from wyoming.event import Event, async_read_event, async_write_event
from wyoming.info import AsrModel, AsrProgram, Attribution, Describe, Info
from wyoming.ping import Ping, Pong

from recognizer.recognition.streaming import Stream
from recognizer.results.types import Result
from recognizer.server.errors import Refusal, as_refusal
from recognizer.server.guard import STALLED
from recognizer.server.service import Service, names_in
from recognizer.server.shapes import text_of
from recognizer.server.work import Workers

_LARGEST_EVENT = 1 << 24  # bytes
_HIGHEST_RATE = 384_000


class _Bounded:
    """A reader that does not believe any length that a client states."""

    def __init__(self, reader: asyncio.StreamReader) -> None:
        self._reader, self.readline = reader, reader.readline

    async def readexactly(self, count: int) -> bytes:
        if count > _LARGEST_EVENT:
            raise Refusal(413, f"An event has over {_LARGEST_EVENT} bytes. Send the audio in smaller chunks.")
        return await self._reader.readexactly(count)


class Connection:
    """It holds a place in the queue from the start of its audio to the transcript."""

    def __init__(
        self, service: Service, workers: Workers, reader: asyncio.StreamReader, writer: asyncio.StreamWriter
    ):
        self._service, self._workers, self._writer = service, workers, writer
        self._reader = cast(asyncio.StreamReader, _Bounded(reader))
        self._asked, self._place = Transcribe(), ExitStack()
        self._stream: Stream | None = None
        self._results: list[Result] = []
        self._rate, self._seconds = 0, 0.0

    async def serve(self) -> None:
        try:
            while event := await asyncio.wait_for(
                async_read_event(self._reader), STALLED if self._stream else None
            ):
                await self._handle(event)
        except (ConnectionError, asyncio.IncompleteReadError, TimeoutError):
            pass
        except Exception as error:
            malformed = isinstance(error, KeyError | TypeError | AttributeError | AssertionError)
            refusal = Refusal(400, "An event is malformed.") if malformed else as_refusal(error)
            with suppress(ConnectionError):
                await self._send(Error(str(refusal), refusal.code).event())
        finally:
            self._place.close()
            self._writer.close()

    async def _handle(self, event: Event) -> None:
        if Describe.is_type(event.type):
            await self._send(self._info().event())
        elif Ping.is_type(event.type):
            await self._send(Pong(Ping.from_event(event).text).event())
        elif Transcribe.is_type(event.type):
            self._asked = Transcribe.from_event(event)
        elif AudioStart.is_type(event.type):
            await self._start(AudioStart.from_event(event).rate)
        elif AudioChunk.is_type(event.type):
            await self._take(AudioChunk.from_event(event))
        elif AudioStop.is_type(event.type):
            await self._stop()

    async def _start(self, rate: int) -> Stream:
        self._place.close()
        self._place.enter_context(self._workers.place())
        if rate > _HIGHEST_RATE:
            raise Refusal(400, f"A rate of {rate} Hz is too high.")
        names = (
            name
            for field in ("transcript_names", "transcript_terms")
            for name in getattr(self._asked, field, None) or ()
        )
        prompt, service = ",".join(names), self._service
        self._stream = await self._workers.run(
            lambda: service.for_names(names_in(prompt)).stream(rate, wait=True)
        )
        self._results, self._rate, self._seconds = [], rate, 0.0
        await self._send(TranscriptStart(language=service.language).event())
        return self._stream

    async def _take(self, chunk: AudioChunk) -> None:
        stream = self._stream or await self._start(chunk.rate)
        if chunk.rate != self._rate or chunk.width not in (1, 2, 3, 4) or chunk.channels < 1:
            raise Refusal(400, "Send samples of 1 to 4 bytes, all at the rate of audio-start.")
        if len(chunk.audio) % (chunk.width * chunk.channels):
            raise Refusal(400, "A chunk must hold whole samples.")
        samples = np.frombuffer(AudioChunkConverter(width=2).convert(chunk).audio, "<i2")
        self._seconds += len(samples) / chunk.channels / chunk.rate
        self._service.check_length(self._seconds, "The stream")
        mono = samples.reshape(-1, chunk.channels).mean(axis=1) / 32768
        await self._tell(await self._workers.run(partial(stream.feed, mono)))

    async def _stop(self) -> None:
        stream, self._stream = self._stream, None
        await self._tell(await self._workers.run(stream.finish) if stream else [])
        slots = {name: value for result in self._results for name, value in result.slots.items()}
        context = {**(self._asked.context or {}), "slots": slots} if slots else self._asked.context
        await self._send(
            Transcript(" ".join(map(text_of, self._results)), context, self._service.language).event()
        )
        if stream:
            await self._send(TranscriptStop().event())
        self._results, self._asked = [], Transcribe()
        self._place.close()

    async def _tell(self, results: list[Result]) -> None:
        for result in results:
            await self._send(TranscriptChunk(" " * bool(self._results) + text_of(result)).event())
            self._results.append(result)

    async def _send(self, event: Event) -> None:
        await asyncio.wait_for(async_write_event(event, self._writer), STALLED)

    def _info(self) -> Info:
        about = (Attribution("segrec", ""), True, "A segment-based speech recognizer", version("segrec"))
        model = AsrModel("segrec", *about, [self._service.language])
        return Info(asr=[AsrProgram("segrec", *about, [model], supports_transcript_streaming=True)])
