"""The commands that make a lexical access task from a corpus."""

from pathlib import Path

import click

import recognizer as api
from recognizer.cli import options
from recognizer.cli.articulatory import shared
from recognizer.cli.console import console, finish, results
from recognizer.errors import InputError


@click.command()
@click.argument("data", type=options.PATH)
@click.argument("kept", type=options.PATH)
@click.argument("held_out", type=options.PATH)
@click.option("--every", type=click.IntRange(min=2), default=5, help="Hold out one speaker in this many.")
def split(data: Path, kept: Path, held_out: Path, every: int) -> None:
    """Split the data folder DATA by speaker.

    Its speakers are shared between the new folders KEPT and HELD_OUT.
    """
    from recognizer.corpus.data import write_data

    if len({path.resolve() for path in (data, kept, held_out)}) < 3:
        raise InputError("DATA, KEPT and HELD_OUT would overwrite each other. Name three different folders.")
    utterances = api.read_data(data)
    speakers = sorted({utterance.speaker for utterance in utterances})
    held = set(speakers[1::every])
    if not held:
        raise InputError(f"{data}: has only one speaker. Name its speakers in utt2spk.")
    write_data((u for u in utterances if u.speaker not in held), kept)
    write_data((u for u in utterances if u.speaker in held), held_out)
    console.note(f"Kept {len(speakers) - len(held)} speakers, and held out {len(held)}.")


@click.command()
@click.argument("lexicon", type=options.PATH)
@click.argument("data", type=options.PATH)
@click.option("--size", type=shared.COUNT, default=3300, help="Words to keep.")
@options.output
def dictionary(lexicon: Path, data: Path, size: int, output: Path | None) -> None:
    """Write LEXICON's entries for the commonest words of DATA.

    The commonest comes first.
    """
    from recognizer.articulatory.surface import commonest_words

    chosen = commonest_words(api.read_lexicon(lexicon), api.read_data(data, need_text=True), size)
    if not chosen.entries:
        raise InputError(f"{data}: none of its words is in {lexicon}. Check that they belong together.")
    with results(output) as stream:
        stream.write(chosen.text(pauses=False))


@click.command()
@click.argument("model", type=options.PATH)
@click.argument("data", type=options.PATH)
@options.output
@options.scorer
@options.jobs
@options.allow_pipes
def prepare(
    model: Path, data: Path, output: Path | None, scorer: str | None, jobs: int | None, allow_pipes: bool
) -> None:
    """Write a table of DATA's words and their surface phones.

    Those are the phones that the acoustic MODEL recognizes freely in each word.
    """
    from recognizer.articulatory.surface import surface_tokens
    from recognizer.articulatory.tables import token_lines

    loaded = api.Model.load(model, scorer=scorer, reporter=console)
    utterances = api.read_data(data, need_text=True)
    with results(output) as stream:
        tokens, skipped = surface_tokens(loaded, utterances, allow_pipes, jobs, console)
        stream.write("# Model-labelled: spans by forced alignment, phones by free recognition.\n")
        stream.writelines(token_lines(tokens))
    finish(f"Wrote {len(tokens)} words", skipped)
