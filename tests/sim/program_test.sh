#!/usr/bin/env bash
# Runs stagecraft-sim, whose path is the argument, as a script would.
# shellcheck source=tests/support/program_checks.sh
source "$(dirname "$0")/../support/program_checks.sh"
sim=$1

small=(--servers 4 --keys 1000 --duration-ms 3 --warmup-ms 1)

for system in nocache netcache orbitcache pegasus; do
  "$sim" verify --system $system --seeds 40 >out 2>err || fail "verify $system: $(<out)"
  [[ ! -s err ]] || fail "progress was shown without a terminal"
done
for system in orbitcache pegasus; do
  status=0
  "$sim" verify --system $system --as-published --seeds 200 --jobs 2 >both || status=$?
  [[ $status == 1 && $(<both) =~ seed\ ([0-9]+): ]] || fail "$system as published: $(<both)"
  "$sim" verify --system $system --as-published --first-seed "${BASH_REMATCH[1]}" --seeds 1 >one || true
  cmp both one || fail "a seed does not repeat its failure"
done
for repair in stamps fence at-most-once zero-on-add clock-after-reboot join-by-tag draining watchdog; do
  status=0
  "$sim" verify --system orbitcache --without $repair --seeds 1000 >out || status=$?
  [[ $status == 1 ]] || fail "orbitcache passes without $repair"
done

printf '%s\n' cluster,key_size,value_size,write_ratio,zipf_alpha 1.0,20,100.0,0.25,1.5 2,,,, >clusters.csv
preset=(run --system nocache "${small[@]}" --rate 1e5 --twitter clusters.csv --cluster)
[[ $("$sim" "${preset[@]}" 1) == *"Zipf 1.5, 25% writes"* ]] || fail "a preset"
[[ $("$sim" "${preset[@]}" 1 --zipf 0) == *"Zipf 0, 25% writes"* ]] || fail "a flag over a preset"
refused "clusters.csv: line 3: key_size" "${preset[@]}" 2
refused "no row for cluster '3'" "${preset[@]}" 3
printf '\xef\xbb\xbfClusters\r\n\r\nCluster;Key Size;Value Size;Write Ratio;Zipf Alpha\r\n1; 20;"100";0,25;1,5' >clusters.csv
[[ $("$sim" "${preset[@]}" 1) == *"Zipf 1.5, 25% writes"* ]] || fail "a preset from a spreadsheet"

status=0
"$sim" run --system nocache "${small[@]}" --slo-us 1 >out || status=$?
[[ $status == 1 && $(<out) == *"not sustained"* ]] || fail "a limit that no load meets"

"$sim" figures -o "a <b>" --only pegasus-load --duration-ms 0.5 --seeds 2 >out
[[ -s "a <b>/pegasus-latency.svg" && $(wc -l <"a <b>/pegasus-latency.csv") == 13 &&
  $(<"a <b>/index.html") == *"src='pegasus-latency.svg'"* ]] || fail "figures: $(<out)"

refused "give a command"
refused "--system is required" run
refused "choose from nocache" run --system memcached
refused "--servers takes a whole number from 1" run --system nocache --servers -1
refused "--zipf takes a number" run --system nocache --zipf nan
refused "--depth is not a flag of nocache" run --system nocache --depth 4
refused "draws only SVG" run --system nocache --plot rates.PNG
refused "more racks than servers" run --system nocache --servers 2 --racks 3
refused "over the limit of 64000" run --system orbitcache --value-bytes 70000
refused "does not fit 4096 slots" run --system orbitcache --cache-size 5000
for system in lruindex-ycsb lrumon-conservative; do
  "$sim" verify --system $system --seeds 6 >out || fail "verify $system: $(<out)"
done
"$sim" verify --system lrumon --without drop-evicted >out && fail "LruMon without a repair"
grep -q overstated out || fail "LruMon's violation: $(<out)"
refused "lrumon has only verify" run --system lrumon
refused "choose from stamps, fence" verify --system orbitcache --without care
refused "no study starts with" figures -o figures --only nothing
refused "cannot make" figures -o clusters.csv/figures
# The released name selects a study, so it is the directory that is refused.
refused "cannot make" figures -o clusters.csv/figures --only pegasus-netcache

# Every compiler and machine must give these bytes. A change to the model changes them.
mixed=("${small[@]}" --write-ratio 0.1 --exponential-service --json)
pinned=$({
  "$sim" run --system nocache "${mixed[@]}"
  "$sim" run --system netcache "${mixed[@]}" --period-ms 0.5
  "$sim" run --system orbitcache "${mixed[@]}" --period-ms 0.5
  "$sim" run --system pegasus "${mixed[@]}" --period-ms 0.5
} 2>err | sed 's/,"warnings".*//' | cksum)
[[ $pinned == "3995197330 2248" ]] || fail "the output has changed: $pinned"
refused "before popularity first changes" run --system nocache --shift hot-in
refused "10 times the limit on latency" run --system nocache --slo-us 1e5 --duration-ms 30
refused "--slow-speed needs --slow-servers" run --system nocache --slow-speed 0.2
"$sim" run --system orbitcache "${small[@]}" --rate 1e5 --control-us 2000 >out
[[ $(<out) == *"requests/s, sustained"* ]] || fail "the load began before the switch was ready"
