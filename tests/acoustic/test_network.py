from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest
import toy

from acoustic import spec_augment
from acoustic.encoder import Encoding
from acoustic.lattice_free import denominator
from acoustic.mfcc import cosines
from acoustic.network import Network, context
from acoustic.settings import FrontEnd

SPLICES = ((-1, 0, 1), (0,), (-3, 0, 2))


@pytest.fixture(scope="module")
def torch():
    return pytest.importorskip("torch", reason="the extra `network` is not installed")


def test_the_runtime_gives_the_scores_of_the_trained_pytorch_network(torch):
    from acoustic.network_training import TorchNetwork, Trainer, seeded

    rng = np.random.default_rng(0)
    tying, priors = toy.random_model(rng).tying, np.log(rng.dirichlet(np.ones(20))).astype(np.float32)
    mean, deviation = rng.normal(size=9), rng.uniform(0.5, 2, 9)
    inputs = rng.normal(mean, deviation, (4, 37, 9)).astype(np.float32)
    standard, contexts = ((inputs - mean) / deviation).astype(np.float32), np.tile(np.arange(3, 33), (4, 1))
    with seeded(0, 1):
        module = TorchNetwork((9, 16, 8, 20), SPLICES, 0.1)
        trainer = Trainer(module, tying, priors, denominator(np.arange(len(tying)), tying))
        losses = [trainer.step(standard, contexts, 0.02) for _ in range(30)]
    assert losses[-1] < losses[0]
    expected = priors - module.cpu().eval()(torch.from_numpy(standard)).log_softmax(-1).detach().numpy()
    network = Network(module.folded(mean, deviation), SPLICES, priors)
    assert np.array([network.costs(own) for own in inputs]) == pytest.approx(expected, abs=1e-3)
    again = TorchNetwork((9, 16, 8, 20), SPLICES, 0.0)
    again.unfold(
        network.layers, mean + 1, 2 * deviation, shifted := (standard - 1 / deviation).astype(np.float32) / 2
    )
    logs = again.train()(torch.from_numpy(shifted)).log_softmax(-1).detach().numpy()
    assert priors - logs == pytest.approx(expected, abs=0.02 * float(np.ptp(expected)))


def test_the_pull_towards_a_teacher_is_the_gradient_of_pytorchs_cross_entropy(torch):
    from acoustic.network_training import TorchNetwork, Trainer
    from recognizer.training.distillation import TAUGHT

    rng, taught = np.random.default_rng(0), np.zeros((2, 5), TAUGHT)
    tying, counted = toy.random_model(rng).tying, rng.random((2, 5)) < 0.7
    taught["states"], taught["shares"] = rng.integers(20, size=(2, 5, 8)), rng.dirichlet(np.ones(8), (2, 5))
    trainer = Trainer(
        TorchNetwork((9, 16, 8, 20), SPLICES, 0),
        tying,
        np.zeros(20),
        denominator(np.arange(len(tying)), tying),
    )
    logits = torch.tensor(rng.normal(size=(2, 5, 20)), dtype=torch.float32, requires_grad=True)
    targets = (np.eye(20)[taught["states"]] * taught["shares"][..., None]).sum(axis=2)
    torch.nn.functional.cross_entropy(
        logits[counted], torch.from_numpy(targets[counted]), reduction="sum"
    ).backward()
    assert trainer._towards(taught, logits, counted).numpy() == pytest.approx(logits.grad.numpy(), abs=2e-3)


@pytest.mark.parametrize("shape", [(8, 24), (24, 8)])
def test_muon_steps_as_pytorchs_does(torch, shape):
    from acoustic.network_training import _muon

    rng = np.random.default_rng(0)
    start = rng.normal(size=shape).astype(np.float32)
    ours, theirs = (torch.nn.Parameter(torch.tensor(start)) for _ in range(2))
    optimizer = torch.optim.Muon([theirs], 0.1, 0.1, 0.9, ns_steps=4, adjust_lr_fn="match_rms_adamw")
    momentum = torch.zeros(shape)
    for gradient in rng.normal(size=(3, *shape)).astype(np.float32):
        ours.grad, theirs.grad = torch.tensor(gradient), torch.tensor(gradient)
        _muon(ours, momentum, 0.1, torch.float32)
        optimizer.step()
    assert ours.detach().numpy() == pytest.approx(theirs.detach().numpy(), abs=0.005)
    assert np.abs(ours.detach().numpy() - start).max() > 0.05


class Encoder:
    step, size = 0.02, 3


@pytest.mark.parametrize("encoder", [None, Encoder()])
@pytest.mark.parametrize("landmarks", [1, 2, 5, 60])
def test_chunks_of_any_size_give_the_scores_of_the_whole(landmarks, encoder):
    rng = np.random.default_rng(landmarks)
    network, speech = toy.random_network(rng, encoder), toy.random_speech(rng, landmarks)
    speech = replace(speech, encoding=Encoding(rng.normal(size=(40, 3)).astype(np.float16), 0.02))
    whole = network.score_landmarks(speech, 0, landmarks).costs
    assert whole.shape == (landmarks - 1, 20)
    assert np.exp(network.priors - whole).sum(axis=1) == pytest.approx(1, abs=1e-4)
    for size in (1, 7):
        bounds = pairwise([*range(0, landmarks, size), landmarks])
        chunks = np.concatenate([network.score_landmarks(speech, *each).costs for each in bounds])
        assert chunks == pytest.approx(whole, abs=1e-4)


def test_a_score_depends_on_just_its_context():
    rng = np.random.default_rng(0)
    network, inputs = toy.random_network(rng), rng.normal(size=(30, 17)).astype(np.float32)
    before = network.costs(inputs)
    inputs[15] += 5
    changed = np.flatnonzero(np.abs(network.costs(inputs) - before).max(axis=1) > 1e-5) + 4
    assert context(network.splices) == (4, 3) and (15 - changed[0], changed[-1] - 15) == (
        network.look_ahead,
        4,
    )


def test_an_encoding_is_interpolated_and_keeps_its_ends():
    vectors, times = (
        np.random.default_rng(0).normal(size=(6, 1)).astype(np.float16),
        np.linspace(-0.1, 0.3, 50),
    )
    expected = np.interp(times, 0.03 + 0.02 * np.arange(6), vectors[:, 0])
    assert Encoding(vectors, 0.02, 0.03).at(times)[:, 0] == pytest.approx(expected, abs=1e-3)


def test_augmentation_moves_a_formant_within_its_limit_and_leaves_other_inputs(monkeypatch):
    monkeypatch.setattr(spec_augment, "_MASKS", 0)
    front_end, rng = FrontEnd(), np.random.default_rng(0)
    basis = cosines(front_end.mel_bands, front_end.cepstra)
    formant = np.exp(-(((np.arange(front_end.mel_bands) - 16) / 3) ** 2)) @ basis
    inputs = np.tile(np.append(np.tile(formant, 8), 7).astype(np.float32), (200, 1, 1))
    spec_augment.SpecAugment(front_end, np.zeros(113, np.float32), rng).apply(inputs, rng)
    assert (
        set((inputs[:, 0, 14:28] @ basis.T).argmax(axis=1)) == {15, 16, 17} and (inputs[..., -1] == 7).all()
    )
