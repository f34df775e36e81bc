def test_every_problem_is_listed_with_its_line(make, segrec):
    root = make(
        {
            "wav.scp": "r r.wav\nbad bad.wav\nr again.wav\n",
            "segments": "a r 0 1\nb r 1 9\nc bad 0 1\nd gone 0 1\ne r 1 2.2\nf r 1 0.5\n",
            "text": "a one\nb one\nc one\nd one\nf\ng one\na two\n",
            "utt2spk": "a s\nb s\nc s\nd s\ne s\nz s\n",
            "r.wav": 2,
            "bad.wav": "not audio",
        }
    )
    *lines, summary = segrec("validate", root, status=1).stdout.replace(f"{root}/", "").splitlines()
    expected = [
        'error: wav.scp:3: the ID "r" is already on line 1',
        'error: text:7: the ID "a" is already on line 1',
        'error: text:6: "g" has text but no audio',
        "error: segments:2: r.wav: the segment from 1 to 9 s is not within",
        "error: segments:3: bad.wav: is not audio",
        'error: segments:4: wav.scp lacks the recording "gone"',
        'error: segments:5: "e" has audio but no text',
        'error: segments:6: "f" runs from 1 to 0.5 s',
        'warning: segments:5: "e" ends 0.20 s past the end',
        'warning: segments:6: "f" has no speaker',
        'warning: text:5: "f" has no words',
        'warning: utt2spk:6: "z" has neither audio nor text',
    ]
    for line, start in zip(sorted(lines), sorted(expected), strict=True):
        assert line.startswith(start)
    assert summary.endswith("8 errors, 4 warnings")


def test_unknown_words_are_counted_warnings(make, segrec):
    root = make(
        {
            "wav.scp": "a a.wav\nb a.wav",
            "text": "a One, [noise] zwei\nb drei Drei!",
            "a.wav": 3,
            "lexicon": "ONE W AH N",
        }
    )
    assert segrec("validate", root, "--lexicon", root / "lexicon").stdout.splitlines() == [
        f'warning: {root}/text:2: "drei" (2 times) is not in the lexicon. Add a pronunciation.',
        f'warning: {root}/text:1: "zwei" (once) is not in the lexicon. Add a pronunciation.',
        f"{root}: 2 utterances, 2 speakers, 0.1 min of audio; 0 errors, 2 warnings",
    ]
