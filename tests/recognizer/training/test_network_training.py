"""`segrec network train`, on synthetic speech."""

import json
import re
from dataclasses import replace
from functools import partial

import numpy as np
import pytest
import soundfile
from scaling import Stop, Watcher, same_model

from acoustic.augmentation import Perturbation
from acoustic.diphones import diphone_label, diphone_parts, landmark_contexts
from acoustic.multi_condition import in_random_conditions
from acoustic.network import network_inputs
from recognizer import Model, NetworkSettings, Reporter, read_data, train_network
from recognizer.corpus.data import write_data
from recognizer.features.noises import read_noises
from recognizer.training import network as schedule
from recognizer.training.alignments import realign, write_graphs
from recognizer.training.examples import STRETCH, Stretches, write_examples
from recognizer.training.preparation import sharded
from recognizer.training.shards import Alignment
from recognizer.training.transfer import transferred
from recognizer.words.transcripts import TranscriptCompiler, corpus_transcripts


@pytest.fixture
def noise(tmp_path):
    """A hum at another rate and in stereo, a silence, and two files that are no use."""
    (folder := tmp_path / "noise/deeper").mkdir(parents=True)
    hum = np.sin(2 * np.pi * 500 * np.arange(25 * 22050) / 22050)
    soundfile.write(folder / "hum.WAV", np.column_stack([hum, hum]) / 4, 22050)
    soundfile.write(folder / "silence.flac", np.zeros(8000), 8000)
    (folder / "broken.wav").write_text("no audio")
    (folder / "README").write_text("credits")
    return folder.parent


def test_it_shows_a_falling_held_out_loss_and_keeps_the_mixtures(neural, system):
    losses = [float(loss) for loss in re.findall(r"([\d.]+) on held-out speakers", neural.log)]
    assert len(losses) >= 5 and losses[-1] < losses[0] / 2 and "Held-out WER" in neural.log
    assert same_model(Model.load(neural.model, scorer="gmm").acoustics, Model.load(system.model).acoustics)
    assert same_model(
        *(Model.load(path, scorer="network").acoustics for path in (neural.model, neural.network))
    )


def test_the_model_names_its_encoder_and_holds_plain_arrays(neural):
    manifest = json.loads((neural.model / "model.json").read_bytes())
    record = manifest["settings"]["scorers"]["encoder"]["encoder"]
    assert manifest["version"] == 4 and record["name"] == str(neural.encoder) and len(record["digest"]) == 64
    added = {path.name for path in neural.model.iterdir()} - {path.name for path in neural.network.iterdir()}
    assert all(re.fullmatch(r"encoder_(layer_\d|priors)\.npy", name) for name in added)
    assert all(np.load(neural.model / name, allow_pickle=False).dtype == np.float32 for name in added)


def test_it_resumes_within_every_kind_of_pass_and_ends_the_same(neural, system, spoken, noise, tmp_path):
    settings = NetworkSettings(speeds=(), noise=noise, epochs=5)
    run = partial(train_network, Model.load(system.model), read_data(spoken.train)[::8], settings, jobs=1)
    expected, seen, passes, model = run(reporter=(whole := Watcher())).model, set(), [], None

    def stops(label, finished):
        new = finished not in seen
        seen.add(finished)
        return new

    while model is None:
        try:
            model = run(reporter=Watcher(stops, passes), work=tmp_path / "work").model
        except Stop:
            continue
    assert same_model(model, expected)
    assert [label for label, finished in passes if finished] == [label for label, _ in whole.passes]
    assert len(passes) == 2 * len(whole.passes) and not (tmp_path / "work").exists()


def test_it_takes_several_folders_with_augmentation_and_noise(
    segrec, neural, system, spoken, noise, tmp_path
):
    utterances = read_data(spoken.train)
    write_data(utterances[::40], tmp_path / "a")
    write_data([*utterances[1::40], replace(utterances[2], text=None)], tmp_path / "b")
    command = ("network", "train", system.model, tmp_path / "a", tmp_path / "b", "-o", tmp_path / "out")
    said = segrec(*command, "--augment", "--noise", noise, "--epochs", 1, status=1).stderr
    assert "from 10 utterances; skipped 1" in said and "broken.wav" in said and "README" not in said
    assert Model.load(tmp_path / "out").scorer == "network"
    assert "two of these have the ID" in segrec(*command, tmp_path / "a", status=1).stderr
    assert "holds no usable audio" in segrec(*command, "--noise", tmp_path / "a", status=1).stderr
    assert "is not a folder" in segrec(*command, "--noise", tmp_path / "none", status=1).stderr


def test_without_pytorch_one_line_gives_the_remedy(segrec, system, spoken, tmp_path, monkeypatch):
    monkeypatch.setattr(schedule, "find_spec", lambda name: None)
    said = segrec("network", "train", system.model, spoken.test, "-o", tmp_path / "out", status=1).stderr
    assert said.count("\n") == 1 and "extra `network`" in said and not list(tmp_path.iterdir())


def test_recorded_noise_lies_behind_speech_and_stands_alone(noise):
    copy = Perturbation(
        augmented=True, multi_condition=True, non_speech=0.2, recorded=read_noises(noise, Reporter())
    )
    speech, rng = np.random.default_rng(1).normal(0, 0.1, 16000).astype(np.float32), np.random.default_rng(0)
    heard = [in_random_conditions(speech, copy, 16000, rng) for _ in range(40)]
    spoken = [each for each in heard if each.start > -np.inf]
    hums = [abs(np.abs(np.fft.rfft(h.samples)).argmax() * 16000 / len(h.samples) - 510) < 110 for h in spoken]
    assert 0 < len(spoken) < 40 and 0.25 < np.mean(hums) < 0.9 and any(each.start < 0 for each in spoken)
    assert all(each.start + len(each.samples) / 16000 * each.speed > 0.999 for each in spoken)


@pytest.mark.parametrize("seed", range(5))
def test_a_copy_takes_the_alignment_of_its_original_and_pauses_around_it(seed):
    rng = np.random.default_rng(seed)
    old, new = np.arange(101) * 0.02, np.sort(rng.uniform(-1, 3, 300))
    bounds = np.array([0, *np.sort(rng.choice(np.arange(3, 98, 3), 9, replace=False)), 100])
    labels = diphone_label(np.arange(10), np.arange(1, 11), 0, 12)
    moved = transferred(Alignment(labels, bounds[:-1], bounds[1:]), old, new, 12, rng)
    spoken = diphone_parts(moved.labels, 12)[1] > 0
    assert np.array_equal(moved.labels[spoken], labels) and not spoken[0] and not spoken[-1]
    assert np.abs(new[moved.starts[spoken]] - old[bounds[:-1]]).max() < 0.06
    assert moved.starts[0] == 0 and moved.ends[-1] == 299 and (moved.starts < moved.ends).all()
    assert not diphone_parts(transferred(moved, old, new - 9, 12, rng).labels, 12)[1].any()


def test_the_stretches_hold_each_aligned_landmark_once_with_its_context(system, spoken):
    model, utterances = Model.load(system.model), read_data(spoken.test)
    transcripts = corpus_transcripts(model, utterances)
    with sharded(utterances, transcripts, model.extractor, (), False, 1, Reporter()) as corpus:
        compiler = TranscriptCompiler(
            transcripts, model.acoustics.phones, model.pronunciations(transcripts.lexicon)
        )
        write_graphs(corpus, compiler)
        realign(corpus, model.acoustics, model.weights)
        stretches = Stretches(write_examples(corpus, "all", lambda row: True, (3, 2)), (3, 2))
        inputs, contexts = stretches.read(range(len(stretches)))
        aligned = [pair for shard in corpus.shards for pair in shard.aligned()]
    assert contexts[contexts >= 0].tolist() == [c for _, own in aligned for c in landmark_contexts(*own)]
    for offset in (-3, 0, 2):
        own = (network_inputs(speech, False) for speech, _ in aligned)
        expected = np.concatenate(
            [rows[np.clip(np.arange(len(rows)) + offset, 0, len(rows) - 1)] for rows in own]
        )
        assert (
            inputs[:, 3 + offset : 3 + offset + STRETCH][contexts >= 0] == expected.astype(np.float16)
        ).all()


def test_a_warm_start_goes_on_from_the_models_network_and_learns_from_its_encoder(
    segrec, neural, spoken, tmp_path
):
    write_data(read_data(spoken.train)[::5], tmp_path / "data")
    flags = ("--warm-start", "--distill", "--augment", "--epochs", 1, "-o", tmp_path / "model")
    log = segrec("network", "train", neural.model, tmp_path / "data", *flags).stderr
    cold, warm = (list(map(float, re.findall(r"and ([\d.]+) on held-out", own))) for own in (neural.log, log))
    assert warm[0] < (cold[0] + cold[-1]) / 2 and "encoder" in Model.load(tmp_path / "model").scorers
    refused = segrec("network", "train", neural.network, spoken.train, *flags, status=1)
    assert "has no encoder scorer" in refused.stderr
