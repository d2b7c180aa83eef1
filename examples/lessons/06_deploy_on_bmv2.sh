#!/usr/bin/env bash
# Needs: p4c and bmv2, in the namespace above.
set -euo pipefail

skip() { echo "$*" >&2 && exit 77; }
for tool in p4c-bm2-ss simple_switch ip; do
  command -v "$tool" >/dev/null || skip "$tool was not found"
done
if [[ ${1:-} != --inside ]]; then
  unshare --user --map-root-user --net true || skip "a network namespace cannot be made"
  exec unshare --user --map-root-user --net bash "$0" --inside
fi
trap 'jobs -p | xargs -r kill' EXIT

# # Deploy on bmv2
#
# Run the cache that you sized as P4 on a software switch, send it packets, and list its flows.
#
# [bmv2](https://github.com/p4lang/behavioral-model) is the P4 project's reference switch, and its
# program is `simple_switch`. It is slow and has no stages, but it runs real P4 on real frames. Its
# compiler is `p4c-bm2-ss`, from [p4c](https://github.com/p4lang/p4c). stagecraft ships neither, so
# install them as their pages say.
#
# bmv2 takes orders on every interface and asks for no password. So we work in a *network
# namespace*, a private network that vanishes with its last process. The script makes its own. To
# type the steps yourself, first start a shell in one, which on most systems needs no root:
#
# ```sh
# # Needs: a terminal.
# unshare --user --map-root-user --net bash
# ```
#
# ## 1. Write the program and compile it
#
# This is the command that [lesson 3](03-size-from-a-capture.md) recommended, with `--target bmv2`
# in place of the chip and its stages, and with `--count bytes`. `--key` asks for a whole program
# that counts every IPv4 and IPv6 packet by those fields.

stagecraft-p4 emit p4lru --key src,dst,proto,sport,dport --count bytes \
  --set ways=2 --set units=8192 --set fingerprint_bits=24 --set hash=spread --target bmv2 -o .
p4c-bm2-ss p4lru.p4 -o compiled.json

# `p4lru.py` is a module for your controller, which knows this program's registers and digests. It
# needs nothing but Python.
#
# ## 2. Make two cables, and start the switch
#
# A `veth` pair is a virtual cable. One end of each goes into a port of the switch, and we keep the
# other. IPv6 is turned off in the kernel only so that it sends no packets of its own.

ip link set lo up
echo 1 >/proc/sys/net/ipv6/conf/default/disable_ipv6
for n in 0 1; do
  ip link add "port$n" type veth peer name "host$n"
  ip link set "port$n" up
  ip link set "host$n" up
done

simple_switch -i 0@port0 -i 1@port1 --thrift-port 9090 \
  --notifications-addr "ipc://$PWD/digests.ipc" compiled.json >switch.log 2>&1 &
switch=$!
until ss -ltn | grep -q :9090 || ! kill -0 "$switch"; do sleep 0.2; done

# ## 3. Set it up, send packets, and ask for the flows
#
# The controller is `count_flows.py`. Its `setup` must come before the first packet, because it
# gives bmv2 the hash functions and says which port each MAC address is behind.
#
# The switch keeps only fingerprints. So it reports each flow's name in a digest when the flow
# enters the cache, along with the count that it pushed out. `Flows` joins those reports with the
# registers.
#
# Include: count_flows.py

stagecraft-capture small.pcap --packets 1000 --flows 200 --snap 1514
python3 count_flows.py small.pcap

# ## 4. Stop the switch, and decode the dump
#
# The controller also saved the registers as a dump, like that of lesson 5. The module decodes it
# without a switch. The keys are the fingerprints, and the largest counts are those above.

kill "$switch"
python3 - <<'PYTHON'
import p4lru

with open("bmv2.dump", "rb") as file:
    entries = p4lru.entries(p4lru.load_dump(file))
print(len(entries), "entries")
for key in sorted(entries, key=entries.get, reverse=True)[:3]:
    print(f"{entries[key]:7} bytes  fingerprint {key:06x}")
PYTHON

# Leave the shell, and the cables are gone.
#
# ## Try it
#
# Give `count_flows.py` a capture of your own, on a switch that you have just started. It sends the
# IP frames that have no VLAN tag or MPLS label. `editcap -F pcap` converts a pcapng file for it.
#
# Emit the cache with `--set units=16`. It then evicts all the time, and holds only 32 entries in
# the end, but the controller lists the same totals. [Counting flows](../flows.md) has the other
# programs that `--key` makes. For a Tofino, emit for that target, compile as in lesson 4, and give
# [the driver](../driver.md) another back end.
