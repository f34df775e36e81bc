"""On 30 s, Whisper's padding is nothing, and so the outputs must be those of transformers."""

import numpy as np
import pytest
from tiny_encoders import babble, needs_encoder, tiny_whisper

from acoustic.pretrained.windows import conditioned
from recognizer import InputError
from recognizer.languages import get_language
from recognizer.pretrained import encoders
from recognizer.pretrained.checkpoints import Checkpoint
from recognizer.pretrained.decoders import PretrainedDecoder
from recognizer.pretrained.encoders import open_encoder
from recognizer.pretrained.hub import UnavailableError

pytestmark = needs_encoder
TINY_DIGEST = "d3b914aec7fccc924c7fea74ea6314344c90bfd733fe4ceb82c7294ebd9ca07a"  # models record it
SPEECH = babble(30) + np.random.default_rng(0).normal(0, 1e-3, 480000).astype(np.float32)


@pytest.fixture
def torch():
    return pytest.importorskip("torch", reason="the comparison needs PyTorch")


@pytest.fixture
def transformers(torch, monkeypatch):
    monkeypatch.setattr(encoders, "PRECISION", "float32")
    threads = torch.get_num_threads()
    torch.set_num_threads(1)
    with torch.no_grad():
        yield pytest.importorskip("transformers", reason="the comparison needs transformers")
    torch.set_num_threads(threads)


def side_by_side(states, layers):
    chosen = [states[layer][0].numpy() for layer in layers]
    return np.hstack(
        [(x - x.mean(1, keepdims=True)) / np.sqrt(x.var(1, keepdims=True) + 1e-5) for x in chosen]
    )


def whisper_states(transformers, torch, source, layers):
    model = transformers.WhisperModel.from_pretrained(source).encoder
    model.layer_norm = torch.nn.Identity()  # the last layer is read before it, like the others
    features = transformers.WhisperFeatureExtractor()(conditioned(SPEECH, 16000), sampling_rate=16000)
    states = model(torch.tensor(np.array(features.input_features)), output_hidden_states=True).hidden_states
    return side_by_side(states, layers)


def test_a_random_whisper(transformers, torch, tmp_path):
    encoder = open_encoder(tiny_whisper(tmp_path))
    expected = whisper_states(transformers, torch, tmp_path, encoder.layers)
    np.testing.assert_allclose(encoder(SPEECH, 16000), expected, rtol=1e-3, atol=1e-3)


def test_whisper_tiny_from_the_hub(transformers, torch, monkeypatch):
    from huggingface_hub import try_to_load_from_cache

    name = "openai/whisper-tiny"
    try:
        Checkpoint(name)
    except UnavailableError as error:
        pytest.skip(f"this test needs the hub, which cannot be reached: {error}")
    encoder = open_encoder(name)
    copy = try_to_load_from_cache(name, "config.json").removesuffix("config.json")
    assert (encoder.name, encoder.layers, encoder.size) == (name, (3, 4), 768)
    assert encoder.digest == open_encoder(copy).digest == TINY_DIGEST
    expected = whisper_states(transformers, torch, copy, encoder.layers)
    np.testing.assert_allclose(encoder(SPEECH, 16000), expected, rtol=2e-3, atol=5e-3)
    monkeypatch.setattr(encoders, "PRECISION", "int8")
    assert (encoder(SPEECH, 16000) * expected).mean() > 0.99  # the mean cosine


def test_the_decoder_scores_a_tree_of_tokens_as_transformers_does_each_branch(transformers, torch):
    name = "openai/whisper-tiny"
    try:
        Checkpoint(name)
    except UnavailableError as error:
        pytest.skip(f"this test needs the hub, which cannot be reached: {error}")
    encoder, theirs = open_encoder(name), transformers.WhisperForConditionalGeneration.from_pretrained(name)
    encoding = encoder(SPEECH[:32000], 16000)
    tokens = PretrainedDecoder(encoder, "en").on(encoding, ["", "MISTER", "HELLO"], get_language("en"))
    norm = theirs.model.encoder.layer_norm
    audio = torch.tensor(encoding[None, :, -384:]).float() * norm.weight + norm.bias
    tokenizer = transformers.WhisperTokenizer.from_pretrained(name, language="en", task="transcribe")
    assert {" Mr.", " mister"} < {tokenizer.decode(own) for own in tokens.spellings(1)}
    (root, _), branches = tokens.start(), [[2425, 11], [2221, 13]]
    states, _ = tokens.advance([root, root], [own[0] for own in branches])
    for own, ours in zip(branches, tokens.advance(states, [own[1] for own in branches])[1], strict=True):
        ids = torch.tensor([[*tokenizer.prefix_tokens, *own]])
        expected = theirs(encoder_outputs=(audio,), decoder_input_ids=ids).logits[0, -1].softmax(-1).numpy()
        assert np.delete(np.abs(np.exp(ours) - expected), tokens.end).sum() < 0.02
    with pytest.raises(InputError, match='no token for "english"'):
        PretrainedDecoder(encoder, "english").load()
    with pytest.raises(InputError, match="not the one that the model was packed with"):
        PretrainedDecoder(encoder, "en", "0" * 64).load()


def test_the_stand_in_for_padding_is_nearer_to_true_padding_than_none_is(transformers, torch):
    name = "openai/whisper-tiny"
    try:
        Checkpoint(name)
    except UnavailableError as error:
        pytest.skip(f"this test needs the hub, which cannot be reached: {error}")
    encoder, theirs = open_encoder(name), transformers.WhisperForConditionalGeneration.from_pretrained(name)
    encoding, norm = encoder(SPEECH[:48000], 16000), theirs.model.encoder.layer_norm
    short = torch.tensor(encoding[None, :, -384:]).float() * norm.weight + norm.bias
    silence = encoder(np.pad(SPEECH[:48000], (0, 432000)), 16000)[None, len(encoding) :, -384:]
    padded = torch.cat([short, torch.tensor(silence).float() * norm.weight + norm.bias], 1)
    tokenizer = transformers.WhisperTokenizer.from_pretrained(name, language="en", task="transcribe")
    text, words = PretrainedDecoder(encoder, "en").freely_on(encoding), [2425, 11, 1002, 13]
    ids = torch.tensor([[*tokenizer.prefix_tokens, *words]])
    truly, bare = (
        theirs(encoder_outputs=(own,), decoder_input_ids=ids).logits[0, -4:].log_softmax(-1).numpy()
        for own in (padded, short)
    )
    ours = text.start(words)[1][1:]
    likely = truly[:, : ours.shape[1]] > -7
    near, far = (
        np.abs(own[:, : text.end + 1] - truly[:, : text.end + 1])[likely & (ours > -50)].mean()
        for own in (ours, bare)
    )
    assert near < far / 2


def test_a_random_wav2vec2(transformers, torch, tmp_path, monkeypatch):
    torch.manual_seed(0)
    sizes = {"hidden_size": 32, "intermediate_size": 64, "num_hidden_layers": 4, "num_attention_heads": 2}
    model = transformers.Wav2Vec2ForCTC(transformers.Wav2Vec2Config(conv_dim=[16] * 7, **sizes)).eval()
    for parameter in model.parameters():
        parameter += 0.1 * torch.randn_like(parameter)  # or biases would be 0, and scales 1
    model.save_pretrained(tmp_path)
    encoder = open_encoder(tmp_path)

    def expected(samples):
        centred = np.pad(conditioned(samples, 16000), 200)
        features = transformers.Wav2Vec2FeatureExtractor()(centred, sampling_rate=16000, return_tensors="pt")
        states = model(features.input_values, output_hidden_states=True).hidden_states
        return side_by_side(states, encoder.layers)

    short = SPEECH[:50001]
    np.testing.assert_allclose(encoder(short, 16000), expected(short), rtol=1e-3, atol=1e-3)
    whole = expected(SPEECH)[:1500]
    assert (encoder(SPEECH, 16000) * whole).mean() > 0.99  # the mean cosine, in windows
    with monkeypatch.context() as patch:
        patch.setattr("acoustic.pretrained.wav2vec2.Wav2Vec2.window", 1500)
        np.testing.assert_allclose(encoder(SPEECH, 16000), whole, rtol=1e-3, atol=1e-3)
    monkeypatch.setattr(encoders, "PRECISION", "int8")
    assert (encoder(short, 16000) * expected(short)).mean() > 0.99
    assert [len(encoder(SPEECH[:length], 16000)) for length in (0, 1, 320, 321)] == [1, 1, 1, 2]
