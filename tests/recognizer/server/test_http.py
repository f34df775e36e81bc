"""The HTTP API, through OpenAI's own client. The speech is synthetic."""

import http.client
import io
import json
import re
import signal
import socket
import subprocess
import sys
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import numpy as np
import openai
import pytest
import soundfile

from recognizer import Recognizer, align_recording
from recognizer.server.service import Service, names_in

PATH = "/v1/audio/transcriptions"


def client(url, key="none"):
    return openai.OpenAI(base_url=f"{url}/v1", api_key=key, max_retries=0)


def transcribe(server, clip, key="none", **fields):
    file = clip if isinstance(clip, tuple) else Path(clip.audio.path)
    return client(server.url, key).audio.transcriptions.create(model="whisper-1", file=file, **fields)


def multipart(**fields):
    parts = (
        f'--x\r\nContent-Disposition: form-data; name="{name}"'.encode()
        + (b'; filename="a"\r\n\r\n' + value if isinstance(value, bytes) else f"\r\n\r\n{value}".encode())
        for name, value in fields.items()
    )
    return b"\r\n".join([*parts, b"--x--\r\n"])


def post(url, path, body, **headers):
    connection = http.client.HTTPConnection(urlsplit(url).netloc, timeout=60)
    named = {name.replace("_", "-"): value for name, value in headers.items()}
    connection.request("POST", path, body, {"Content-Type": "multipart/form-data; boundary=x", **named})
    answer = connection.getresponse()
    return answer.status, answer.read().decode()


def begun(url, body, sent):
    """A connection that has sent only so much of a request's body."""
    address = urlsplit(url)
    connection = socket.create_connection((address.hostname, address.port), 60)
    head = f"POST {PATH} HTTP/1.1\r\nHost: {address.netloc}\r\nContent-Length: {len(body)}\r\n"
    head += "Expect: 100-continue\r\nContent-Type: multipart/form-data; boundary=x\r\n\r\n"
    connection.sendall(head.encode())
    assert connection.recv(99).startswith(b"HTTP/1.1 100")
    connection.sendall(body[:sent])
    return connection


def eventually(condition):
    assert any(condition() or time.sleep(0.05) for _ in range(600))


def test_each_format_has_what_the_recognizer_gives(serve, recognizer, clips):
    server, expected = serve(), recognizer.transcribe(clips[0].audio)
    assert transcribe(server, clips[0], language="en", temperature=0).text == expected.text
    assert transcribe(server, clips[0], response_format="text") == f"{expected.text}\n"
    assert re.match(r"1\n00:00:00,\d+ --> ", transcribe(server, clips[0], response_format="srt"))
    assert transcribe(server, clips[0], response_format="vtt").startswith("WEBVTT\n")
    full = transcribe(
        server, clips[0], response_format="verbose_json", timestamp_granularities=["word", "segment"]
    )
    type(full).model_validate(full.model_dump())
    assert [(w.word, w.start, w.end) for w in full.words] == [
        (w.text, w.start, w.end) for w in expected.words
    ]
    assert (
        "".join(own.text for own in full.segments).strip() == full.text and full.duration == expected.duration
    )
    assert [own.id for own in client(server.url).models.list()] == ["segrec"]


def test_a_prompt_adds_its_names_for_that_request_alone(serve, clips):
    clip, server = next(each for each in clips if "boston" in each.text or "denver" in each.text), serve()
    name = "Boston" if "boston" in clip.text else "Denver"
    assert name.lower() in transcribe(server, clip, prompt=f"{name}, ???, /etc/passwd").text.lower()
    assert names_in("We spoke with Ngozi about the new GPU today. Kubernetes, St. Louis") == (
        *("Ngozi", "GPU", "Kubernetes", "St. Louis"),
    )


def test_an_upload_is_aligned_to_its_text(serve, recognizer, clips):
    audio, server = Path(clips[0].audio.path).read_bytes(), serve()
    expected = align_recording(recognizer.model, audio, clips[0].text)
    for text in (clips[0].text, f"1\n00:00:00,000 --> 00:00:09,000\n{clips[0].text}\n".encode("utf-16")):
        words = json.loads(post(server.url, "/v1/audio/alignments", multipart(file=audio, text=text))[1])[
            "words"
        ]
        assert [(w["word"], w["start"], len(w["phones"])) for w in words] == [
            (w.text, w.start, len(w.phones)) for w in expected.words
        ]
    status, answer = post(server.url, "/v1/audio/alignments", multipart(file=audio, text=b"%PDF-1.4"))
    assert status == 400 and json.loads(answer)["error"]["message"].startswith("a: is a PDF document")


def test_a_bad_request_gets_openais_error_and_harms_no_other(serve, clips):
    server = serve(max_megabytes=1, max_minutes=0.5)
    soundfile.write(long := io.BytesIO(), np.zeros(8000 * 40), 8000, format="FLAC")
    for file, fields, status, message in (
        (("a.wav", b"no audio"), {}, 400, "a.wav: is not audio"),
        (("a.m3u", f"#EXTM3U\n{clips[0].audio.path}".encode()), {}, 400, "is not followed"),
        ((str(clips[0].audio.path), b""), {}, 400, "is not audio"),
        (("a.wav", bytes(3_000_000)), {}, 413, "over 1 MB"),
        (("a.flac", long.getvalue()), {}, 413, "over 0.5 minutes"),
        (clips[0], {"language": "de"}, 400, 'transcribes only "en"'),
        (clips[0], {"response_format": "docx"}, 400, "response_format must be one of"),
    ):
        with pytest.raises(openai.APIStatusError) as caught:
            transcribe(server, file, **fields)
        assert caught.value.status_code == status and message in caught.value.body["message"]
        assert caught.value.type == "invalid_request_error"
    assert "No path or URL is opened" in post(server.url, PATH, multipart(file=clips[0].audio.path))[1]
    assert post(server.url, PATH, iter([multipart(file=bytes(3_000_000))]))[0] == 413  # with no length
    assert [post(server.url, path, b"--x\r\nrubbish")[0] for path in (PATH, "/v1/other")] == [400, 404]
    assert transcribe(server, clips[0]).text


def test_a_key_is_asked_for_and_other_sites_are_refused(serve, clips):
    locked, server, body = (
        serve(api_key="secret"),
        serve(),
        multipart(file=Path(clips[0].audio.path).read_bytes()),
    )
    assert urlsplit(server.url).hostname == "127.0.0.1" and transcribe(locked, clips[0], "secret").text
    with pytest.raises(openai.AuthenticationError):
        transcribe(locked, clips[0], "secre")
    assert post(server.url, PATH, body, Origin=server.url, Sec_Fetch_Site="same-origin")[0] == 200
    for headers in (
        {"Origin": "https://other.example"},
        {"Origin": "null"},
        {"Origin": "http://127.0.0.1:1"},
        {"Sec_Fetch_Site": "cross-site"},
        {"Host": "rebound.example", "Origin": "http://rebound.example"},
    ):
        assert post(server.url, PATH, body, **headers)[0] == 403


def test_a_full_queue_answers_429_and_a_dropped_connection_frees_its_place(serve, clips):
    server, body = serve(jobs=1, queue=1), multipart(file=Path(clips[0].audio.path).read_bytes())
    holding = [begun(server.url, body, 1000) for _ in range(2)]
    with pytest.raises(openai.RateLimitError):
        transcribe(server, clips[0])
    holding[0].close()
    eventually(lambda: post(server.url, PATH, body)[0] == 200)
    holding[1].sendall(body[1000:])
    assert holding[1].recv(99).startswith(b"HTTP/1.1 200")


def test_work_stops_when_its_client_leaves(serve, clips, monkeypatch):
    began, ended = threading.Event(), threading.Event()

    def endless(self, upload, language, prompt, job):
        began.set()
        try:
            eventually(lambda: job.reach(0))
        finally:
            ended.set()

    monkeypatch.setattr(Service, "transcribe", endless)
    with begun(serve().url, multipart(file=b"any"), 999):
        assert began.wait(20)
    assert ended.wait(20)


def test_clients_at_once_each_get_their_own_words(serve, recognizer, clips):
    server = serve(jobs=2)
    with ThreadPoolExecutor(8) as pool:
        heard = list(pool.map(lambda clip: transcribe(server, clip).text, clips))
    assert heard == [recognizer.transcribe(clip.audio).text for clip in clips]


def test_a_grammars_slots_come_with_the_text(serve, system, clips):
    recognizer = Recognizer.load(system.model, grammar=f"public <a> = {clips[0].text} {{intent=ask}} | hot;")
    assert transcribe(serve(recognizer), clips[0], prompt="Paris").slots == {"intent": "ask"}


def test_sigterm_lets_a_running_request_finish(system, clips, tmp_path):
    (tmp_path / "phrases").write_text(clips[0].text)
    command = [sys.executable, "-c", "from _segrec_start import main; main()", "serve", "--port", "0"]
    command += ["--model", system.model, "--grammar", tmp_path / "phrases"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as process:
        try:
            url = next(line for line in process.stderr if line.startswith("Listening")).split()[-1]
            body = multipart(file=Path(clips[0].audio.path).read_bytes())
            connection = begun(url, body, 1000)
            process.send_signal(signal.SIGTERM)
            assert "Finishing 1" in process.stderr.readline()
            connection.sendall(body[1000:])
            assert clips[0].text.encode() in connection.makefile("rb").read() and process.wait(60) == 0
        finally:
            process.kill()


def test_a_busy_port_is_named(serve, segrec):
    port = urlsplit(serve().url).port
    assert f"Cannot listen on 127.0.0.1:{port}" in segrec("serve", "--port", port, status=1).stderr
