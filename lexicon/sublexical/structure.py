"""A word's morphs and syllables, as plain data."""

from typing import NamedTuple


class Syllable(NamedTuple):
    onset: tuple[str, ...]
    nucleus: str
    coda: tuple[str, ...]

    def __str__(self) -> str:
        return f"({' '.join([*self.onset, self.nucleus, *self.coda])})"


class Morph(NamedTuple):
    """`kind` is function, prefix, root, suffix or inflection. The ending of "cats" has no syllables."""

    kind: str
    phonemes: tuple[str, ...]
    syllables: tuple[Syllable, ...]

    def __str__(self) -> str:
        return f"[{self.kind} {' '.join(map(str, self.syllables or self.phonemes))}]"


class WordStructure(NamedTuple):
    """Its `str` is bracketed, as in `[root (K AE T)] [inflection S]`. No syllable spans two morphs."""

    morphs: tuple[Morph, ...]

    def __str__(self) -> str:
        return " ".join(map(str, self.morphs))

    def to_json(self) -> list[dict[str, object]]:
        return [{**m._asdict(), "syllables": [s._asdict() for s in m.syllables]} for m in self.morphs]
