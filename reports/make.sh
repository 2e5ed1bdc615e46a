#!/usr/bin/env bash
# Remakes every chart in this folder. Set EGEN to use a ready binary in place of a fresh build.
# With the argument `short`, it leaves out the long run.
set -euo pipefail
reports=$(cd "$(dirname "$0")" && pwd)
if [ -z "${EGEN:-}" ]; then
    cargo build --release --manifest-path "$reports/../Cargo.toml"
    EGEN=${CARGO_TARGET_DIR:-$reports/../target}/release/egen
fi
egen=$(realpath "$(command -v "$EGEN")")
runs=$(mktemp -d)
trap 'rm -rf "$runs"' EXIT
cd "$runs"

# A search that ends without a term exits with 1.
search() {
    "$egen" "$@" || [ $? -eq 1 ]
}

# compare FOLDER TABLE OPTIONS...: a census with and without pruning, overlaid.
compare() {
    local out=$reports/$1
    shift
    "$egen" table "$@" --census --dir "default pruning" | tail -n 2
    "$egen" table "$@" --census --dir "no pruning" --pruning none | tail -n 2
    "$egen" report "default pruning" "no pruning" --out "$out"
    rm -r "default pruning" "no pruning"
}

# The sequence 55 57; 60 20 10 12 15.
printf '%s\n' vp,v1,v2,next 2,57,55,60 3,60,57,20 4,20,60,10 5,10,20,12 6,12,10,15 >a1-103.csv
compare pruning-a1-103 a1-103.csv --max-weight 9

# The sequence 0; 1 2 1 4 1 6 1 8 1.
printf '%s\n' vp,v1,next 1,0,1 2,1,2 3,2,1 4,1,4 5,4,1 6,1,6 7,6,1 8,1,8 9,8,1 >sums.csv
compare pruning-sums sums.csv --ops + --consts none --max-weight 601

# The sequence 1; 3 6 8 16 18 36. The first run is cut short, to show a resume. It comes after the short
# runs, which its writes would slow.
printf '%s\n' vp,v1,next 1,1,3 2,3,6 3,6,8 4,8,16 5,16,18 6,18,36 >a1-102.csv
search table a1-102.csv --cases idx --range 0..120 --census --max-weight 11 --memory 256MiB --dir a1-102 --timeout 5
"$egen" resume a1-102 --timeout 1h
"$egen" report a1-102 --out "$reports/a1-102"
rm -r a1-102

[ "${1:-}" != short ] || exit 0

# The same rows with a goal that has no known term. It is killed while it stores, and again while it looks ahead.
printf '%s\n' vp,v1,goal 1,1,977 2,3,131 3,6,-583 4,8,2111 5,16,349 6,18,-1493 >ist.csv
kill_after() {
    timeout --foreground --signal KILL "$1" "$egen" "${@:2}" || [ $? -eq 137 ]
    "$egen" status ist-21 | sed -n '1p;$p'
}
kill_after 20 table ist.csv --type i32 --max-weight 21 --memory 1GiB --dir ist-21 --checkpoint-every 10
kill_after 120 resume ist-21
search resume ist-21
"$egen" report ist-21 --out "$reports/ist-21"
