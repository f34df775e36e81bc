"""Fetching from a stand-in for Hugging Face on this machine, which serves, refuses or stalls."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
import threading
from dataclasses import replace
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from tiny_encoders import needs_encoder, tiny_whisper

from recognizer.errors import InputError
from recognizer.pretrained import encoders
from recognizer.pretrained.checkpoints import Checkpoint
from recognizer.pretrained.encoders import open_encoder

pytestmark = needs_encoder
NAME, OLD, NEW = "lab/whisper", "a" * 40, "b" * 40


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        hub, (revision, name) = self.server, self.path.split("/")[-2:]
        if "/resolve/" not in self.path:
            return self.send_error(404)
        hub.asked.append((self.command, revision, name))
        commit = hub.newest if revision == "main" else revision
        if (status := hub.fault(self.command, name)) == "stall":
            return hub.closing.wait()
        file = hub.commits.get(commit, hub.folder) / name
        data = file.read_bytes() if file.is_file() and not status else b""
        self.send_response(status or (200 if data else 404))
        if not status:
            self.send_header("X-Repo-Commit", commit)
        self.send_header("ETag", f'"{hashlib.sha1(data).hexdigest()}"')
        self.send_header("Content-Length", str(len(data)))
        self.end_headers()
        self.wfile.write(data * (self.command == "GET"))

    do_HEAD = do_GET

    def log_message(self, *_):
        pass


@pytest.fixture
def hub(tmp_path, monkeypatch):
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.folder, server.commits, server.newest = tmp_path, {OLD: tiny_whisper(tmp_path / "old")}, OLD
        server.asked, server.closing, server.fault = [], threading.Event(), lambda method, name: None
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        address = f"http://127.0.0.1:{server.server_port}"
        variables = {"HF_ENDPOINT": address, "HF_HUB_CACHE": str(tmp_path / "hub"), "HF_HUB_OFFLINE": "0"}
        variables |= {"SEGREC_CACHE": str(tmp_path / "cache"), "no_proxy": "127.0.0.1"}
        for name, value in variables.items():
            monkeypatch.setenv(name, value)
        for name, value in {
            "ENDPOINT": address,
            "HUGGINGFACE_CO_URL_TEMPLATE": address + "/{repo_id}/resolve/{revision}/{filename}",
            "HF_HUB_CACHE": variables["HF_HUB_CACHE"],
            "HF_HUB_OFFLINE": False,
            "HF_HUB_DOWNLOAD_TIMEOUT": 1,
        }.items():
            monkeypatch.setattr(f"huggingface_hub.constants.{name}", value)
        monkeypatch.delenv("SEGREC_ENCODER", raising=False)
        monkeypatch.setattr(encoders, "_runtimes", {})
        yield server
        server.closing.set()
        server.shutdown()


def forget(hub, *caches):
    encoders._runtimes.clear()
    hub.asked.clear()
    for name in caches:
        shutil.rmtree(hub.folder / name)


def test_the_recorded_revision_is_fetched_though_the_model_has_changed(hub):
    encoder = open_encoder(NAME)
    assert encoder.revision == OLD
    hub.commits[NEW], hub.newest = tiny_whisper(hub.folder / "new", seed=1), NEW
    forget(hub, "cache", "hub")
    encoder.load()
    assert {revision for _, revision, _ in hub.asked} == {OLD}
    forget(hub, "cache")
    encoder.load()
    assert not hub.asked  # Hugging Face's own cache has that revision


def test_a_hub_that_lacks_the_revision_gives_its_newest_which_the_digest_checks(hub):
    encoder = replace(open_encoder(NAME), revision=NEW)
    forget(hub, "cache", "hub")
    encoder.load()
    forget(hub, "cache", "hub")
    tiny_whisper(hub.commits[OLD], seed=1)
    with pytest.raises(InputError, match="is not the encoder that the model was trained on"):
        encoder.load()


@pytest.mark.parametrize(
    ("fault", "cause", "requests"),
    [
        (lambda method, name: 503, "it answered 503 Service Unavailable", 1),
        (lambda method, name: 429, "it answered 429 Too Many Requests", 1),
        (lambda method, name: 403, "it answered 403 Forbidden, so the model is not there or not open", 1),
        (lambda method, name: 200, "something else answered in its place", 1),
        (lambda method, name: "stall", "it did not answer in time", 1),
        (lambda method, name: "stall" * name.startswith("model"), "it did not answer in time", 5),
        (lambda method, name: 502 * name.startswith("model"), "it answered 502 Bad Gateway", 5),
    ],
)
def test_a_hub_that_does_not_serve_is_asked_once_and_named_in_words(hub, monkeypatch, fault, cause, requests):
    monkeypatch.setenv("SEGREC_HUB_TIMEOUT", "2")
    hub.fault = fault
    with pytest.raises(InputError, match=f"^{NAME}: cannot be fetched from Hugging Face: {cause}"):
        open_encoder(NAME)
    assert len(hub.asked) <= requests


def test_files_that_were_fetched_before_serve_while_the_hub_is_down(hub):
    encoder = replace(open_encoder(NAME), revision=None)
    forget(hub, "cache")
    hub.fault = lambda method, name: 503
    encoder.load()


def test_processes_do_not_take_turns_at_a_hub_that_is_down(hub):
    together = threading.Barrier(3, timeout=120)

    def fault(method, name):
        together.wait()
        return 503

    hub.fault = fault
    script = "from recognizer import Model; print(Model.load().scorer)"
    own = {"env": os.environ | {"SEGREC_HUB_TIMEOUT": "120"}, "text": True}
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    for process in [subprocess.Popen([sys.executable, "-c", script], **own, **pipes) for _ in range(3)]:
        scorer, warning = process.communicate()
        assert scorer == "network\n" and "it answered 503 Service Unavailable" in warning


def test_the_decoders_digest_follows_its_weights_and_tokens_and_not_their_layout(tmp_path):
    from safetensors.numpy import load_file, save_file

    tensors = load_file(path := tiny_whisper(tmp_path) / "model.safetensors")

    def digests(weight=1.0, merges=("a b",), end=3, indent=None):
        save_file(tensors | {"model.decoder.bias": weight * tensors["model.encoder.conv1.bias"]}, path)
        stored = {"model": {"vocab": {"a": 0, "b": 1, "ab": 2}, "merges": merges}}
        stored["added_tokens"] = [{"content": "<|endoftext|>", "id": end}]
        (tmp_path / "tokenizer.json").write_text(json.dumps(stored, indent=indent))
        return Checkpoint(tmp_path).digest, Checkpoint(tmp_path).decoder_digest

    assert digests() == digests(merges=[["a", "b"]], indent=2)
    of_encoder, of_decoder = zip(digests(), digests(2.0), digests(merges=()), digests(end=4), strict=True)
    assert len(set(of_encoder)) == 1 and len(set(of_decoder)) == 4
