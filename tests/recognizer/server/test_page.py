"""The whole job of correcting a transcript, in Chromium and by keyboard. The speech is synthetic."""

import json
from pathlib import Path

import numpy as np
import pytest
import soundfile
from playwright.sync_api import expect

from recognizer import read_transcript
from recognizer.files.audio import read_audio
from recognizer.results.formats import format_results
from recognizer.server.documents import from_document
from recognizer.server.errors import Refusal

MARKUP = "<img src=x onerror=alert(1)>"


@pytest.fixture
def talk(clips, tmp_path):
    """Two sentences with a long pause between, in a format that browsers do not play."""
    samples = np.concatenate([np.pad(read_audio(clip.audio, 16000), (8000, 40000)) for clip in clips[:2]])
    path = tmp_path / f"{MARKUP}.sph"
    soundfile.write(
        path, samples + np.random.default_rng(0).normal(0, 1e-3, len(samples)), 16000, format="NIST"
    )
    return path


def downloaded(page, form, folder):
    page.select_option("#format", form)
    with page.expect_download() as waiting:
        page.press("#download", "Enter")
    waiting.value.save_as(path := folder / f"saved{Path(waiting.value.suggested_filename).suffix}")
    return path


def start_of_sound(page, action):
    """Where the sound that `action` plays begins. A word ends too soon to poll for, so this observes."""
    page.evaluate("""() => { window.heard = new Promise((resolve, reject) => {
        const body = document.body, changed = () => body.dataset.playing && resolve(body.dataset.playing);
        new MutationObserver(changed).observe(body, {attributeFilter: ["data-playing"]});
        setTimeout(reject, 30000, new Error("nothing was played"));
    }) }""")
    action()
    return float(page.evaluate("window.heard").split()[0])


def test_a_recording_is_transcribed_heard_corrected_kept_and_downloaded(serve, browse, talk, clips, tmp_path):
    page, (first, second) = browse(serve(api_key="secret").url), (clip.text.split() for clip in clips[:2])
    page.locator("#key:focus").fill("secret")
    page.keyboard.press("Enter")
    page.wait_for_selector("#start")
    page.set_input_files("#recording", talk)
    page.press("#begin", "Enter")
    expect(page.locator(".word:focus")).to_have_text(first[0], timeout=60_000)
    assert page.inner_text("h1") == talk.name and page.locator("article").count() == 2
    for key in ("ArrowDown", "ArrowRight"):
        page.keyboard.press(key)
    played = start_of_sound(page, lambda: page.keyboard.press("Enter"))
    assert page.inner_text("#phones b") == second[1] and " ms" in page.inner_text("#phones button")

    page.keyboard.press("e")
    page.keyboard.type(f"{second[1].upper()} [{MARKUP}] umbrella umbrella")
    page.reload()
    page.locator("article form:visible input").fill("Anna <b>")
    page.keyboard.press("Control+Enter")
    expect(page.locator(".word:focus")).to_have_text(second[0], timeout=60_000)
    page.reload()
    corrected = [second[0], second[1].upper(), f"[{MARKUP}]", "umbrella", "umbrella", *second[2:]]
    expect(page.locator(".word")).to_have_text([*first, *corrected])
    assert not page.locator("img").count() and page.locator(".speaker").last.inner_text() == "Anna <b>"
    again = start_of_sound(page, page.get_by_role("button", name=second[1].upper(), exact=True).click)
    assert again == pytest.approx(played, abs=0.1)
    page.keyboard.press("n")
    assert page.inner_text(".doubtful:focus") == "umbrella"

    for form in ("transcript", "srt", "vtt", "textgrid", "eaf"):
        path = downloaded(page, form, tmp_path)
        assert second[-1] in path.read_text("utf-8") and first[0] in path.read_text("utf-8")
    assert (
        "&lt;img" in (tmp_path / "saved.vtt").read_text() and MARKUP in (tmp_path / "saved.txt").read_text()
    )
    assert read_transcript(tmp_path / "saved.srt").spoken.lower().split()[: len(first)] == first


def test_dropped_files_are_aligned_and_a_bad_one_is_named(serve, browse, talk, clips):
    page = browse(serve().url)
    page.wait_for_selector("#start")
    assert "German" in page.locator("#language option").all_inner_texts()

    def drop(files):
        script = """files => { const given = new DataTransfer();
          for (const [name, bytes] of files) given.items.add(new File([new Uint8Array(bytes)], name));
          document.dispatchEvent(new DragEvent("drop", {dataTransfer: given})); }"""
        page.evaluate(script, [[name, list(data)] for name, data in files.items()])
        page.keyboard.press("Enter")

    drop({f"{MARKUP}.wav": b"no audio"})
    expect(page.locator("#error")).to_contain_text(f"{MARKUP}.wav: is not audio")
    drop({"a.txt": f"Anna: {clips[0].text}.\nBen: {clips[1].text}?".encode(), "a.sph": talk.read_bytes()})
    expect(page.locator(".speaker")).to_have_text(["Anna", "Ben"], timeout=60_000)
    assert (
        page.locator(".word").last.inner_text().endswith("?") and not page.locator(".word.doubtful").count()
    )


def test_a_document_of_the_first_version_is_read_and_a_damaged_one_refused():
    text = (Path(__file__).parents[2] / "formats/page-1.json").read_text("utf-8")
    assert (
        "".join(format_results({"": from_document(json.loads(text))}, "transcript"))
        == "[00:00:01] Anna: Hi, [cough]\n"
    )
    for wrong in (text.replace("1.25", '"1"'), text.replace("1.25", "NaN"), text.replace("words", "w"), "[]"):
        with pytest.raises(Refusal):
            from_document(json.loads(wrong))
