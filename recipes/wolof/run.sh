#!/usr/bin/env bash
# Wolof from its spelling alone. Stage 2 repeats it with less speech. Stage 3 learns Czech, if FILLETS names
# the data folder of Debian's fillets-ng-data and fillets-ng-data-cs. Stages 4 and 5 study pronunciations.
last=1
source "$(dirname "$0")/../common.sh"

wolof=${SEGREC_CORPORA:?Set it to a folder that holds wolof/, as docs/results.md describes}/wolof
flags=(--text "$wolof/more-text.txt.xz" --hold-out WOL_08 --hold-out WOL_09 --jobs "$jobs")

if stage 1 "All the speech"; then
    segrec recipe "$wolof" "${flags[@]}" --work "$exp/all" -o "$exp/wolof"
fi

if stage 2 "10 and 20 minutes"; then
    for minutes in 10 20; do
        python3 "$recipe/subset.py" "$wolof" "$minutes" "$data/$minutes" WOL_08 WOL_09
        segrec recipe "$data/$minutes" "${flags[@]}" --work "$exp/$minutes" -o "$exp/wolof-$minutes"
    done
fi

if stage 3 "Czech"; then
    python3 "$recipe/fillets.py" "${FILLETS:-/usr/share/games/fillets-ng}" "$data/fillets"
    python3 "$recipe/subset.py" "$data/fillets" 30 "$data/czech"
    segrec recipe "$data/czech" --jobs "$jobs" --work "$exp/cs" -o "$exp/czech"
fi

if stage 4 "Shu and Hetherington's Table 1"; then
    for scorer in encoder gmm; do
        segrec tune "$exp/all/train/packed" "$exp/all/data/dev" --scorer $scorer --jobs "$jobs" -o "$exp/$scorer"
        python3 "$recipe/../../benchmarks/pronunciation.py" "$exp/$scorer" "$exp/all/data/"{all,test} \
            --lm "$exp/all/all/lm.arpa" --add-rules "$recipe/spelling.rules" --scorer $scorer \
            --rows base rules P L P+L PL auto --work "$exp/table"
    done
fi

if stage 5 "Rates of planted deletions"; then
    for way in "" --cut; do
        python3 "$recipe/../../benchmarks/rates.py" "$exp/wolof" "$exp/all/data/test" \
            '{} n # {} => n | ()' '{} a # {} => a | ()' $way
    done
fi
