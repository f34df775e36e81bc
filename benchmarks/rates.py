"""How near `pron report` comes to a rate of deletion that was planted in real speech.

Usage: python benchmarks/rates.py MODEL DATA RULE... [--cut] [--shares 0.1 0.3 0.6]

Each RULE offers a deletion, as "{} s # {} => s | ()" does. A deletion is planted by writing the phoneme into
a word that lacks it, or with --cut by cutting it out of the sound. The other tokens count as all said.
"""

import argparse
import json
import tempfile
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
import soundfile
from processes import SEGREC, measure

from lexicon.dictionary import SPECIAL_PHONEMES
from recognizer import Model, align, read_data, with_rules
from recognizer.alignment.releases import word_contexts
from recognizer.corpus.data import write_data
from recognizer.files.audio import AudioSource, read_audio
from rules.ruleset import Context

RATE = 16000
FADE = 80  # samples, across a cut


def tokens_and_gaps(rule, alignments):
    """The rule's tokens, with their times if they can be cut, and the places where a phantom would be one."""
    tokens, gaps = [], []
    for key, alignment in alignments.items():
        for k, (word, contexts) in enumerate(
            zip(alignment.words, word_contexts(alignment.words), strict=True)
        ):
            if not contexts or word.realization[0].phoneme in SPECIAL_PHONEMES:
                continue
            edges = pairwise(np.cumsum([0, *(len(step.phones) for step in word.realization)]))
            for step, context, (a, b) in zip(word.realization, contexts, edges, strict=True):
                if step.phoneme in rule.targets and rule.applies(context):
                    timed = a < b and len(contexts) > 1
                    tokens.append((key, (word.phones[a].start, word.phones[b - 1].end) if timed else None))
            around = [contexts[0].left, *(step.phoneme for step in word.realization), contexts[-1].right]
            for place, sides in enumerate(pairwise(around)):
                if (
                    rule.applies(Context(*sides, not place, place == len(contexts)))
                    and rule.target not in sides
                ):
                    gaps.append((key, k, place))
    return tokens, gaps


def with_phantoms(utterances, alignments, rules, share, rng, folder):
    """Each word with a phantom becomes a new word of the lexicon."""
    texts, entries, planted = {key: [w.text for w in own.words] for key, own in alignments.items()}, {}, []
    taken = set()  # gaps between phonemes. Phantoms that lay close would change each other's contexts
    for rule in rules:
        tokens, gaps = tokens_and_gaps(rule, alignments)
        wanted, before = round(len(tokens) * share / (1 - share)), len(entries)
        for key, k, place in (gaps[n] for n in rng.permutation(len(gaps))):
            words = alignments[key].words
            gap = sum(len(word.realization) for word in words[:k]) + place
            if len(entries) - before < wanted and texts[key][k] not in entries and (key, gap) not in taken:
                taken |= {(key, gap + step) for step in (-1, 0, 1)}
                phonemes = [step.phoneme for step in words[k].realization]
                name = "qq" + "".join(chr(ord("a") + int(digit)) for digit in str(len(entries)))
                name = name.upper() if texts[key][k].isupper() else name
                texts[key][k], entries[name] = name, [*phonemes[:place], rule.target, *phonemes[place:]]
        planted.append(len(entries) - before)
    (folder / "lexicon").write_text("".join(f"{w} {' '.join(own)}\n" for w, own in entries.items()), "utf-8")
    return [replace(each, text=" ".join(texts[each.id])) for each in utterances], planted


def with_cuts(utterances, alignments, rules, share, rng, folder):
    cuts, planted, changed = {key: [] for key in alignments}, [], []
    for rule in rules:
        tokens, _ = tokens_and_gaps(rule, alignments)
        timed = [tokens[n] for n in rng.permutation(len(tokens)) if tokens[n][1]][
            : round(share * len(tokens))
        ]
        planted.append(len(timed))
        for key, span in timed:
            cuts[key].append(span)
    for number, each in enumerate(utterances):
        samples, fade = read_audio(each.audio, RATE), np.linspace(0, 1, FADE)
        for first, last in (
            (round(RATE * a), round(RATE * b)) for a, b in sorted(cuts[each.id], reverse=True)
        ):
            if first >= FADE and last <= len(samples):
                joint = (1 - fade) * samples[first - FADE : first] + fade * samples[last - FADE : last]
                samples = np.concatenate([samples[: first - FADE], joint, samples[last:]])
        soundfile.write(folder / f"{number}.wav", samples, RATE, "FLOAT")
        changed.append(replace(each, audio=AudioSource(folder / f"{number}.wav")))
    return changed, planted


def report(options, folder):
    flags = ["--scorer", options.scorer] if options.scorer else []
    flags += [] if options.cut else ["--add-lexicon", folder / "lexicon"]
    flags += ["--add-rules", folder / "rules", "--json", "--jobs", 1, "-o", folder / "rates.json"]
    measure(*SEGREC, "pron", "report", options.model, folder / "data", *flags)
    return json.loads((folder / "rates.json").read_text("utf-8"))["rules"]


def row(rule, planted):
    own = next(each for each in rule["alternatives"] if not each["phones"])
    count = sum(each["count"] for each in rule["alternatives"])
    truth, raw, missed, spurious = (
        100 * x for x in (planted / count, own["raw"], own["missed"] or 0, own["spurious"] or 0)
    )
    rate = rule["note"]
    if own["rate"] is not None:
        rate = f"{100 * own['rate']:.1f} ({100 * own['low']:.1f} to {100 * own['high']:.1f})"
    heading = rule["rule"].partition(" =>")[0]
    return f"| `{heading}` | {count} | {truth:.1f} | {raw:.1f} | {missed:.1f} | {spurious:.1f} | {rate} |"


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("model", type=Path)
    parser.add_argument("data", type=Path)
    parser.add_argument("rules", nargs="+")
    parser.add_argument("--cut", action="store_true")
    parser.add_argument("--shares", nargs="+", type=float, default=[0.1, 0.3, 0.6])
    parser.add_argument("--scorer")
    options = parser.parse_args()
    model = Model.load(options.model, scorer=options.scorer)
    alignments, _ = align(model, utterances := read_data(options.data, need_text=True), jobs=1)
    utterances = [each for each in utterances if each.id in alignments]
    print("| Rule | Tokens | Planted | Raw | Missed | Spurious | Corrected (95% interval) |")
    with tempfile.TemporaryDirectory() as scratch:
        folder = Path(scratch)
        (folder / "rules").write_text("".join(f"{rule} ;\n" for rule in options.rules), "utf-8")
        rules = with_rules(model, folder / "rules").rules.rules[: sum("=>" in own for own in options.rules)]
        for share in options.shares:
            plant, rng = with_cuts if options.cut else with_phantoms, np.random.default_rng(0)
            changed, planted = plant(utterances, alignments, rules, share, rng, folder)
            write_data(changed, folder / "data")
            for rule, count in zip(report(options, folder), planted, strict=False):
                print(row(rule, count), flush=True)


if __name__ == "__main__":
    main()
