"""Stores a G2P, as a folder of its own or as part of a model's."""

from pathlib import Path

from lexicon.g2p import G2P
from lexicon.grammar.automaton import BackoffAutomaton
from recognizer.storage.checks import check_automaton
from recognizer.storage.folders import Contents, FolderFormat

G2P_FORMAT = FolderFormat("g2p", version=1, made_by="segrec g2p train")


def save_g2p(g2p: G2P, path: str | Path) -> None:
    """Writes a folder, which appears only when whole. It may replace a G2P, and nothing else."""
    G2P_FORMAT.save(path, g2p_contents(g2p))


def load_g2p(path: str | Path) -> G2P:
    """Maps a G2P from disk."""
    with G2P_FORMAT.open(path) as stored:
        return stored_g2p(stored)


def g2p_contents(g2p: G2P) -> Contents:
    graphones = "\n".join(map("\t".join, zip(g2p.letters, g2p.phonemes, strict=True)))
    return Contents(
        {"g2p": {"start": g2p.ngram.start, "capitals": g2p.capitals}},
        g2p.ngram.named_arrays("g2p"),
        {"g2p_graphones": graphones},
    )


def stored_g2p(stored: Contents) -> G2P:
    settings = stored.settings["g2p"]
    letters, phonemes = zip(
        *(row.split("\t") for row in stored.texts["g2p_graphones"].split("\n")), strict=True
    )
    ngram = BackoffAutomaton.from_named_arrays(stored.arrays, "g2p", settings["start"])
    check_automaton(ngram, len(letters), "g2p")
    return G2P(letters, phonemes, ngram, settings["capitals"])
