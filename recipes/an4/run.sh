#!/usr/bin/env bash
# AN4, from audio to a word error rate. `--stop-stage 8` adds the comparisons of RESULTS.md.
# `--stage 9 --stop-stage 10` then adds the neural scorers, which need the extras `network` and `encoder`.
last=7
source "$(dirname "$0")/../common.sh"

an4=$(corpus an4 an4)
lexicon=$an4/etc/an4.dic
lm=$an4/etc/an4.lm

if stage 1 "Data"; then
    segrec prepare an4 "$an4" -o "$data"
    segrec validate "$data/train" --lexicon "$lexicon"
fi

if stage 2 "Training"; then
    segrec train "$data/train" --lexicon "$lexicon" --jobs "$jobs" -o "$exp/model"
fi

if stage 3 "Graph"; then
    segrec graph "$exp/model" --lm "$lm" -o "$exp/graph"
fi

if stage 4 "Decoding"; then
    evaluate plain "$exp/model" --graph "$exp/graph"
fi

if stage 5 "Speaker adaptation"; then
    evaluate adapted "$exp/model" --graph "$exp/graph" --adapt
fi

if stage 6 "Pronunciation weights by EM"; then
    weigh em "$exp/model" --method em
fi

if stage 7 "Pronunciation weights by DMC"; then
    weigh dmc "$exp/em" --method dmc --lm "$lm"
fi

# without NAME FLAG...: trains with the flags, and compares the outcome with the default model's.
without() {
    segrec train "$data/train" --lexicon "$lexicon" --no-sat "${@:2}" --jobs "$jobs" -o "$exp/$1"
    segrec decode "$exp/$1" "$data/test" --lm "$lm" --jobs "$jobs" -o "$exp/$1.hyp"
    segrec score "$data/test" "$exp/$1.hyp" --compare "$exp/plain.hyp"
}

if stage 8 "Without rules, and without segment models"; then
    without no-rules --rules none
    without no-segments --no-segment-models
    without neither --rules none --no-segment-models
fi

if stage 9 "A network"; then
    add_scorer network "$exp/model"
fi

if stage 10 "A network on Whisper's encoder"; then
    add_scorer encoder "$exp/network" --encoder openai/whisper-base
fi
