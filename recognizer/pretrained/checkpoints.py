"""Reads a pretrained encoder's files, from a folder or from Hugging Face. Pickles are never opened."""

import hashlib
import json
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from copy import copy
from dataclasses import astuple
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numpy as np

from acoustic.pretrained.architecture import Architecture
from acoustic.pretrained.runtime import ARCHITECTURES
from recognizer.errors import InputError
from recognizer.pretrained.hub import CONFIG, HubModel, UnavailableError

TOKENIZER = "tokenizer.json"
_WEIGHTS, _SHARDS = "model.safetensors", "model.safetensors.index.json"
_SUPPORTED = (
    "Use openai/whisper-tiny, -base or -small, facebook/wav2vec2-base-960h, or a model of their kind."
)


class Checkpoint(Mapping[str, np.ndarray]):
    """An encoder's weights as float32, each read when it is asked for. A decoder's are left out."""

    def __init__(self, source: str | Path, revision: str | None = None) -> None:
        """A `Path` is a folder. A `str` is a name on Hugging Face, and `revision` the commit to ask for."""
        self.source = source
        hub = None if isinstance(source, Path) else HubModel(source, revision)
        self._find = hub.find if hub else partial(_in_folder, Path(source))
        self.architecture = _architecture(self.file(CONFIG), source)  # before the weights, which are large
        self._files: dict[str, Path] = {}
        for path in _weight_files(self._find, source):
            with _tensors(path) as tensors:
                self._files |= dict.fromkeys(tensors.keys(), path)
        self.revision = hub.commit if hub else None
        self._names = {
            name: stored for stored in self._files if (name := self.architecture.weight_name(stored))
        }

    def file(self, name: str) -> Path:
        if not (path := self._find(name)):
            raise UnavailableError(f"{self.source}: has no {name}.")
        return path

    def whole(self) -> Mapping[str, np.ndarray]:
        """The weights of both encoder and decoder, with that part's name before their own."""
        whole = copy(self)
        whole._names = {stored.removeprefix("model."): stored for stored in self._files}
        return whole

    def __getitem__(self, name: str) -> np.ndarray:
        stored = self._names[name]
        with _tensors(
            self._files[stored]
        ) as tensors:  # anew each time, or every page read would stay in memory
            return tensors.get_tensor(stored).astype(np.float32, copy=False)

    def __iter__(self) -> Iterator[str]:
        return iter(sorted(self._names))

    def __len__(self) -> int:
        return len(self._names)

    @cached_property
    def digest(self) -> str:
        """Of the settings and values, not of the files, so that a copy that was saved anew has the same.

        Models record it, so it must never change.
        """
        return _digest(repr(astuple(self.architecture)), self.items())

    @cached_property
    def decoder_digest(self) -> str:
        """Likewise, of the decoder's weights and of the tokenizer's tokens and merges."""
        with _reading(path := self.file(TOKENIZER)):
            stored = json.loads(path.read_bytes())
            tokens = stored["model"]["vocab"] | {own["content"]: own["id"] for own in stored["added_tokens"]}
            merges = [own if isinstance(own, str) else " ".join(own) for own in stored["model"]["merges"]]
        whole = self.whole()
        weights = ((name, whole[name]) for name in whole if name.startswith("decoder."))
        return _digest(json.dumps([tokens, merges], sort_keys=True), weights)


def _digest(settings: str, weights: Iterable[tuple[str, np.ndarray]]) -> str:
    total = hashlib.sha256(settings.encode())
    for name, array in weights:
        total.update(f"{name} {array.shape}".encode())
        total.update(np.ascontiguousarray(array, "<f4").data)
    return total.hexdigest()


def _architecture(path: Path, source: str | Path) -> Architecture:
    with _reading(path):
        config = json.loads(path.read_bytes())
        kind = str(config.get("model_type"))
    if kind not in ARCHITECTURES:
        raise InputError(f"{source}: a model of type {kind!r} cannot be the encoder. {_SUPPORTED}")
    try:
        architecture = ARCHITECTURES[kind].from_config(config)
        if min(astuple(architecture)) < 1:
            raise ValueError("a size is not positive")
    except (KeyError, TypeError, ValueError) as error:
        fault = f"{error} is missing" if isinstance(error, KeyError) else error
        raise InputError(f"{source}: in {CONFIG}, {fault}. {_SUPPORTED}") from None
    return architecture


def _weight_files(find: Callable[[str], Path | None], source: str | Path) -> Iterator[Path]:
    if whole := find(_WEIGHTS):
        yield whole
        return
    index = find(_SHARDS)
    if index is None:
        raise InputError(
            f"{source}: has no {_WEIGHTS}, and pickled weights are not read. "
            "Save the model as safetensors, with save_pretrained of transformers."
        )
    with _reading(index):
        names = sorted({Path(name).name for name in json.loads(index.read_bytes())["weight_map"].values()})
    for name in names:
        shard = find(name)
        if shard is None:
            raise UnavailableError(f"{source}: has no {name}.")
        yield shard


def _in_folder(folder: Path, name: str) -> Path | None:
    if not folder.is_dir():
        raise UnavailableError(f"{folder}: the encoder's folder is not there.")
    return folder / name if (folder / name).is_file() else None


@contextmanager
def _tensors(path: Path) -> Iterator[Any]:
    import ml_dtypes  # noqa: F401  (comes with onnx, and teaches numpy bfloat16)
    from safetensors import SafetensorError, safe_open

    with _reading(path, SafetensorError), safe_open(path, "numpy") as tensors:
        yield tensors


@contextmanager
def _reading(path: Path, fault: type[Exception] = ValueError) -> Iterator[None]:
    try:
        yield
    except (OSError, AttributeError, KeyError, TypeError, fault):
        raise InputError(f"{path}: is damaged or cannot be read. Replace it with a fresh copy.") from None
