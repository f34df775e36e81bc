"""NIST's sclite as an oracle for error counts."""

import re
import shutil
import subprocess

import pytest


def sclite_counts(references: dict[str, str], hypotheses: dict[str, str], tmp_path) -> tuple[int, int, int]:
    """Substitutions, deletions and insertions. Skips the calling test if sclite is not installed."""
    command = ["sctk", "sclite"] if shutil.which("sctk") else ["sclite"]
    if not shutil.which(command[0]):
        pytest.skip("sclite is not installed (on Debian, it is in the package sctk)")
    for name, texts in (("ref.trn", references), ("hyp.trn", hypotheses)):
        lines = (f"{texts.get(key, '')} (all-{number})\n" for number, key in enumerate(references))
        (tmp_path / name).write_text("".join(lines), encoding="utf-8")
    command += ["-r", "ref.trn", "trn", "-h", "hyp.trn", "trn", "-i", "rm", "-o", "pralign", "stdout"]
    output = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True).stdout
    rows = re.findall(r"Scores: \(#C #S #D #I\) \d+ (\d+) (\d+) (\d+)", output)
    assert len(rows) == len(references), output
    substitutions, deletions, insertions = (sum(map(int, column)) for column in zip(*rows, strict=True))
    return substitutions, deletions, insertions
