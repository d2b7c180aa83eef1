#!/usr/bin/env bash
# Runs stagecraft-replay, whose path is the argument, as a script would.
set -euo pipefail
replay=$1
work=$(mktemp -d)
trap 'rm -r "$work"' EXIT
cd "$work"

fail() {
  echo "FAILED: $*" >&2
  exit 1
}

# Expects exit code 2, no results, and one line on standard error that holds the first argument.
refused() {
  local message=$1 status=0
  shift
  "$replay" "$@" >out 2>err </dev/null || status=$?
  [[ $status == 2 && ! -s out && $(wc -l <err) == 1 && $(<err) == *"$message"* ]] ||
    fail "$*: exit code $status, expected '$message' and got '$(<err)'"
}

# Every column but the trace's name and the timing.
counts() { "$replay" "$@" --csv | cut -d, -f2-11; }

# 1 2 1 3 2 through two entries: only the second 1 hits.
printf '%s\n' 1 2 1 3 2 >small.txt
[[ $(counts --policy lru,p4lru2 --entries 2 small.txt | tail -n 2) == \
'"",32,5,0,3,lru,2,2,4,0.80000000
"",32,5,0,3,p4lru2,2,2,4,0.80000000' ]] || fail "a small trace"
"$replay" small.txt --json 2>err | grep -c '"distinct": 3' >/dev/null || fail --json
[[ ! -s err ]] || fail "progress was shown without a terminal"

# A key that needs 64 bits comes after more than one batch.
seq 1000 >round.txt
for _ in $(seq 540); do echo round.txt; done | xargs cat >late.txt
printf '%s\n' 4294967297 18446744073709551617 1 >>late.txt
sweep=(--policy "lru,p4lru3" --entries "768,1536")
expected=$(counts late.txt "${sweep[@]}" --key-bits 64)
[[ $expected == *,64,540003,0,1002,lru,1536,1536,1002,* ]] || fail "wide keys: $expected"
[[ $(counts late.txt "${sweep[@]}") == "$expected" ]] || fail "a late wide key in a file"
[[ $(gzip -1 <late.txt | counts - "${sweep[@]}") == "$expected" ]] || fail "a late wide key in a pipe"

[[ $(counts --zipf 0 --keys 50 --requests 5000 --policy lru --entries 50) == *,5000,0,50,lru,50,50,50,* ]] ||
  fail --zipf

"$replay" small.txt --plot plot.svg >/dev/null
[[ $(grep -c '<polyline' plot.svg) == 2 ]] || fail --plot

: >empty.txt
printf '\n\n' >blank.txt
printf 'op,key\nr,1\nr\n' >cut.csv
refused "empty.txt: the trace is empty" empty.txt
refused "blank.txt: the trace is empty" blank.txt
refused "standard input: the trace is empty" -
refused "absent.txt: cannot open" absent.txt
refused "cannot read" .
refused "cut.csv: line 3" cut.csv --plot cut.svg
[[ ! -e cut.svg ]] || fail "a plot was written for a bad trace"
refused "give a trace"
refused "no policy is called 'fifo'" small.txt --policy fifo
refused "'0' is less than 1" small.txt --entries 0
refused "'1e3' is not a whole number" small.txt --entries 1e3
refused "p4lru3 cannot have 2 entries" small.txt --entries 2
refused "lru cannot have 99999999999 entries" small.txt --policy lru --entries 99999999999
refused "--warmup 5 leaves none" small.txt --warmup 5
refused "exponent" --zipf 11
refused "cannot write absent/plot.svg" small.txt --plot absent/plot.svg
refused "would overwrite the trace" small.txt --plot ./small.txt
