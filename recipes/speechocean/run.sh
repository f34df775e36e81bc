#!/usr/bin/env bash
# speechocean762: an accent's rules for the bundled model, and the model of `segrec assess`.
# Needs the extra `encoder` and `pip install scikit-learn`. `--stop-stage 9` adds the other tables of RESULTS.md,
# which take three hours on one core, and need the extra `network`.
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

if stage 4 "Fitting the assessment model"; then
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

if stage 8 "All of a model's gains from one command"; then
    segrec recipe "$data/train" --from english --jobs "$jobs" --work "$exp/recipe" -o "$exp/learners"
    evaluate plain english --lm "$lm"
    evaluate learners "$exp/learners" --lm "$lm"
    segrec score "$data/test" "$exp/plain.hyp" --compare "$exp/learners.hyp"
    evaluate own-lm "$exp/learners"
fi

if stage 9 "Articulatory rescoring"; then
    segrec articulatory split "$data/train" "$data/rest" "$data/dev" --every 8
    segrec articulatory split "$data/rest" "$data/unused" "$data/some" --every 3
    segrec lm train "$data/rest" --order 2 --exclude "$data/dev" -o "$exp/dev.arpa"
    segrec tune english "$data/dev" --lm "$exp/dev.arpa" --jobs "$jobs" -o "$exp/retuned"
    segrec pron export english --format lexiconp -o "$data/lexicon.txt"
    segrec articulatory dictionary "$data/lexicon.txt" "$data/train" -o "$data/dictionary.txt"
    segrec articulatory prepare english "$data/some" --jobs "$jobs" -o "$data/some.tsv"
    segrec articulatory train "$data/some.tsv" --lexicon "$data/dictionary.txt" --jobs "$jobs" -o "$exp/articulatory"
    segrec graph english --lm "$exp/dev.arpa" -o "$exp/dev-graph"
    segrec graph english --lm "$lm" -o "$exp/graph"
    segrec articulatory tune "$exp/articulatory" "$exp/retuned" "$data/dev" --graph "$exp/dev-graph" \
        --jobs "$jobs" -o "$exp/weighted"
    rescore=(segrec articulatory rescore "$exp/weighted" "$exp/retuned" "$data/test" --graph "$exp/graph")
    "${rescore[@]}" --jobs "$jobs" -o "$exp/rescored.hyp"
    evaluate retuned "$exp/retuned" --graph "$exp/graph"
    segrec score "$data/test" "$exp/retuned.hyp" --compare "$exp/rescored.hyp"
fi
