"""NIST's sclite as an oracle for error counts."""

import re
import shutil
import subprocess

import pytest


def sclite_counts(references: dict[str, str], hypotheses: dict[str, str], tmp_path) -> tuple[int, int, int]:
    """Substitutions, deletions and insertions. Skips the calling test if sclite is not installed."""
    for name, texts in (("ref", references), ("hyp", hypotheses)):
        lines = (f"{texts.get(key, '')} (all-{number})\n" for number, key in enumerate(references))
        (tmp_path / name).write_text("".join(lines), encoding="utf-8")
    rows = sclite_on_files("trn", "trn", tmp_path, "-i", "rm")
    assert len(rows) == len(references)
    substitutions, deletions, insertions = map(sum, zip(*rows, strict=True))
    return substitutions, deletions, insertions


def sclite_on_files(ref_form, hyp_form, folder, *flags):
    """The same for each utterance of the files `ref` and `hyp`."""
    command = ["sctk", "sclite"] if shutil.which("sctk") else ["sclite"]
    if not shutil.which(command[0]):
        pytest.skip("sclite is not installed (on Debian, it is in the package sctk)")
    command += ["-r", "ref", ref_form, "-h", "hyp", hyp_form, *flags, "-o", "pralign", "stdout"]
    output = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True).stdout
    return [
        list(map(int, row)) for row in re.findall(r"Scores: \(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", output)
    ]
