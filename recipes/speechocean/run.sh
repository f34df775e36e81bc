#!/usr/bin/env bash
# speechocean762: an accent's rules for the bundled model, and the scale of `segrec assess`.
# Needs the extra `encoder` and `pip install scikit-learn`. `--stop-stage 7` adds the other tables of RESULTS.md,
# which take two hours on one core, and need the extra `network`.
last=5
source "$(dirname "$0")/../common.sh"

source=$(corpus speechocean762-train speechocean762 train)
marks=$source/scores.jsonl
[ -e "$marks" ] || marks=$source/../resource/scores.json
lm=$exp/bigram.arpa

if stage 1 "Data"; then
    python "$recipe/split.py" "$source" "$data"
    segrec lm train "$data/sentences.txt" --order 2 -o "$lm"
fi

if stage 2 "Learning the accent"; then
    evaluate plain english --lm "$lm"
    weigh accent english
    segrec score "$data/test" "$exp/plain.hyp" --compare "$exp/accent.hyp"
fi

if stage 3 "What was learned"; then
    segrec pron report "$exp/accent" "$data/test" --groups "$source/spk2age" --jobs "$jobs" \
        --csv "$exp/places.csv" -o "$exp/rules.html"
fi

if stage 4 "Fitting the scale"; then
    python "$recipe/fit.py" "$data/train" "$marks" "$exp/scale" --jobs "$jobs"
fi

if stage 5 "Agreement with the experts"; then
    for scorer in network encoder; do
        echo "-- $scorer"
        segrec assess "$data/test" --scale "$exp/scale" --scorer $scorer --jobs "$jobs" -o "$exp/$scorer.jsonl"
        python "$recipe/agreement.py" "$data/test" "$marks" "$exp/$scorer.jsonl"
    done
fi

if stage 6 "The table, for each scorer"; then
    for scorer in gmm network encoder; do
        echo "-- $scorer"
        python "$recipe/../../benchmarks/pronunciation.py" english "$data/train" "$data/test" --lm "$lm" \
            --scorer $scorer --work "$exp/table"
    done
fi

if stage 7 "The accents of Common Voice"; then
    voices=${SEGREC_CORPORA:?must name the folder that holds common-voice}/common-voice
    python "$recipe/split.py" "$voices/train" "$data/accents" "$voices/dev"
    segrec lm train "$data/accents/sentences.txt" --order 2 -o "$exp/accents.arpa"
    for scorer in gmm encoder; do
        python "$recipe/../../benchmarks/pronunciation.py" english "$data/accents/"{train,test} \
            --lm "$exp/accents.arpa" --scorer $scorer --rows base auto --work "$exp/accents"
    done
fi
