import json
import os
import re
import shutil
import subprocess
from html import unescape
from html.parser import HTMLParser
from pathlib import Path

import pytest

from recognizer.scoring.page import html_report
from recognizer.scoring.score import Score, UtteranceScore


class Page(HTMLParser):
    """The tags of a page, and the text of each section, table row and utterance."""

    def __init__(self, html):
        super().__init__()
        self.tags, self._open, self._texts = [], [], {"section": [], "tr": [], "article": []}
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.append((tag, dict(attributes)))
        if tag in self._texts:
            self._texts[tag].append([])
            self._open.append(self._texts[tag][-1])

    def handle_endtag(self, tag):
        if tag in self._texts:
            self._open.pop()

    def handle_data(self, data):
        for parts in self._open:
            parts += data.split()

    def texts(self, tag):
        return [" ".join(parts) for parts in self._texts[tag]]


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("text").write_text("u1 it is well known\nu2 will it rain today\nu3 no way out\n")
    Path("utt2spk").write_text("u1 x\nu2 x\nu3 y\n")
    Path("hyp").write_text("u1 it is well known\nu2 will it snow today too\nu9 stray\n")
    Path("other").write_text("u1 it is well\nu2 will it snow today too\nu3 no way out\n")


def test_the_page_holds_the_score_and_the_text_is_unchanged(segrec):
    printed = segrec("score", ".", "hyp", "--html", "out/page.html").stdout
    assert printed == segrec("score", ".", "hyp").stdout
    page = Page(Path("out/page.html").read_text("utf-8"))
    low, high = re.search(r"WER: (\S+) to (\S+)", printed).groups()
    assert page.texts("section")[0].startswith(f"WER, 5 errors 45.45% 95% interval {low}–{high}")
    assert page.texts("tr")[1:] == [
        *("y 3 0 3 0 100.00", "x 8 1 0 1 25.00"),
        *("Substitutions Count", "rain → snow 1"),
        *("Deletions Count", "no 1", "way 1", "out 1"),
        *("Insertions Count", "too 1"),
    ]
    assert page.texts("article") == [
        "u3 3 errors in 3 words, 100% · speaker y no *** way *** out ***",
        "u2 2 errors in 4 words, 50% · speaker x will it rain snow today *** too",
        "u1 0 errors in 4 words, 0% · speaker x it is well known",
    ]


def test_the_comparison(segrec):
    printed = segrec("score", ".", "hyp", "--compare", "other", "--html", "page.html").stdout
    page = Page(Path("page.html").read_text("utf-8"))
    for fact in ("-18.18 points", "may be chance", re.search(r"p = \S+", printed)[0], "in 1 utterance, and"):
        assert fact in page.texts("section")[1]
    assert {"B: other 11 1 1 1 27.27", "y 3 0 3 0 100.00 0.00 -100.00", "no 1 0"} <= set(page.texts("tr"))
    assert page.texts("article")[0].endswith("B has 0 no *** way *** out *** no way out")


def test_markup_in_words_and_names_stays_text():
    def page(text):
        alignment = [(text, text), (text, "x"), (None, text), (text, None)]
        score = Score([UtteranceScore(text, f"{text}s", alignment)], [text], [text])
        return Page(html_report(score, name=f"{text}\udcff", reference=text))

    odd = "\"'></script><b>&amp;<unk>"
    marked, plain = page(odd), page("PLAIN")
    assert repr(
        [(t, {k: v and v.replace(odd, "PLAIN") for k, v in a.items()}) for t, a in marked.tags]
    ) == repr(plain.tags)
    assert marked.texts("section") == [text.replace("PLAIN", odd) for text in plain.texts("section")]
    assert not any({"src", "href"} & set(attributes) for _, attributes in plain.tags)


def test_the_page_and_the_text_need_places_of_their_own(segrec):
    assert "same place" in segrec("score", ".", "hyp", "--html", "f", "-o", "./f", status=2).stderr
    assert segrec("score", ".", "hyp", "--html", "-", "-o", "f").stdout.startswith("<!DOCTYPE html>")


USER = """<script>
const seen = {}, ids = () => Array.from(document.querySelectorAll("article"))
  .filter(each => each.offsetHeight).map(each => each.querySelector("b").textContent);
const set = (id, value) => { $(id).value = value; $(id).dispatchEvent(new Event("input")); return ids(); };
const click = selector => { document.querySelector(selector).click(); return ids(); };
seen.pages = [ids().length, click("#more").length];
seen.words = ["It  Snow", "rain today", "rai", "U3"].map(query => set("search", query));
seen.error = click('[data-hyp="too"]');
seen.speaker = click('button[data-speaker="x"]');
seen.byId = set("order", "id");
click("#chosen");
seen.kinds = ["S", "D", "better", "worse"].map(kind => set("show", kind));
document.body.textContent = JSON.stringify(seen);
</script>"""


@pytest.mark.skipif(not shutil.which("chromium"), reason="chromium is not installed")
def test_the_filters_in_a_browser(segrec, tmp_path):
    for name in ("text", "hyp", "other"):
        Path(name).write_text(Path(name).read_text() + "".join(f"z{n} fine\n" for n in range(250)))
    segrec("score", "text", "hyp", "--utt2spk", "utt2spk", "--compare", "other", "--html", "page.html")
    Path("used.html").write_text(Path("page.html").read_text("utf-8") + USER, "utf-8")
    flags = "headless disable-gpu disable-quic no-first-run disable-background-networking disable-sync"
    flags += " disable-component-update dump-dom" + " no-sandbox" * (os.geteuid() == 0)
    command = [
        "chromium",
        *(f"--{flag}" for flag in flags.split()),
        f"--user-data-dir={tmp_path / 'profile'}",
    ]
    done = subprocess.run([*command, (tmp_path / "used.html").as_uri()], capture_output=True, timeout=120)
    assert json.loads(unescape(re.search(r"<body>(.*)</body>", done.stdout.decode(), re.DOTALL)[1])) == {
        "pages": [200, 253],
        "words": [["u2"], ["u2"], [], ["u3"]],
        "error": ["u2"],
        "speaker": ["u2", "u1"],
        "byId": ["u1", "u2"],
        "kinds": [["u2"], ["u3"], ["u3"], ["u1"]],
    }
