#!/usr/bin/env bash
# The bundled English model, which stage 8 writes as WORK/exp/english. Needs the extras benchmark, cmudict,
# encoder and network, and the corpora that recognizer/models/english.md lists under SEGREC_CORPORA.
last=10
source "$(dirname "$0")/../common.sh"

corpora=${SEGREC_CORPORA:?"name the folder that holds the corpora of recognizer/models/english.md"}
held_out='^(777|1993|5338|5694)-'
network=(segrec network train --augment --noise "$corpora/noise/train" --jobs "$jobs")

# subset FROM TO GREP-ARGUMENT...: the utterances of a data folder whose lines match.
subset() {
    mkdir -p "$data/$2"
    for table in text utt2spk wav.scp; do grep -E "${@:3}" "$data/$1/$table" >"$data/$2/$table"; done
}

if stage 1 "Data"; then
    for part in train-clean-5 train-extra; do
        segrec prepare librispeech "$corpora/librispeech/$part" -o "$data/$part"
    done
    segrec prepare librispeech "$corpora/librispeech/dev-mini" -o "$data/test"
    segrec prepare an4 "$corpora/an4" -o "$data/an4"
    segrec prepare combine "$data"/{train-clean-5,train-extra,an4/train} -o "$data/train"
    segrec prepare combine "$data/train" "$corpora/common-voice/train" -o "$data/all"
    segrec prepare combine "$corpora/common-voice/dev" -o "$data/cv"
    subset all varied -v "$held_out"
    subset all dev_read "$held_out"
    # Running the encoder is slow, so its head gets only all of Common Voice, and half of the rest.
    subset varied fewer '^cv|^[^ ]*[02468] '
    # Settings are chosen on the even clips of Common Voice's dev set, and results are given for the odd.
    subset cv dev_cv '^[^ ]*[02468] '
    subset cv test_cv '^[^ ]*[13579] '
    segrec prepare cmudict --no-stress -o "$data/lexicon.txt"
fi

if stage 2 "Gaussian mixtures"; then
    segrec train "$data/train" --lexicon "$data/lexicon.txt" --augment --mmi --no-sat --jobs "$jobs" \
        -o "$exp/gmm"
fi

if stage 3 "Pronunciation weights"; then
    segrec pron train "$exp/gmm" "$data/train" --method em --no-g2p --jobs "$jobs" -o "$exp/weighted"
fi

if stage 4 "Encoder head"; then
    "${network[@]}" "$exp/weighted" "$data/fewer" --encoder openai/whisper-base --epochs 5 -o "$exp/encoder"
fi

if stage 5 "Network"; then
    "${network[@]}" "$exp/encoder" "$data/varied" --epochs 9 -o "$exp/network"
fi

if stage 6 "Texts and vocabulary"; then
    mkdir -p "$data"/modern/{train,held}
    for text in "$corpora"/modern-text/*.txt.xz; do
        xz -dc "$text" | head -n -1000 >"$data/modern/train/$(basename "$text" .xz)"
        xz -dc "$text" | tail -n 1000 >"$data/modern/held/$(basename "$text" .xz)"
    done
    # The weights are fitted to clips, audiobooks and conversation, with about as many words of each.
    {
        cut -d ' ' -f 2- "$data/dev_cv/text"
        cut -d ' ' -f 2- "$data/dev_read/text" | awk 'NR % 2'
        awk 'FNR % 40 == 0' "$data"/modern/held/*
    } >"$data/dev.txt"
    python3 "$recipe/vocabulary.py" "$data/lexicon.txt" --dev "$data"/{dev_cv,dev_read} \
        --edited "$data/modern/train/white-house.txt" "$corpora/novels/sentences.txt.xz" \
        --other $(ls "$data"/modern/train/* | grep -v white-house) "$data/varied" >"$data/words.txt"
fi

if stage 7 "Language model"; then
    trigram=(segrec lm train --vocab "$data/words.txt" --numerals)
    for set in cv test dev_read dev.txt; do trigram+=(--exclude "$data/$set"); done
    subset varied read -v '^cv'
    "${trigram[@]}" "$data"/modern/train/* -o "$exp/modern.arpa"
    "${trigram[@]}" "$corpora/novels/sentences.txt.xz" -o "$exp/novels.arpa"
    "${trigram[@]}" "$data/read" -o "$exp/read.arpa"
    "${trigram[@]}" "$corpora/common-voice/train" -o "$exp/common_voice.arpa"
    segrec lm mix "$exp"/{modern,novels,read,common_voice}.arpa --dev "$data/dev.txt" -o "$exp/full.arpa"
    segrec lm prune "$exp/full.arpa" --size 5000000 -o "$exp/lm.arpa"
fi

if stage 8 "Packing"; then
    # Training tunes its weights with a small bigram. RESULTS.md says where these come from.
    segrec pack "$exp/network" --scorer gmm --lm-weight 8.5 --segment-weight 0.9 --word-penalty 1 \
        --phone-penalty 0.3 -o "$exp/english"
    segrec pack "$exp/english" --scorer network --lm-weight 3.1 --word-penalty 1 --phone-penalty 0.1 \
        -o "$exp/english"
    segrec pack "$exp/english" --scorer encoder --lm-weight 3 --word-penalty 1 --phone-penalty -0.2 \
        --decoder en --decoder-weight 2 --lm "$exp/lm.arpa" \
        $(printf -- '--written-text %s ' "$data"/modern/train/*) -o "$exp/english"
fi

if stage 9 "Measuring"; then
    python3 "$recipe/../../benchmarks/english.py" "$work" --model "$exp/english"
fi

if stage 10 "Measuring any word, with the model that is bundled"; then
    python3 "$recipe/../../benchmarks/open_vocabulary.py" "$work"
fi
