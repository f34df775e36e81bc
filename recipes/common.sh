# Sourced by each recipe: reads its flags, and defines `stage`.
set -euo pipefail

recipe=$(cd "$(dirname "$0")" && pwd)
PATH=$PATH:$recipe/../../.venv/bin
first=1
work=$recipe/work
jobs=$(getconf _NPROCESSORS_ONLN)

usage="usage: $0 [--stage N] [--stop-stage N] [--work FOLDER] [--jobs N]"
while [ $# -gt 0 ]; do
    case $1 in
        --stage) first=${2:?$usage} ;;
        --stop-stage) last=${2:?$usage} ;;
        --work) work=${2:?$usage} ;;
        --jobs) jobs=${2:?$usage} ;;
        -h | --help) echo "$usage" && exit ;;
        *) echo "$usage" >&2 && exit 2 ;;
    esac
    shift 2
done
data=$work/data
exp=$work/exp

command -v segrec >/dev/null || { echo "segrec is not installed. Run 'make install' first." >&2; exit 1; }

# stage N TITLE: succeeds, and says so, if stage N is to run.
stage() {
    [ "$1" -ge "$first" ] && [ "$1" -le "$last" ] && echo "== Stage $1: $2" >&2
}

# corpus PATH NAME [FILE]: prints PATH under SEGREC_CORPORA, or else downloads NAME and prints its FILE.
corpus() {
    if [ -n "${SEGREC_CORPORA:-}" ] && [ -e "$SEGREC_CORPORA/$1" ]; then
        echo "$SEGREC_CORPORA/$1"
    else
        segrec download "$2" -o "$work/downloads/$2" >&2 && echo "$work/downloads/$2${3:+/$3}"
    fi
}

# evaluate NAME MODEL FLAG...: decodes the test set into NAME.hyp, and scores it.
evaluate() {
    echo "-- $1"
    segrec decode "$2" "$data/test" "${@:3}" --jobs "$jobs" -o "$exp/$1.hyp"
    segrec score "$data/test" "$exp/$1.hyp"
}

# weigh NAME MODEL FLAG...: learns pronunciation weights for MODEL as NAME, and evaluates that with $lm.
weigh() {
    segrec pron train "$2" "$data/train" "${@:3}" --jobs "$jobs" -o "$exp/$1"
    segrec graph "$exp/$1" --lm "$lm" -o "$exp/$1-graph"
    evaluate "$1" "$exp/$1" --graph "$exp/$1-graph"
}

# add_scorer NAME MODEL FLAG...: adds a network to MODEL as NAME, and compares it with the plain decode.
add_scorer() {
    segrec network train "$2" "$data/train" "${@:3}" --jobs "$jobs" -o "$exp/$1"
    segrec decode "$exp/$1" "$data/test" --graph "$exp/graph" --scorer "$1" --jobs "$jobs" -o "$exp/$1.hyp"
    segrec score "$data/test" "$exp/$1.hyp" --compare "$exp/plain.hyp"
}
