"""Cached graphs, resumed training and cluster workers all rely on `code_digest` seeing every source file."""

import shutil
import subprocess
import sys
from pathlib import Path

from promises.surface import PACKAGES, ROOT

from recognizer.storage import digests


def test_the_digest_follows_the_source_of_each_package_and_not_its_place(tmp_path):
    for package in PACKAGES:
        shutil.copytree(ROOT / package, tmp_path / package, ignore=shutil.ignore_patterns("models", "__py*"))
    edited = [
        *(next((tmp_path / package).glob("*.py")) for package in PACKAGES),
        tmp_path / "recognizer/cli/articulatory/task.py",
        tmp_path / "lexicon/sublexical/english.jsgf",
    ]
    script = f"""
import sys, {digests.__name__} as module
print(module.__file__)
for path in sys.argv[1:]:
    print(module.code_digest.__wrapped__().hex())
    with open(path, "a") as stream:
        stream.write("\\n")
print(module.code_digest.__wrapped__().hex())
"""
    run = subprocess.run(
        [sys.executable, "-c", script, *edited], cwd=tmp_path, capture_output=True, text=True
    )
    place, *found = run.stdout.splitlines()
    assert Path(place).is_relative_to(tmp_path)
    assert found[0] == digests.code_digest().hex()
    assert len(set(found)) == len(edited) + 1
