"""The decoder that belongs to a Whisper encoder, for the passes after the search. It runs without PyTorch."""

import shutil
import threading
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import NamedTuple

import numpy as np

from acoustic.pretrained.graph import WEIGHTS_FILE
from acoustic.pretrained.padding import Padding, encode_padding
from acoustic.pretrained.whisper import Whisper
from acoustic.pretrained.whisper_decoder import Decoder, TokenTree, embeddings, memory_graph, step_graph
from recognizer.errors import InputError
from recognizer.languages.language import Language
from recognizer.pretrained import encoders
from recognizer.pretrained.checkpoints import TOKENIZER, Checkpoint
from recognizer.pretrained.conversions import cached_conversion, open_session
from recognizer.pretrained.encoders import PretrainedEncoder
from recognizer.pretrained.rows import StoredRows
from recognizer.pretrained.whisper_text import FreeText, LatticeText, Vocabulary

_VERSION = 3  # of the conversion
_GRAPHS = {"memory.onnx": memory_graph, "step.onnx": step_graph}
_EMBEDDINGS = ("tokens.npy", "positions.npy")
_PADDING = ("padding.npy", "padding_owners.npy")
_NO_SPEECH = "no_speech.npy"


class _Opened(NamedTuple):
    decoder: Decoder
    vocabulary: Vocabulary
    padding: Padding
    no_speech: np.ndarray


_opened: dict[tuple[PretrainedEncoder, str | None], _Opened] = {}
_opening = threading.Lock()


@dataclass(frozen=True)
class PretrainedDecoder:
    """Only a description, like its `encoder`. `language` is one of Whisper's codes, such as en.

    Its weights and tokenizer must have the `digest`, if one is given.
    """

    encoder: PretrainedEncoder
    language: str
    digest: str | None = None

    def load(self) -> None:
        """Fetches, converts and opens the decoder now, so that a fault shows before any work is done."""
        self._prompt()

    def on(self, encoding: np.ndarray, words: Sequence[str], language: Language) -> LatticeText:
        """The `TokenModel` for an utterance's encoding, and a lattice whose labels stand for `words`."""
        decoder, vocabulary, *_ = self._open()
        tree = TokenTree(decoder, encoding[:, -decoder.positions.shape[1] :])
        return LatticeText(tree, vocabulary, self._prompt(), words, language)

    def freely_on(self, encoding: np.ndarray) -> FreeText:
        """The `FreeModel` for an utterance's encoding."""
        decoder, vocabulary, padding, no_speech = self._open()
        tree = TokenTree(decoder, encoding[:, -decoder.positions.shape[1] :], padding)
        return FreeText(tree, vocabulary, self._prompt(), no_speech, len(decoder.positions))

    def encode(self, text: str) -> tuple[int, ...]:
        return self._open().vocabulary.encode(text)

    def _prompt(self) -> list[int]:
        decoder, vocabulary, *_ = self._open()
        multilingual = len(decoder.tokens) > 51864  # the models for English alone take no language or task
        names = ["startoftranscript", *[self.language, "transcribe"] * multilingual, "notimestamps"]
        tokens = [vocabulary.special(name) for name in names]
        if None in tokens:
            raise InputError(
                f'{self.encoder.name}: has no token for "{names[tokens.index(None)]}". '
                "Name the language by one of Whisper's codes, such as en."
            )
        return tokens

    def _open(self) -> _Opened:
        encoder = self.encoder
        with _opening:
            if (encoder, self.digest) not in _opened:
                if not find_spec("tokenizers"):
                    raise InputError(
                        "Its decoder needs the package tokenizers. Install the encoder extra again."
                    )
                encoder.load()
                # Two models may share an encoder.
                own = (self.digest or f"{zlib.crc32(encoder.name.encode(errors='replace')):08x}")[:32]
                key = f"{encoder.digest[:32]}-decoder-{own}-{encoders.PRECISION}-v{_VERSION}"
                opened = cached_conversion(key, self._fetch, self._convert, _open_folder)
                _opened[encoder, self.digest] = opened
            return _opened[encoder, self.digest]

    def _fetch(self) -> Checkpoint:
        checkpoint = self.encoder.fetch()
        whisper = checkpoint.architecture
        if not isinstance(whisper, Whisper) or self.encoder.layers[-1] != whisper.depth:
            raise InputError(f"{checkpoint.source}: has no decoder. Only a Whisper model can rescore.")
        if self.digest and checkpoint.decoder_digest != self.digest:
            raise InputError(
                f"{checkpoint.source}: its decoder or its {TOKENIZER} is not the one that the model was "
                f"packed with (digest {checkpoint.decoder_digest[:12]}, not {self.digest[:12]}). "
                "Get those files, or run `segrec pack --decoder` again."
            )
        return checkpoint

    def _convert(self, checkpoint: Checkpoint, folder: Path) -> None:
        whisper = checkpoint.architecture
        assert isinstance(whisper, Whisper)
        shutil.copyfile(checkpoint.file(TOKENIZER), folder / TOKENIZER)
        weights = checkpoint.whole()
        with open(folder / WEIGHTS_FILE, "wb") as store:
            for name, build in _GRAPHS.items():
                (folder / name).write_bytes(build(weights, whisper.heads, encoders.PRECISION, store))
        for name, array in zip(_EMBEDDINGS, embeddings(weights), strict=True):
            np.save(folder / name, array)
        padding = encode_padding(self.encoder.run, whisper.window, whisper.width)
        for name, array in zip(_PADDING, padding, strict=True):
            np.save(folder / name, array)
        np.save(folder / _NO_SPEECH, _vocabulary(folder).no_speech())


def _open_folder(folder: Path) -> _Opened:
    memory, step = (open_session(folder / name) for name in _GRAPHS)
    tokens, positions = StoredRows(folder / _EMBEDDINGS[0]), np.load(folder / _EMBEDDINGS[1])
    decoder = Decoder(memory, step, tokens, positions)
    TokenTree(decoder, positions[:1]).add([-1], [0])  # arrays of the wrong shapes may show only now
    padding = Padding(*(np.load(folder / name) for name in _PADDING))
    return _Opened(decoder, _vocabulary(folder), padding, np.load(folder / _NO_SPEECH))


def _vocabulary(folder: Path) -> Vocabulary:
    from tokenizers import Tokenizer

    return Vocabulary(Tokenizer.from_file(str(folder / TOKENIZER)))


def open_decoder(encoder: PretrainedEncoder, language: str) -> PretrainedDecoder:
    """The loaded decoder that `encoder` comes with now, and its digest."""
    decoder = PretrainedDecoder(encoder, language)
    (decoder := replace(decoder, digest=decoder._fetch().decoder_digest)).load()
    return decoder
