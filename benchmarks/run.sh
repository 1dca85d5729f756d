#!/usr/bin/env bash
# Renews benchmarks/results from a folder of instance sets; see docs/benchmarks.md.
# Usage: benchmarks/run.sh DATA [RESULT...]
set -euo pipefail
data=$(realpath "$1")
shift
cd "$(dirname "$0")/.."

bench() { python -m rkgpu.bench --json "$@"; }
quality() { bench quality "$data/$1" --match "$2" --time-limit "$3"; }
la='la(0[1-9]|1[0-9]|20)'

measure() {
    local name=${1#*/}
    case $1 in
        quality/paper) bench paper --figure docs/figure1.png ;;
        quality/shops) quality shops '(auto|tight).*' 1 ;;
        quality/large) quality shops '(large|overload).*' 10 ;;
        quality/wtsds) quality wtsds '.*' 10 ;;
        quality/wt100) quality wt 'wt100_.*' 2 ;;
        quality/parallel) quality parallel '.*' 5 ;;
        quality/cdd) quality cdd 'sch(10|20|50|100)_.*' 2 ;;
        quality/flow-lines) python benchmarks/flow_lines.py ;;
        quality/*-seed?) bench quality "$data/${name%-seed?}" --seed "${name: -1}" ;;
        factories/generated) bench factories ;;
        factories/given) quality factories '.*' 10 ;;
        factories/workers | factories/planning | factories/process-rules)
            python "benchmarks/${name/-/_}.py" ;;
        peers/jobshop) bench peers "$data/jobshop" --match "$la" ;;
        peers/jobshop-small-tardiness) bench peers "$data/jobshop/best-tardiness.csv" --match "${la}_.*" ;;
        peers/synthetic) bench peers --time-limit 20 ;;
        peers/*) bench peers "$data/$name" ;;
        speed/throughput) bench throughput ;;
        speed/scale | speed/first-run) python "benchmarks/${name/-/_}.py" ;;
        speed/gas) python benchmarks/gas.py ;;
        speed/exchange) python benchmarks/exchange.py "$data" ;;
        *) echo "no result is called '$1'" >&2 && return 2 ;;
    esac
}

# With no names, every stored result is renewed.
[ $# -gt 0 ] || set -- $(cd benchmarks/results && ls */*.json | sed 's/.json$//')
for result; do
    measure "$result" >benchmarks/results/.new
    mv benchmarks/results/.new "benchmarks/results/$result.json"
done
