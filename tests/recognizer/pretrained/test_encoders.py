import json
import pickle
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest
from tiny_encoders import babble, needs_encoder, tiny_whisper

from recognizer.errors import InputError
from recognizer.pretrained import conversions, encoders
from recognizer.pretrained.encoders import PretrainedEncoder, open_encoder

pytestmark = needs_encoder
SPEECH = babble(1)


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SEGREC_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("SEGREC_ENCODER", raising=False)
    monkeypatch.setattr(encoders, "_runtimes", {})
    return tmp_path / "cache/encoders"


@pytest.fixture
def folder(tmp_path):
    return tiny_whisper(tmp_path / "whisper")


@pytest.fixture
def encoder(folder):
    """Converted, but not yet open, as in a later process."""
    opened = open_encoder(folder)
    encoders._runtimes.clear()
    return opened


@pytest.fixture
def offline(tmp_path, monkeypatch):
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_OFFLINE", True)
    monkeypatch.setattr("huggingface_hub.constants.HF_HUB_CACHE", str(tmp_path / "hub"))


def refused(call, pattern):
    with pytest.raises(InputError, match=pattern) as caught:
        call()
    assert "\n" not in str(caught.value)


def error(found, expected):
    found, expected = found.astype(np.float32), expected.astype(np.float32)
    return np.linalg.norm(found - expected) / np.linalg.norm(expected)


def test_a_folder_is_recorded_by_its_absolute_path(folder, monkeypatch):
    monkeypatch.chdir(folder.parent)
    encoder = open_encoder("whisper")
    assert (encoder.name, encoder.layers, encoder.size, encoder.step) == (str(folder), (2, 3), 64, 0.02)


@pytest.mark.parametrize("rate", [8000, 16000, 44100])
def test_any_length_gives_a_normalized_frame_for_each_step_begun(encoder, rate):
    for length, frames in [(0, 1), (1, 1), (100, 1), (rate, 50), (rate + 10, 51)]:
        for samples in (np.zeros(length), babble(2, rate)[:length]):
            output = encoder(samples, rate)
            assert output.shape == (frames, 64) and output.dtype == np.float16
            assert np.allclose(output.astype(float).reshape(-1, 32).std(axis=1), 1, atol=0.01)


def test_long_audio_runs_in_windows(encoder):
    output = encoder(np.tile(SPEECH, 65), 16000)
    assert output.shape == (3250, 64) and np.isfinite(output).all()


def test_level_and_rate_do_not_matter(encoder):
    expected = encoder(SPEECH, 16000)
    assert error(encoder(SPEECH / 300, 16000), expected) < 0.02
    assert error(encoder(babble(1, 44100), 44100), expected) < 0.03


def test_int8_stays_close_to_float32(encoder, monkeypatch):
    rounded = encoder(SPEECH, 16000)
    monkeypatch.setattr(encoders, "PRECISION", "float32")
    assert 0 < error(rounded, encoder(SPEECH, 16000)) < 0.03


def test_the_weights_for_cpus_that_saturate_give_the_same(encoder, monkeypatch):
    expected = encoder(SPEECH, 16000)
    encoders._runtimes.clear()
    monkeypatch.setattr(conversions, "saturates", lambda probe: True)
    assert error(encoder(SPEECH, 16000), expected) < 1e-3


def test_other_layers_can_be_read(encoder):
    assert error(replace(encoder, layers=(2,), size=32)(SPEECH, 16000), encoder(SPEECH, 16000)[:, :32]) < 1e-3
    refused(replace(encoder, layers=(4,), size=32).load, "has no layer 4")


def test_threads_share_one_runtime(encoder):
    with ThreadPoolExecutor(4) as pool:
        outputs = list(pool.map(lambda _: replace(encoder)(SPEECH, 16000), range(8)))
    assert len(encoders._runtimes) == 1 and all(np.array_equal(each, outputs[0]) for each in outputs)


def test_it_pickles_as_its_fields(encoder):
    encoder.load()
    assert pickle.dumps(encoder) == pickle.dumps(PretrainedEncoder(*astuple(encoder)))
    assert np.array_equal(pickle.loads(pickle.dumps(encoder))(SPEECH, 16000), encoder(SPEECH, 16000))


def test_processes_may_race_to_convert_and_import_no_pytorch(encoder, cache):
    shutil.rmtree(cache)
    script = f"""
import sys
from recognizer.pretrained.encoders import PretrainedEncoder
assert not {{"onnx", "onnxruntime", "huggingface_hub"}} & set(sys.modules)
assert {encoder!r}([0.0], 16000).shape == (1, 64)
assert not {{"torch", "transformers"}} & set(sys.modules)
"""
    racers = [subprocess.Popen([sys.executable, "-c", script], cwd=Path(__file__).parents[3]) for _ in "ab"]
    assert [racer.wait() for racer in racers] == [0, 0]
    (entry,) = cache.glob("*/")
    assert conversions._stored(entry, encoders._open_folder)


def test_once_converted_it_needs_neither_folder_nor_hub(encoder, folder, offline):
    shutil.rmtree(folder)
    encoder.load()
    encoders._runtimes.clear()
    replace(encoder, name="openai/whisper-tiny").load()


@pytest.mark.parametrize("name", ["encoder.onnx", "probe.onnx", "weights.bin", "checksum"])
def test_a_damaged_conversion_is_made_again(encoder, cache, name):
    (path,) = cache.glob(f"*/{name}")
    whole = path.read_bytes()
    for damaged in (whole[:-1] + bytes([whole[-1] ^ 1]), b"", None):
        encoders._runtimes.clear()
        path.unlink()
        if damaged is not None:
            path.write_bytes(damaged)
        encoder.load()
        assert path.read_bytes() == whole


def test_an_unwritable_cache_only_costs_time(encoder, folder, monkeypatch):
    expected = encoder(SPEECH, 16000)
    encoders._runtimes.clear()
    monkeypatch.setenv("SEGREC_CACHE", str(folder / "config.json"))
    assert np.array_equal(encoder(SPEECH, 16000), expected)
    encoders._runtimes.clear()
    with monkeypatch.context() as patch:
        patch.setattr(tempfile, "tempdir", str(folder / "config.json"))
        refused(encoder.load, "Set SEGREC_CACHE")


def test_a_missing_extra_is_named(encoder, folder, monkeypatch):
    monkeypatch.setitem(sys.modules, "onnxruntime", None)
    refused(encoder.load, r"pip install '\.\[encoder\]'")
    refused(lambda: open_encoder(folder), r"pip install '\.\[encoder\]'")


def test_a_folder_stands_in_for_an_encoder_that_cannot_be_fetched(encoder, cache, offline, monkeypatch):
    shutil.rmtree(cache)
    named = replace(encoder, name="openai/whisper-tiny")
    refused(named.load, "^openai/whisper-tiny: cannot be fetched .* HF_HUB_OFFLINE .* SEGREC_ENCODER")
    refused(lambda: open_encoder(named.name), "cannot be fetched .* name a folder")
    monkeypatch.setenv("SEGREC_ENCODER", encoder.name)
    named.load()


def test_a_folder_that_moved_is_found_through_the_environment(encoder, folder, cache, monkeypatch):
    shutil.rmtree(cache)
    moved = folder.rename(folder.with_name("moved"))
    refused(encoder.load, "is not there. Set SEGREC_ENCODER")
    monkeypatch.setenv("SEGREC_ENCODER", str(tiny_whisper(folder.with_name("other"), seed=1)))
    refused(encoder.load, "other: is not the encoder that the model was trained on")
    monkeypatch.setenv("SEGREC_ENCODER", str(moved))
    encoder.load()


def test_another_digest_is_refused(encoder, cache):
    refused(replace(encoder, digest="0" * 64).load, "digest .* not 000000000000.* SEGREC_ENCODER")
    refused(replace(encoder, digest="../elsewhere").load, "damaged")
    assert len(list(cache.glob("*/"))) == 1


def test_shards_and_a_decoder_leave_the_digest_as_it_is(encoder, folder):
    from safetensors.numpy import load_file, save_file

    tensors = load_file(folder / "model.safetensors") | {"model.decoder.weight": np.ones(3)}
    places = {name: f"{index % 2}.safetensors" for index, name in enumerate(tensors)}
    for shard in set(places.values()):
        save_file(
            {n.removeprefix("model."): a for n, a in tensors.items() if places[n] == shard}, folder / shard
        )
    (folder / "model.safetensors").unlink()
    (folder / "model.safetensors.index.json").write_text(json.dumps({"weight_map": places}))
    assert open_encoder(folder) == encoder


@pytest.mark.parametrize("kind", ["float16", "bfloat16"])
def test_weights_of_half_precision_are_read(encoder, folder, kind):
    from safetensors.numpy import load_file, save_file

    path = folder / "model.safetensors"
    save_file({name: array.astype(kind) for name, array in load_file(path).items()}, path)
    assert 0 < error(open_encoder(folder)(SPEECH, 16000), encoder(SPEECH, 16000)) < 0.03


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"model_type": "bert"}, "type 'bert' cannot be the encoder. Use openai/whisper-tiny"),
        ({"model_type": "wav2vec2"}, "'hidden_size' is missing"),
        ({"model_type": "wav2vec2", "do_stable_layer_norm": True}, "do_stable_layer_norm is not False"),
        ({"encoder_layers": 0}, "not positive"),
        ({"encoder_layers": 4}, "do not fit config.json .*layers.3"),
        ({"num_mel_bins": 128}, "do not fit config.json"),
        ({"d_model": 48}, "do not fit config.json"),
    ],
)
def test_other_models_are_refused(folder, cache, change, message, capfd):
    path = folder / "config.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | change))
    refused(lambda: open_encoder(folder), message)
    assert not capfd.readouterr().err and not list(cache.glob("*/"))


def test_damaged_and_pickled_files_are_refused(folder):
    weights = folder / "model.safetensors"
    weights.write_bytes(weights.read_bytes()[:-100])
    refused(lambda: open_encoder(folder), "model.safetensors: is damaged")
    weights.rename(folder / "pytorch_model.bin")
    refused(lambda: open_encoder(folder), "pickled weights are not read")
    (folder / "config.json").write_text("[]")
    refused(lambda: open_encoder(folder), "config.json: is damaged")
    refused(lambda: open_encoder(folder / "nowhere"), "is not there")
