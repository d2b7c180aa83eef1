#!/usr/bin/env bash
# Runs stagecraft-replay, whose path is the first argument, as a script would. The second is
# stagecraft-p4's.
# shellcheck source=tests/support/program_checks.sh
source "$(dirname "$0")/../support/program_checks.sh"
replay=$1
PATH=$(dirname "$2"):$PATH

# Every column but the trace's name and the timing.
counts() { "$replay" "$@" --csv | cut -d, -f2-11 | tr -d '"'; }

# 1 2 1 3 2 through two entries: only the second 1 hits.
printf '%s\n' 1 2 1 3 2 >small.txt
[[ $(counts --policy lru,p4lru2 --entries 2 small.txt | tail -n 2) == \
',32,5,0,3,lru,2,2,4,0.8
,32,5,0,3,p4lru2,2,2,4,0.8' ]] || fail "a small trace"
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
"$replay" --ycsb A --keys 20 --requests 400 --system lru_index --levels 2 --entries 96 >out
grep -Eq '^writes +(1[6-9]|2[0-3])[0-9]$' out || fail "--ycsb's writes"
grep -Eq '^wrong answers +0$' out || fail "--ycsb's answers"

"$replay" small.txt --plot plot.svg >/dev/null
[[ $(grep -c '<polyline' plot.svg) == 2 ]] || fail --plot

# A loop over 100 keys misses until nearly every unit holds all of its own.
for _ in $(seq 40); do seq 100; done >loop.txt
"$replay" loop.txt --policy p4lru2 --target-miss 5% --warmup 100 --stages 4 >out
command=$(grep -o 'stagecraft-p4 emit.*' out)
[[ $(<out) == *" and fit; "* ]] || fail "--target-miss: $(<out)"
$command >/dev/null
[[ -s p4lru.p4 ]] || fail "the printed command"
status=0
"$replay" loop.txt --entries 3,6 --target-miss 0.01 >out || status=$?
[[ $status == 1 && $(<out) == *"p4lru3: none"* ]] || fail "a target that no size reaches"

# A search of a pipe ends with a command.
search=(--policy "auto,p4lru1,p4lru2" --entries 256 --operations lookup --stages 3)
"$replay" - "${search[@]}" --target-miss 50% --plot best.svg <loop.txt >out
command=$(tail -n 1 out)
[[ $command == *"--operations access,lookup "* && $(<best.svg) == *"2 stages"* ]] || fail "a search: $(<out)"
rm p4lru.p4
$command >/dev/null
[[ -s p4lru.p4 ]] || fail "the command of a search"
status=0
"$replay" loop.txt "${search[@]}" --target-miss 1% >out || status=$?
[[ $status == 1 && $(<out) == *"a key's first"*"The nearest"* ]] || fail "a search that meets no target"
refused "series2 has no operation 'lookup'" small.txt --policy series2 --operations lookup
refused "--operations needs a policy that is a switch program" small.txt --policy lru --operations lookup
refused "--max-false-hits needs --policy auto" small.txt --max-false-hits 1%
refused "--warmup 5 leaves none" small.txt --policy auto --warmup 5

# With a request each microsecond, the first ten come before the fill.
yes 7 | head -n 50 >same.txt || true
[[ $(counts same.txt --policy p4lru3 --entries 3 --fill-delay 10us) == *,3,3,10,0.2 ]] || fail --fill-delay
[[ $(counts same.txt --system lru_table --rate 500000) == *,lru_table,196608,196608,0.1,5,1000,0 ]] ||
  fail "--system lru_table"
"$replay" same.txt --system lru_index --levels 2 --json | grep -c '"lookups_saved": 40' >/dev/null ||
  fail "--system lru_index"
"$replay" same.txt --system lru_mon --length 400 --json | grep -c '"max_flow_error": 1200' >/dev/null ||
  fail "--system lru_mon"

"$replay" loop.txt --system lru_table --target-miss 10% >out
command=$(grep -o 'stagecraft-p4 emit.*' out)
[[ $(<out) == *" and fit; "* ]] || fail "a system's target: $(<out)"
$command >/dev/null
[[ -s lru_table.p4 ]] || fail "a system's printed command"
"$replay" same.txt --system lru_index >out
command=$(grep -o 'stagecraft-p4 emit.*' out)
[[ $(<out) == *"yes, in 2 pipes"* && $command == *"--pipes 2 "* ]] || fail "the paper's LruIndex: $(<out)"
$command >/dev/null
[[ -s lru_index.p4 ]] || fail "the command of a system in two pipes"
status=0
"$replay" same.txt --system lru_index --pipes 0 --entries 12 --target-miss 50% >out || status=$?
[[ $status == 1 && $(<out) == *"do not fit"*"--levels 2"* ]] || fail "a system that does not fit"

# A capture of one ICMP packet, twice.
zeros() { head -c "$1" /dev/zero; }
{
  printf '\xd4\xc3\xb2\xa1\x02\x00\x04\x00' && zeros 8 && printf '\xff\xff\x00\x00\x01\x00\x00\x00'
  for _ in 1 2; do
    zeros 8 && printf '\x3c\x00\x00\x00\x3c\x00\x00\x00' && zeros 12
    printf '\x08\x00\x45\x00\x00\x2e\x00\x00\x00\x00\x40\x01' && zeros 36
  done
} >ping.pcap
"$replay" - --program flow_cache,flow_cache_ipv4 --entries 3 --plot plot.svg --measure digests <ping.pcap >out
[[ $(grep -c ' 50.00% ' out) == 2 && $(<plot.svg) == *">digests<"* ]] || fail "--program: $(<out)"
refused "small.txt: " small.txt --program flow_cache
refused "the programs are flow_cache, flow_cache_ipv4" ping.pcap --program nat
refused "--fill-delay has no effect with --program" ping.pcap --program flow_cache --fill-delay 1s
refused "--measure needs --program and --plot" ping.pcap --program flow_cache --measure misses

# Multiples of 256 crowd under the CRC. A pipe of them is replayed again with the better hash.
for _ in 1 2; do seq 0 256 4194048; done >strides.txt
"$replay" - --entries 49152 <strides.txt >out
[[ $(<out) == *"p4lru3 with spread   49,152  16,384"*"too few units"*"--set hash=spread "* ]] || fail "crowded keys"
[[ $(counts strides.txt --policy p4lru3 --entries 49152 --hash spread) == *,16384,0.5 ]] || fail --hash
refused "md5 not in" small.txt --hash md5
refused "needs a policy other than lru" small.txt --policy lru --hash spread

head -n 300 loop.txt >'<b>&.txt'
"$replay" '<b>&.txt' --figures figures --filter-width 64 --seeds 2 >out
[[ $(<out) == "26 figures"* && $(find figures -name '*.svg' -size +0 | wc -l) == 26 ]] || fail --figures
grep -q 'does not hold' figures/lru_table-claims.md || fail "the figures' claims"
for setting in trace rate memory_kib policy entries filter threshold period_ms seed; do
  head -n 1 figures/figure-14a.csv | grep -qw $setting || fail "$setting in a figure's CSV"
done
[[ $("$replay" --ycsb a --requests 300 --figures some --only 10,13 --seeds 1) == "3 figures"* ]] || fail --only
refused "'8' is less than 9" small.txt --figures some --only 8
if grep -rl -e '<b>' -e nan --exclude '*.csv' figures; then fail "markup or a NaN in the figures"; fi
# A cache that evicts nothing has no similarity.
for table in figures/*.csv; do
  if grep -q nan "$table" && ! grep -q 'LRU similarity' "$table"; then fail "a NaN in $table"; fi
done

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
refused "cannot make" cut.csv --figures small.txt/figures # before the trace is read
refused "give a trace"
refused "--layout is empty" small.txt --layout ''
printf '%s\n' day,key 45293.25,1 45293.5,2 >days.csv
"$replay" days.csv --time-column day --time-unit day --fill-delay 1s --policy lru --entries 2 |
  grep -c "over 21600 s" >/dev/null || fail "a spreadsheet's dates"
refused "no policy is called 'fifo'" small.txt --policy fifo
refused "'0' is less than 1" small.txt --entries 0
refused "'1e3' is not a whole number" small.txt --entries 1e3
refused "p4lru3 cannot have 2 entries" small.txt --entries 2
refused "lru cannot have 99999999999 entries" small.txt --policy lru --entries 99999999999
refused "--warmup 5 leaves none" small.txt --warmup 5
refused "exponent" --zipf 11
refused "--keys needs --zipf or --ycsb" small.txt --keys 5
refused "cannot write absent/plot.svg" small.txt --plot absent/plot.svg
refused "would overwrite the trace" small.txt --plot ./small.txt
"$replay" small.txt --plot misses.png >out 2>err
grep -q "warning: --plot draws SVG" err || fail "SVG in misses.png, without a warning"
refused "not a share" small.txt --target-miss 5
refused "not a time" small.txt --fill-delay 1h
refused "tofino1 has 12" small.txt --stages 13
refused "needs --system lru_mon" small.txt --threshold 10
refused "lru_index cannot have 11 entries" small.txt --system lru_index --entries 11
refused "--rate needs --fill-delay" small.txt --rate 5
printf 'key,size\n1,2000000000\n' >long.csv
refused "request 1: a length of 2000000000" long.csv --system lru_mon --length-column size
