"""The recipe that trains a model of a language from its recordings and their transcripts."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from importlib.util import find_spec
from pathlib import Path

import recognizer as api
from recognizer.cli.console import console
from recognizer.cli.recipe import ENCODER
from recognizer.cli.recipe.stages import Stages, file_digests, repeated
from recognizer.errors import InputError
from recognizer.languages import UNDETERMINED
from recognizer.model.model import read_model
from recognizer.words.spelled import training_language
from rules.ruleset import is_arpabet

_NEW_WORDS = ("--new-words", 0.15)
# The speeds of the copies that the last head learns from, for a corpus of up to so many words
_SPEEDS = ((15_000, (0.85, 0.92, 1.08, 1.15)), (60_000, (0.9, 1.1)))
_EPOCHS = 6  # with those copies. More take longer, and gain nothing


@dataclass(frozen=True)
class NewLanguage:
    """`words` are the flags that tell `train` where pronunciations come from."""

    words: Sequence[object]
    texts: tuple[Path, ...]
    encoder: str | None
    remark = "These rates are from before the held-out speech was added, so the model may do better."

    @classmethod
    def checked(
        cls,
        texts: tuple[Path, ...],
        lexicon: Path | None,
        language: str | None,
        spelling: Path | None,
        encoder: str | None,
    ) -> "NewLanguage":
        entries = api.read_lexicon(lexicon) if lexicon else None
        if entries and not language and not is_arpabet(entries.speech_phonemes):
            language = UNDETERMINED
        training_language(entries, language, spelling)
        given = {"--lexicon": lexicon, "--language": language, "--spelling": spelling}
        words = [own for flag, value in given.items() if value for own in (flag, value)]
        words += ["--english-start"] * bool(entries and not is_arpabet(entries.speech_phonemes))
        return cls(words, texts, _usable_encoder(encoder))

    def run(self, stages: Stages, tested: bool, output: Path) -> str:
        """Returns the error rates. Unless speakers are `tested`, the last model learns from all."""
        data = stages.data
        first, lm = self._learn(stages, "train", [data / "dev", data / "test"], ())
        packed, tuned = stages.folder / "train/packed", stages.folder / "train/tuned"
        stages.run("Pack", "pack", first, "--lm", lm, *_NEW_WORDS, "-o", packed)
        stages.run("Tune", "tune", packed, data / "dev", "-o", tuned)
        rates = None if tested else _evaluate(stages, tuned)

        console.note("Now again, with the held-out speech too.")
        size = sum(len((each.text or "").split()) for each in api.read_data(data / "all"))
        speeds = next((own for most, own in _SPEEDS if size <= most), ())
        last, lm = self._learn(stages, "all", [data / "test"] if tested else [], speeds)
        chosen = asdict(read_model(tuned).weights)
        weights = [f"--{name.replace('_', '-')}={value}" for name, value in chosen.items()]
        stages.run("Pack", "pack", last, "--lm", lm, *_NEW_WORDS, *weights, "-o", output)
        return rates or _evaluate(stages, output)

    def _learn(
        self, stages: Stages, name: str, barred: list[Path], speeds: tuple[float, ...]
    ) -> tuple[Path, Path]:
        """A model and an LM from the data folder `name`. No sentence of the `barred` ones enters the LM."""
        data, folder = stages.data / name, stages.folder / name
        model, lm, given = folder / "gmm", folder / "lm.arpa", file_digests(self.words)
        stages.run("Gaussian mixtures", "train", data, *self.words, "--no-sat", "-o", model, inputs=given)
        if self.encoder:
            copies = [*repeated("--speed", speeds), *repeated("--epochs", [_EPOCHS] if speeds else [])]
            flags = ["--encoder", self.encoder, *copies, "-o", folder / "encoder"]
            stages.run("A head on the encoder", "network", "train", model, data, *flags)
            model = folder / "encoder"
        stages.run("Pronunciations", "pron", "train", model, data, "-o", folder / "pron")
        model = folder / "pron"
        flags = ["--model", model, *repeated("--exclude", barred)]
        texts = [data, *self.texts]
        stages.run("Language model", "lm", "train", *texts, *flags, "-o", lm, inputs=file_digests(texts[1:]))
        return model, lm


def _usable_encoder(chosen: str | None) -> str | None:
    """One that was asked for by name has to work."""
    from recognizer.pretrained.encoders import open_encoder

    if chosen == "none":
        return None
    try:
        if not (find_spec("torch") and find_spec("onnxruntime")):
            raise InputError("A head needs the extras network and encoder: pip install '.[encoder,network]'.")
        open_encoder(chosen or ENCODER)
    except InputError as error:
        if chosen:
            raise
        console.warn(f"stopping at the Gaussian mixtures, which make far more errors than a head. {error}")
        return None
    return chosen or ENCODER


def _evaluate(stages: Stages, model: Path) -> str:
    test, hypotheses = stages.data / "test", stages.folder / "test.hyp"
    stages.run("Decode the held-out speech", "decode", model, test, "-o", hypotheses)
    stages.run("Word error rate", "score", test, hypotheses, "-o", wer := stages.folder / "wer.txt")
    stages.run("Character error rate", "score", test, hypotheses, "--cer", "-o", cer := wer.with_stem("cer"))
    return f"On {stages.held_out()}:\n{wer.read_text('utf-8')}{cer.read_text('utf-8').rstrip()}"
