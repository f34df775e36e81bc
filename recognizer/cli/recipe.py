"""`segrec recipe`."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.console import console
from recognizer.errors import InputError

if TYPE_CHECKING:
    from recognizer.cli.stages import Stages

_ENCODER = "openai/whisper-base"
_NEW_WORDS = ("--new-words", 0.15)
# The speeds of the copies that the last head learns from, for a corpus of up to so many words
_SPEEDS = ((15_000, (0.85, 0.92, 1.08, 1.15)), (60_000, (0.9, 1.1)))
_EPOCHS = 6  # with those copies. More take longer, and gain nothing


@click.command()
@click.argument("corpus", type=options.PATH)
@click.option(
    "--text", "texts", multiple=True, type=options.PATH, help="More of the language, a sentence on each line."
)
@click.option("--lexicon", type=options.PATH, help="A pronouncing dictionary.  [default: letters are phones]")
@options.language
@options.spelling
@options.tier
@options.hold_out
@click.option(
    "--encoder",
    metavar="NAME_OR_FOLDER",
    help=f"The pretrained model to build on, or `none` to stop at the mixtures.  [default: {_ENCODER}]",
)
@click.option("--output", "-o", type=options.PATH, required=True, help="The model folder to write.")
@click.option(
    "--work", type=options.PATH, help="Keep each stage's files here.  [default: OUTPUT.work, removed]"
)
@options.jobs_and_scheduler
@options.allow_pipes
def command(
    corpus: Path,
    texts: tuple[Path, ...],
    lexicon: Path | None,
    language: str | None,
    spelling: Path | None,
    tiers: tuple[str, ...],
    tested: tuple[str, ...],
    encoder: str | None,
    output: Path,
    work: Path | None,
    jobs: int | None,
    scheduler: str | None,
    allow_pipes: bool,
) -> None:
    """Learn a language from transcribed recordings.

    CORPUS is a data folder, or anything that `segrec prepare folder` takes. The model that results is ready
    for `transcribe` and `align`. A run that was stopped resumes when the same command is given again.
    """
    from recognizer.cli.stages import recipe_stages
    from recognizer.model.package import MODEL_FORMAT

    MODEL_FORMAT.check_target(output)
    recipe = _Recipe.checked(texts, lexicon, language, spelling, encoder)
    contents = _contents(corpus, tiers, allow_pipes)
    shared = {"--jobs": jobs, "--scheduler": scheduler, "--allow-pipes": allow_pipes}
    with recipe_stages(output, work, shared) as stages:
        data = stages.folder / "data"
        chosen = [*_repeated("--tier", tiers), *_repeated("--hold-out", tested)]
        stages.run("Prepare", "prepare", "split", corpus, *chosen, "-o", data, inputs=contents)
        stages.run("Validate", "validate", data / "all", advisory=True)

        first, lm = recipe.learn(stages, "train", [data / "dev", data / "test"], ())
        packed, tuned = stages.folder / "train/packed", stages.folder / "train/tuned"
        stages.run("Pack", "pack", first, "--lm", lm, *_NEW_WORDS, "-o", packed)
        stages.run("Tune", "tune", packed, data / "dev", "-o", tuned)
        if not tested:
            rates = _evaluate(stages, tuned)

        console.note("Now again, with the held-out speech too.")
        size = sum(len((each.text or "").split()) for each in api.read_data(data / "all"))
        speeds = next((own for most, own in _SPEEDS if size <= most), ())
        last, lm = recipe.learn(stages, "all", [data / "test"] if tested else [], speeds)
        weights = [f"--{name.replace('_', '-')}={value}" for name, value in _weights(tuned).items()]
        stages.run("Pack", "pack", last, "--lm", lm, *_NEW_WORDS, *weights, "-o", output)
        if tested:
            rates = _evaluate(stages, output)
    click.echo(rates)
    if not tested:
        console.note("These rates are from before the held-out speech was added, so the model may do better.")
    console.note(f"Wrote {output}. Use it with `segrec transcribe --model {output}`, or with `segrec align`.")


@dataclass(frozen=True)
class _Recipe:
    """`words` are the flags that tell `train` where pronunciations come from."""

    words: Sequence[object]
    texts: tuple[Path, ...]
    encoder: str | None

    @classmethod
    def checked(
        cls,
        texts: tuple[Path, ...],
        lexicon: Path | None,
        language: str | None,
        spelling: Path | None,
        encoder: str | None,
    ) -> "_Recipe":
        """Reads everything once, so that no mistake shows only after minutes of training."""
        from recognizer.language_models import sentence_lines
        from recognizer.languages import UNDETERMINED
        from recognizer.words.spelled import training_language
        from rules.ruleset import is_arpabet

        entries = api.read_lexicon(lexicon) if lexicon else None
        if entries and not language and not is_arpabet(entries.speech_phonemes):
            language = UNDETERMINED
        training_language(entries, language, spelling)
        for text in texts:
            sum(1 for _ in sentence_lines(text))
        given = {"--lexicon": lexicon, "--language": language, "--spelling": spelling}
        words = [own for flag, value in given.items() if value for own in (flag, value)]
        words += ["--english-start"] * bool(entries and not is_arpabet(entries.speech_phonemes))
        return cls(words, texts, _usable_encoder(encoder))

    def learn(
        self, stages: "Stages", name: str, barred: list[Path], speeds: tuple[float, ...]
    ) -> tuple[Path, Path]:
        """A model and an LM from the data folder `name`. No sentence of the `barred` ones enters the LM."""
        data, folder = stages.folder / "data" / name, stages.folder / name
        model, lm, given = folder / "gmm", folder / "lm.arpa", _digests(self.words)
        stages.run("Gaussian mixtures", "train", data, *self.words, "--no-sat", "-o", model, inputs=given)
        if self.encoder:
            copies = [*_repeated("--speed", speeds), *_repeated("--epochs", [_EPOCHS] if speeds else [])]
            flags = ["--encoder", self.encoder, *copies, "-o", folder / "encoder"]
            stages.run("A head on the encoder", "network", "train", model, data, *flags)
            model = folder / "encoder"
        stages.run("Pronunciations", "pron", "train", model, data, "-o", folder / "pron")
        model = folder / "pron"
        flags = ["--model", model, *_repeated("--exclude", barred)]
        texts = [data, *self.texts]
        stages.run("Language model", "lm", "train", *texts, *flags, "-o", lm, inputs=_digests(texts[1:]))
        return model, lm


def _usable_encoder(chosen: str | None) -> str | None:
    """One that was asked for by name has to work."""
    from recognizer.pretrained.encoders import open_encoder

    if chosen == "none":
        return None
    try:
        if not (find_spec("torch") and find_spec("onnxruntime")):
            raise InputError("A head needs the extras network and encoder: pip install '.[encoder,network]'.")
        open_encoder(chosen or _ENCODER)
    except InputError as error:
        if chosen:
            raise
        console.warn(f"stopping at the Gaussian mixtures, which make far more errors than a head. {error}")
        return None
    return chosen or _ENCODER


def _evaluate(stages: "Stages", model: Path) -> str:
    test, hypotheses = stages.folder / "data/test", stages.folder / "test.hyp"
    stages.run("Decode the held-out speech", "decode", model, test, "-o", hypotheses)
    stages.run("Word error rate", "score", test, hypotheses, "-o", wer := stages.folder / "wer.txt")
    stages.run("Character error rate", "score", test, hypotheses, "--cer", "-o", cer := wer.with_stem("cer"))
    others = {each.speaker for each in api.read_data(stages.folder / "data/train")}
    heard = others.intersection(each.speaker for each in api.read_data(test))
    whose = (
        "utterances of speakers who were trained on. Expect more errors on others" if heard else "speakers"
    )
    return f"On held-out {whose}:\n{wer.read_text('utf-8')}{cer.read_text('utf-8').rstrip()}"


def _weights(model: Path) -> dict[str, float]:
    from recognizer.model.model import read_model

    return asdict(read_model(model).weights)


def _contents(corpus: Path, tiers: tuple[str, ...], allow_pipes: bool) -> object:
    from recognizer.progress import Silent
    from recognizer.storage.digests import audio_digest

    utterances = api.read_data(corpus, need_text=True, tiers=tiers, reporter=Silent())
    whole = dict.fromkeys(replace(each.audio, start=0.0, end=None) for each in utterances)
    return utterances, [audio_digest(audio, allow_pipes) for audio in whole if not audio.fault]


def _digests(arguments: Sequence[object]) -> list[str]:
    from recognizer.language_models import sentence_lines
    from recognizer.storage.digests import digest

    return [digest(list(sentence_lines(path))) for path in arguments if isinstance(path, Path)]


def _repeated(flag: str, values: Sequence[object]) -> list[object]:
    return [own for value in values for own in (flag, value)]
