"""The decoder that belongs to a Whisper encoder, for the second pass. It runs without PyTorch."""

import shutil
import threading
import zlib
from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from acoustic.pretrained.graph import WEIGHTS_FILE
from acoustic.pretrained.whisper import Whisper
from acoustic.pretrained.whisper_decoder import Decoder, TokenTree, embeddings, memory_graph, step_graph
from recognizer.errors import InputError
from recognizer.languages.language import Language
from recognizer.pretrained import encoders
from recognizer.pretrained.checkpoints import TOKENIZER, Checkpoint
from recognizer.pretrained.conversions import cached_conversion, open_session
from recognizer.pretrained.encoders import PretrainedEncoder

_VERSION = 1  # of the conversion
_GRAPHS = {"memory.onnx": memory_graph, "step.onnx": step_graph}
_EMBEDDINGS = ("tokens.npy", "positions.npy")
_MARKS = ",.?!"
_DEAREST_END = 14.0  # nats. Without its 30 s of padding, Whisper would rather repeat itself than end
_LONGEST_ACRONYM = 4  # letters


class _Opened(NamedTuple):
    decoder: Decoder
    tokenizer: Any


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

    def on(self, encoding: np.ndarray, words: Sequence[str], language: Language) -> "_Utterance":
        """The `TokenModel` for an utterance's encoding, and a lattice whose labels stand for `words`."""
        decoder, tokenizer = self._open()
        audio = encoding[:, -decoder.positions.shape[1] :]
        return _Utterance(TokenTree(decoder, audio), tokenizer, self._prompt(), words, language)

    def _prompt(self) -> list[int]:
        decoder, tokenizer = self._open()
        multilingual = len(decoder.tokens) > 51864  # the models for English alone take no language or task
        names = ["startoftranscript", *[self.language, "transcribe"] * multilingual, "notimestamps"]
        tokens = [tokenizer.token_to_id(f"<|{name}|>") for name in names]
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


def _open_folder(folder: Path) -> _Opened:
    from tokenizers import Tokenizer

    memory, step = (open_session(folder / name) for name in _GRAPHS)
    tokens, positions = (np.asarray(np.load(folder / name, "r")) for name in _EMBEDDINGS)
    decoder = Decoder(memory, step, tokens, positions)
    TokenTree(decoder, positions[:1]).add([-1], [0])  # arrays of the wrong shapes may show only now
    tokenizer = Tokenizer.from_file(str(folder / TOKENIZER))
    # From version 1.0 on, a tokenizer only describes, and what it compiles to does the work.
    return _Opened(decoder, tokenizer.compile() if hasattr(tokenizer, "compile") else tokenizer)


def open_decoder(encoder: PretrainedEncoder, language: str) -> PretrainedDecoder:
    """The loaded decoder that `encoder` comes with now, and its digest."""
    decoder = PretrainedDecoder(encoder, language)
    (decoder := replace(decoder, digest=decoder._fetch().decoder_digest)).load()
    return decoder


class _Utterance:
    def __init__(
        self, tree: TokenTree, tokenizer: Any, prompt: Sequence[int], words: Sequence[str], language: Language
    ) -> None:
        self._tree, self._tokenizer, self._prompt, self._words = tree, tokenizer, prompt, words
        self._abbreviation = language.abbreviation
        self._spellings: dict[int, list[tuple[int, ...]]] = {}
        self.marks = [tokenizer.token_to_id(mark) for mark in _MARKS]
        self.end = tokenizer.token_to_id("<|endoftext|>")

    def spellings(self, label: int) -> list[tuple[int, ...]]:
        if label not in self._spellings:
            word = self._words[label].lower()
            forms = [word, word.capitalize(), self._abbreviation(word) or word]
            forms += [word.upper()] * (len(word) <= _LONGEST_ACRONYM)
            encoded = (
                self._tokenizer.encode(f" {form}", add_special_tokens=False) for form in dict.fromkeys(forms)
            )
            self._spellings[label] = [tuple(each.ids) for each in encoded]
        return self._spellings[label]

    def start(self) -> tuple[int, np.ndarray]:
        nodes, scores = self._tree.add(range(-1, len(self._prompt) - 1), self._prompt)
        return nodes[-1], scores[-1]

    def advance(self, states: Sequence[int], tokens: Sequence[int]) -> tuple[Sequence[int], np.ndarray]:
        nodes, scores = self._tree.add(states, tokens)
        np.maximum(scores[:, self.end], -_DEAREST_END, out=scores[:, self.end])
        return nodes, scores
