"""The cache must give what compiling would, whatever has changed since."""

import os
from dataclasses import replace

import pytest
from scaling import Watcher, file_size_limit

from recognizer import Model, read_arpa, with_lm
from recognizer.graphs import cache as graph_cache
from recognizer.graphs.sources import GraphSource
from recognizer.storage.digests import digest


class Cache(Watcher):
    def note(self, message):
        self.compiled |= message.startswith("Compiling")

    def open(self, model, **source):
        """Whether the graph was compiled, and a digest of it."""
        self.compiled = False
        graph = GraphSource(**source).open(model, self, cache=True)
        arcs = graph.rtn and [arc[:5] for arc in graph.rtn.arcs]
        return self.compiled, digest([graph.search, graph.words, graph.phones, graph.grammar, arcs])

    def follows(self, model, **source):
        """Whether the graph is compiled anew, differs from the last one, and is then reused."""
        before, (compiled, self.last) = getattr(self, "last", None), self.open(model, **source)
        return compiled and self.last != before and not self.open(model, **source)[0]


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("SEGREC_CACHE", str(tmp_path / "cache"))
    return Cache()


@pytest.fixture(scope="module")
def model(system):
    return Model.load(system.model)


def edit(path, old, new):
    """Keeps the size and the date."""
    before, text = path.stat(), path.read_text()
    assert old in text and len(old) == len(new)
    path.write_text(text.replace(old, new))
    os.utime(path, ns=(before.st_atime_ns, before.st_mtime_ns))


@pytest.fixture
def lm(tmp_path):
    lines = ["\\data\\", "ngram 1=4", "\\1-grams:", "-99 <s>", "-0.5 </s>", "-0.4 in", "-0.6 is", "\\end\\"]
    (tmp_path / "lm.arpa").write_text("\n".join(lines))
    return tmp_path / "lm.arpa"


def test_a_changed_lm_lexicon_or_choice_is_compiled_anew(cache, model, lm, tmp_path):
    assert cache.follows(model, lm=lm)
    edit(lm, "-0.4", "-0.9")
    assert cache.follows(model, lm=lm)
    assert cache.follows(model, lm=lm, on_the_fly=True)
    one, other = (model.lexicon.entries[word][0].phonemes[-1] for word in ("in", "is"))
    (tmp_path / "lexicon").write_text(f"in {one}\nis {other}\n")
    assert cache.follows(model, lm=lm, lexicon=tmp_path / "lexicon")
    edit(tmp_path / "lexicon", f"in {one}\nis", f"is {one}\nin")
    assert cache.follows(model, lm=lm, lexicon=tmp_path / "lexicon")


def test_an_lm_rewritten_while_compiling_is_not_kept_for_its_old_content(cache, model, lm):
    class Meddler(Watcher):
        def note(self, message):
            if message.startswith("Compiling"):
                edit(lm, "-0.4", "-0.9")

    GraphSource(lm=lm).open(model, Meddler(), cache=True)
    edit(lm, "-0.9", "-0.4")
    assert cache.follows(model, lm=lm)


def test_a_changed_model_or_release_is_compiled_anew(cache, model, lm, monkeypatch):
    entries, phones = model.lexicon.entries, model.acoustics.phones
    assert cache.follows(model, lm=lm)
    for change in (
        {"lexicon_text": replace(model.lexicon, entries={**entries, "in": entries["is"]}).text()},
        {"rules_text": ""},
        {"corrections": {"in": {(): 1.0}}},
        {"acoustics": replace(model.acoustics, phones=(*phones[:2], *phones[:1:-1]))},
    ):
        assert cache.follows(replace(model, **change), lm=lm)
    for cost in ("-0.3", "-0.9"):
        edit(lm, f"{lm.read_text().splitlines()[5]}", f"{cost} in")
        assert cache.follows(with_lm(model, read_arpa(lm)))
    monkeypatch.setattr(graph_cache, "code_digest", lambda: b"another release")
    assert cache.open(with_lm(model, read_arpa(lm)))[0]


def test_a_changed_grammar_or_import_is_compiled_anew(cache, model, tmp_path):
    main, imported = tmp_path / "main.gram", tmp_path / "words.gram"
    main.write_text("#JSGF V1.0; grammar main; import <words.*>; public <s> = /1/ <w> {a} | /2/ boston;")
    imported.write_text("#JSGF V1.0; grammar words; public <w> = in;")
    assert cache.follows(model, grammar=main)
    for path, old, new in ((imported, "= in", "= is"), (main, "/2/", "/3/"), (main, "{a}", "{b}")):
        edit(path, old, new)
        assert cache.follows(model, grammar=main)


def test_a_damaged_entry_or_a_full_disk_costs_only_time(cache, model, lm, tmp_path):
    _, expected = cache.open(model, lm=lm)
    (arcs,) = (tmp_path / "cache").rglob("arcs.npy")
    arcs.write_bytes(arcs.read_bytes()[:-16])
    with file_size_limit(100):
        assert cache.open(model, lm=lm) == (True, expected)
    assert "could not be kept" in cache.warnings[-1]
    assert cache.open(model, lm=lm) == (True, expected)
    assert cache.open(model, lm=lm) == (False, expected)
