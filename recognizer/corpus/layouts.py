"""Tells how a corpus without Kaldi's tables is laid out, and reads it."""

from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

from recognizer.corpus.folders import folder_utterances
from recognizer.corpus.lhotse import find_manifest, read_manifest
from recognizer.corpus.listings import find_listing, read_listing
from recognizer.corpus.utterance import Listed
from recognizer.errors import InputError
from recognizer.progress import Reporter

NO_TRANSCRIPTS = (
    "yields no transcripts, so it can be decoded but not trained on, aligned or scored. Put a .txt, "
    ".TextGrid, .eaf or .srt file beside each recording, or list them in a metadata.csv."
)


def read_layout(source: Path, tiers: Sequence[str], reporter: Reporter, cut: bool = True) -> list[Listed]:
    """A listing of Common Voice, LJSpeech, Hugging Face or Lhotse, or its folder. Else a plain folder."""
    if read := listing_reader(source):
        return read(reporter)
    if source.is_file():
        raise InputError(
            f"{source}: is no listing of a corpus. Give a folder, a TSV of Common Voice, a metadata.csv "
            "or a Lhotse manifest."
        )
    return folder_utterances(source, tiers, reporter, cut)


def listing_reader(source: Path) -> Callable[[Reporter], list[Listed]] | None:
    if path := find_listing(source):
        return partial(read_listing, path)
    return partial(read_manifest, path) if (path := find_manifest(source)) else None
