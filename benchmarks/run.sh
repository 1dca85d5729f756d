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
    case $1 in
        paper) bench paper --figure docs/figure1.png ;;
        throughput) bench throughput ;;
        shops) quality shops '(auto|tight).*' 1 ;;
        large) quality shops '(large|overload).*' 10 ;;
        wtsds) quality wtsds '.*' 10 ;;
        wt100) quality wt 'wt100_.*' 2 ;;
        parallel) quality parallel '.*' 5 ;;
        cdd) quality cdd 'sch(10|20|50|100)_.*' 2 ;;
        factories) bench factories ;;
        given-factories) quality factories '.*' 10 ;;
        *-seed?) bench quality "$data/${1%-seed?}" --seed "${1: -1}" ;;
        public-peer) python benchmarks/public_peer.py "$data" ;;
        scale | workers | planning) python "benchmarks/$1.py" ;;
        jobshop) bench peers "$data/jobshop" --match "$la" ;;
        jobshop-tardiness) bench peers "$data/jobshop/best-tardiness.csv" --match "${la}_.*" ;;
        flexible) bench peers "$data/flexible" ;;
        peers) bench peers --time-limit 20 ;;
        first-run) python benchmarks/first_run.py ;;
        exchange) python benchmarks/exchange.py "$data" ;;
        *) echo "no result is called '$1'" >&2 && return 2 ;;
    esac
}

[ $# -gt 0 ] || set -- paper throughput shops large wtsds wt100 parallel cdd \
    jobshop jobshop-tardiness flexible peers factories given-factories scale workers planning \
    {unrelated,downtime,wt1000,jobshop-hard}-seed{1,2,3} {flexible-hard,routed-other}-seed1 \
    public-peer exchange first-run
for name; do
    measure "$name" >"benchmarks/results/.$name"
    mv "benchmarks/results/.$name" "benchmarks/results/$name.json"
done
