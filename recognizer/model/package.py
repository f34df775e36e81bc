"""What a model carries besides its acoustic models and pronunciations. A part is read when it is needed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, fields
from typing import TypeVar

from lexicon.g2p import G2P
from lexicon.grammar.ngram import NgramModel
from lexicon.writing.conventions import Conventions
from lexicon.writing.writer import Writer
from recognizer.languages.orthography import Orthography
from recognizer.model.arrays import stored_lm
from recognizer.storage.checks import check_lm
from recognizer.storage.folders import Contents, FolderFormat
from recognizer.storage.g2p import stored_g2p
from recognizer.storage.writers import stored_writer

T = TypeVar("T")

MODEL_FORMAT = FolderFormat("model", version=4, made_by="segrec train")


@dataclass(frozen=True)
class Package:
    """The parts as they are stored, each under the name of its field."""

    g2p: Contents | None = None  # if training or packing needed one
    lm: Contents | None = None
    graph: Contents | None = None  # R for that LM
    written: Contents | None = None
    learned: Contents | None = None  # for `pron report`
    orthography: Contents | None = None  # if its pronunciations come from spelling
    new_words: Contents | None = None  # if its own LM is open to words that it lacks

    @classmethod
    def of(cls, stored: Contents) -> "Package":
        return cls(*(stored.part(field.name) for field in fields(cls)))

    def read_g2p(self) -> G2P | None:
        return read_part(self.g2p, stored_g2p)

    def read_orthography(self) -> Orthography | None:
        def checked(stored: Contents) -> Orthography:
            voice, table = stored.settings["orthography"]["voice"], stored.texts["orthography_table"]
            return (
                Orthography.of_table(table.split("\n"), "its table")
                if table
                else Orthography(voice and str(voice))
            )

        return read_part(self.orthography, checked)

    def read_new_words(self) -> float | None:
        """The weight of the unknown branch, in the graph of its own LM."""

        def checked(stored: Contents) -> float:
            if not 0 < (weight := float(stored.settings["new_words"]["weight"])) < 1:
                raise ValueError("the weight of new words")
            return weight

        return read_part(self.new_words, checked)

    def read_lm(self) -> NgramModel | None:
        def checked(stored: Contents) -> NgramModel:
            check_lm(lm := stored_lm(stored))
            return lm

        return read_part(self.lm, checked)

    def read_writer(self, conventions: Conventions) -> Writer | None:
        return read_part(self.written, lambda stored: stored_writer(stored, conventions))

    def graph_for(self, digest: str) -> Contents | None:
        """`graph`, unless it was compiled for pronunciations with another `digest`."""
        own = self.graph and self.graph.settings["graph"]
        return self.graph if isinstance(own, dict) and own.get("digest") == digest else None

    def fingerprint(self) -> Iterator[bytes]:
        """Of the parts that bear on a graph."""
        for part in filter(None, (self.g2p, self.lm, self.orthography, self.new_words)):
            yield from part.fingerprint()


def orthography_contents(orthography: Orthography) -> Contents:
    return Contents(
        {"orthography": {"voice": orthography.voice}}, {}, {"orthography_table": orthography.table}
    )


def read_part(part: Contents | None, read: Callable[[Contents], T]) -> T | None:
    """Names as damage whatever goes wrong in reading it."""
    if part is None:
        return None
    with MODEL_FORMAT.reading(part.folder):
        return read(part)
