"""Folders with small random encoders, laid out as transformers saves them. They need no PyTorch."""

import json
from pathlib import Path

import numpy as np
import pytest

from recognizer.pretrained.encoders import has_encoder_extra

needs_encoder = pytest.mark.skipif(not has_encoder_extra(), reason="the encoder extra is not installed")


def tiny_whisper(folder, seed=0, width=32, depth=3):
    """Writes a Whisper without a decoder, and returns its folder. By default it gives 64 values a frame."""
    layers = {"conv1": (width, 80, 3), "conv2": (width, width, 3), "layer_norm": (width,)}
    for index in range(depth):
        layer = {f"self_attn.{part}_proj": (width, width) for part in ("q", "k", "v", "out")}
        layer |= {"self_attn_layer_norm": (width,), "final_layer_norm": (width,)}
        layer |= {"fc1": (2 * width, width), "fc2": (width, 2 * width)}
        layers |= {f"layers.{index}.{name}": shape for name, shape in layer.items()}
    rng = np.random.default_rng(seed)
    weights = {"embed_positions.weight": rng.normal(0, 0.1, (1500, width))}
    for name, shape in layers.items():
        spread = np.prod(shape[1:]) ** -0.5
        weights[f"{name}.weight"] = rng.normal(0, spread, shape) if shape[1:] else rng.normal(1, 0.1, shape)
        if not name.endswith("k_proj"):
            weights[f"{name}.bias"] = rng.normal(0, 0.1, shape[0])
    config = {"model_type": "whisper", "d_model": width, "num_mel_bins": 80, "max_source_positions": 1500}
    config |= {"encoder_layers": depth, "encoder_attention_heads": 2, "encoder_ffn_dim": 2 * width}
    config |= {"decoder_layers": 0, "decoder_attention_heads": 2}

    from safetensors.numpy import save_file

    folder = Path(folder)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "config.json").write_text(json.dumps(config))
    tensors = {f"model.encoder.{name}": array.astype(np.float32) for name, array in weights.items()}
    save_file(tensors, folder / "model.safetensors", {"format": "pt"})
    return folder


def babble(seconds, rate=16000):
    """Tones that swell and fade, all under 4 kHz: the same sound at any rate."""
    times = np.arange(round(seconds * rate), dtype=np.float64)[:, None] / rate
    hz, swells = np.random.default_rng(0).uniform([[100], [0.5]], [[3500], [4]], (2, 8))
    tones = np.sin(2 * np.pi * hz * times) * np.sin(np.pi * swells * times) ** 2
    return (0.05 * tones.sum(axis=1)).astype(np.float32)
