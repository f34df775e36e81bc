"""Home Assistant's protocol, through the `wyoming` package's own client. The speech is synthetic."""

import asyncio

import numpy as np
import pytest
from wyoming.asr import Transcribe, Transcript
from wyoming.audio import AudioChunk, AudioStart, AudioStop
from wyoming.client import AsyncClient
from wyoming.event import Event
from wyoming.info import Describe, Info

from recognizer import Recognizer
from recognizer.files.audio import read_audio


def spoken_as_events(clips, rate=16000, channels=1):
    samples = np.concatenate([np.pad(read_audio(clip.audio, rate), (rate // 2, rate)) for clip in clips])
    samples += np.random.default_rng(0).normal(0, 1e-3, len(samples))
    data, size = np.repeat(samples * 30000, channels).astype("<i2").tobytes(), 2048 * channels
    chunks = (AudioChunk(rate, 2, channels, data[k : k + size]).event() for k in range(0, len(data), size))
    return [
        Transcribe(language="en").event(),
        AudioStart(rate, 2, channels).event(),
        *chunks,
        AudioStop().event(),
    ]


def exchange(server, *turns):
    """Each turn is what is sent, and the type of the event to read up to."""

    async def run():
        answers = []
        async with AsyncClient.from_uri(server.wyoming_url) as client:
            for events, last in turns:
                for event in events:
                    event() if callable(event) else await client.write_event(event)
                while (event := await asyncio.wait_for(client.read_event(), 60)) and event.type != last:
                    answers.append(event)
                answers.append(event)
        return answers

    return asyncio.run(run())


def transcripts(events):
    return [Transcript.from_event(event) for event in events if event.type == "transcript"]


def test_it_describes_itself_and_streams_each_utterance_before_the_audio_stops(serve, clips):
    *sent, stop = spoken_as_events(clips[:2], 22050, 2)
    turns = ([Describe().event()], "info"), (sent, "transcript-chunk"), ([stop], "transcript-stop")
    info, *events = exchange(serve(), *turns)
    (program,) = Info.from_event(info).asr
    assert program.supports_transcript_streaming and program.models[0].languages == ["en"]
    kinds = ["transcript-start", *["transcript-chunk"] * 2, "transcript", "transcript-stop"]
    assert [event.type for event in events] == kinds
    text = "".join(event.data["text"] for event in events[1:3])
    assert text == transcripts(events)[0].text == f"{clips[0].text} {clips[1].text}"


def test_a_grammar_takes_its_commands_and_rejects_other_speech_on_one_connection(serve, system, clips):
    other = min(clips, key=lambda clip: len(set(clip.text.split()) & set(clips[0].text.split())))
    strict = Recognizer.load(system.model, grammar=f"public <order> = {clips[0].text} {{A}};", reject=True)
    turns = [(spoken_as_events([clip]), "transcript-stop") for clip in (other, clips[0])]
    rejected, taken = transcripts(exchange(serve(strict), *turns))
    assert (rejected.text, taken.text, taken.context) == ("", clips[0].text, {"slots": {"order": "A"}})


@pytest.mark.parametrize(
    ("event", "message"),
    [
        (Event("audio-start", {}), "malformed"),
        (AudioStart(0, 2, 1).event(), "cannot hold speech"),
        (AudioChunk(16000, 2, 1, b"odd").event(), "whole samples"),
        (AudioChunk(16000, 2, 1, bytes(400_000)).event(), "over 0.2 minutes"),
    ],
)
def test_a_bad_event_gets_an_error_and_frees_its_place(serve, clips, event, message):
    server = serve(jobs=1, queue=0, max_minutes=0.2)
    assert message in exchange(server, ([event], "error"))[-1].data["text"]
    assert transcripts(exchange(server, (spoken_as_events(clips[:1]), "transcript")))[0].text == clips[0].text


def test_a_stream_under_way_is_finished_after_the_server_is_told_to_stop(serve, clips):
    server, (ask, start, *rest) = serve(), spoken_as_events(clips[:1])
    events = exchange(server, ([ask, start], "transcript-start"), ([server.stop, *rest], "transcript"))
    assert transcripts(events)[0].text == clips[0].text
