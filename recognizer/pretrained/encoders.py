"""Pretrained encoders, by name or from a folder. They run without PyTorch."""

import os
import re
import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from acoustic.pretrained.architecture import HOP, RATE
from acoustic.pretrained.graph import WEIGHTS_FILE, Precision
from acoustic.pretrained.runtime import VERSION, Runtime, convert
from acoustic.settings import Seconds
from recognizer.errors import InputError
from recognizer.pretrained.checkpoints import Checkpoint
from recognizer.pretrained.conversions import cached_conversion, open_session
from recognizer.pretrained.hub import UnavailableError

PRECISION: Precision = "int8"  # float32 is for comparison
_GRAPH = "encoder.onnx"
_EXTRA = ("huggingface_hub", "onnx", "onnxruntime", "safetensors")
_OVERRIDE = "SEGREC_ENCODER"
_HUB_NAME = re.compile(r"\w[\w.-]*/\w[\w.-]*")

_runtimes: dict[tuple[str, tuple[int, ...], Precision], Runtime] = {}
_opening = threading.Lock()


@dataclass(frozen=True)
class PretrainedEncoder:
    """An `Encoder` that is only a description. The process opens one runtime for all that are alike."""

    name: str  # on Hugging Face, or the absolute path of a folder
    digest: str  # SHA-256 of the encoder's weights, wherever they come from
    layers: tuple[int, ...]  # counted from 1. Their outputs stand side by side, and later ones are not run
    size: int
    revision: str | None = field(default=None, compare=False)  # the commit on Hugging Face

    @property
    def step(self) -> Seconds:
        return HOP / RATE

    def load(self) -> None:
        """Fetches, converts and opens the encoder now, so that a fault shows before any work is done."""
        self._runtime(self.fetch)

    def __call__(self, samples: np.ndarray, rate: int) -> np.ndarray:
        """float16 [frames, size], with a frame for each step that the samples begin, and at least one."""
        return self._runtime(self.fetch)(samples, rate, self.size)

    def run(self, samples: np.ndarray) -> np.ndarray:
        """float32 frames for one window of samples that are at its own rate and level."""
        return self._runtime(self.fetch).run(samples)

    def _runtime(self, fetch: Callable[[], Checkpoint]) -> Runtime:
        key = self.digest, tuple(self.layers), PRECISION
        with _opening:
            if key not in _runtimes:
                _require_extra(self.name)
                if not re.fullmatch("[0-9a-f]{64}", self.digest) or min(self.layers, default=-1) < 0:
                    raise InputError(
                        f"{self.name}: the model's record of it is damaged. Copy the model anew."
                    )
                name = f"{self.digest[:32]}-{'.'.join(map(str, self.layers))}-{PRECISION}-v{VERSION}"
                _runtimes[key] = cached_conversion(name, fetch, self._convert, _open_folder)
            return _runtimes[key]

    def _convert(self, checkpoint: Checkpoint, folder: Path) -> None:
        if max(self.layers) > checkpoint.architecture.depth:
            raise InputError(
                f"{checkpoint.source}: has no layer {max(self.layers)}. Train the network again."
            )
        with open(folder / WEIGHTS_FILE, "wb") as store:
            graph = convert(checkpoint.architecture, checkpoint, self.layers, PRECISION, store)
        (folder / _GRAPH).write_bytes(graph)

    def fetch(self) -> Checkpoint:
        source: str | Path = Path(self.name) if os.path.isabs(self.name) else self.name
        if override := os.environ.get(_OVERRIDE):
            source = Path(override)
        remedy = f"{_OVERRIDE} to a folder with the config.json and model.safetensors"
        try:
            checkpoint = Checkpoint(source, self.revision)
        except UnavailableError as error:
            start = "Set" if isinstance(source, Path) else "Check the connection, or set"
            raise InputError(f"{error} {start} {remedy} of {self.name}.") from None
        if checkpoint.digest != self.digest:
            raise InputError(
                f"{source}: is not the encoder that the model was trained on "
                f"(digest {checkpoint.digest[:12]}, not {self.digest[:12]}). "
                f"Set {remedy} that {self.name} had then, or train again."
            )
        return checkpoint


def _open_folder(folder: Path) -> Runtime:
    """Runs a little silence too, since arrays of the wrong shapes may show only then."""
    runtime = Runtime(open_session(folder / _GRAPH))
    runtime.run(np.zeros(HOP, np.float32))
    return runtime


def open_encoder(name_or_folder: str | Path) -> PretrainedEncoder:
    """The loaded encoder to train on, with its default layers. A folder that exists goes before a name."""
    name = str(name_or_folder)
    _require_extra(name)
    on_hub = _HUB_NAME.fullmatch(name) and not os.path.exists(name)
    source = name if on_hub else Path(os.path.abspath(name))
    try:
        checkpoint = Checkpoint(source)
    except UnavailableError as error:
        check = "Check the name and the connection" if on_hub else "Give a name such as openai/whisper-base"
        raise InputError(
            f"{error} {check}, or name a folder with config.json and model.safetensors."
        ) from None
    layers = checkpoint.architecture.default_layers
    size = len(layers) * checkpoint.architecture.width
    encoder = PretrainedEncoder(str(source), checkpoint.digest, layers, size, checkpoint.revision)
    encoder._runtime(lambda: checkpoint)
    return encoder


def has_encoder_extra() -> bool:
    """Whether this installation can run an encoder. It imports nothing."""
    return all(find_spec(module) for module in _EXTRA)


def _require_extra(name: str) -> None:
    if not has_encoder_extra():
        raise InputError(
            f"{name}: running an encoder needs packages that are not installed. "
            "Add the encoder extra: pip install '.[encoder]' in a checkout."
        )
