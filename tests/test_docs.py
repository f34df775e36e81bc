"""Runs the Python examples of the manual, in a folder that has the files they name."""

import re
import shutil
from pathlib import Path

import pytest

from recognizer import read_data

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize(
    "page", ["README.md", "docs/api.md", "docs/pronunciation.md", "docs/language-models.md"]
)
def test_the_examples_run_and_print(page, spoken, system, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    files = {
        "model": system.model,
        "graph": system.graph,
        "lm.arpa": system.lm,
        "lexicon.txt": spoken.lexicon,
    }
    for name, target in (files | {"train": spoken.test, "test": spoken.test}).items():
        Path(name).symlink_to(target)
    shutil.copy(read_data(spoken.test)[0].audio.path, "call.wav")
    examples = re.findall(r"```python\n(.*?)```", (ROOT / page).read_text("utf-8"), re.DOTALL)
    assert examples
    for example in examples:
        exec(example, {})
        assert bool(capsys.readouterr().out) == ("print(" in example)


def test_links_between_pages_lead_somewhere():
    for page in [ROOT / "README.md", *ROOT.glob("docs/*.md"), *ROOT.glob("recipes/*/RESULTS.md")]:
        for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                titles = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
                slugs = [re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles]
                assert anchor in slugs, f"{page.name}: {target}#{anchor}"
