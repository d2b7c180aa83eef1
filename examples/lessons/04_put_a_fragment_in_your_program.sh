#!/usr/bin/env bash
set -euo pipefail

# # Put a fragment in your program
#
# Write a cache as a piece of P4, and call it from a P4 program of your own.
#
# A switch is programmed in P4. A program there has a *parser*, which takes a packet's headers
# apart, *controls*, which are like functions and run in the stages, and a *deparser*, which puts
# the packet together again. stagecraft can write such a whole program, as lesson 6 does. But if you
# have one already, you want only a *fragment*: one control, with its registers inside it.
#
# Our switch forwards IPv4, and we want it to send the first packet of each new flow to its CPU as
# well. A cache of recent flows tells us which are new. The tool for the library's own structures
# is `stagecraft-p4`, so this lesson is a shell script.
#
# ## See whether there is room
#
# `stagecraft-p4 list` names each structure and its settings. `check` places one with the settings
# that you choose, within the stages that your program has left, and exits with 1 if it does not
# fit. Its first line is the verdict, and a stage map like that of lesson 2 follows.

cache=(p4lru --set key=ipv4 --set ways=2 --set units=16384)
stagecraft-p4 check "${cache[@]}" --stages 8 >report.txt
head -n 1 report.txt

# ## Write the fragment
#
# `--name` names the control, and `--stem` names the files. Beside the P4 come a
# [manifest](../manifest.md) that describes its registers, and a Python module that reads them.

stagecraft-p4 emit "${cache[@]}" --stages 8 --fragment --name recent --stem recent -o .

# The control's arguments are all that you need to know of it. They are those of `access` in lesson
# 1, with each struct spelled out as plain words, and with a byte of 0 or 1 for each flag.

sed -n '/^control recent/,/) {$/p' recent.p4

# Inside is ordinary P4, with the names that the C++ has. This is the register for the first way's
# source address, and the one access that a packet gets to it: the swap that lesson 2 described.

grep -m 1 -A 6 'Register<' recent.p4

# ## Call it
#
# This is the whole switch, `my_switch.p4`. The lines that concern the cache are marked. The rest is
# what any program for a Tofino has.
#
# Include: my_switch.p4
#
# Keep to these rules when you call a fragment. [Deploying](../deploying.md) gives the reasons.
#
# - Call it at most once for each packet, and by its own name.
# - Give each `out` argument a field of its own, even if you do not need the result.
# - Pin each field of 8 or 16 bits that you pass, as `@pa_container_size` does above. The compiler
#   may otherwise pack two of them together, which can cost a stage.
# - If the call has to wait for your own tables, say in which stage it can start, by defining
#   `STAGECRAFT_recent_FIRST_STAGE` before the `#include`.
#
# ## Compile it
#
# `p4c-barefoot` is the Tofino back end of [p4c](https://github.com/p4lang/p4c), and `bfas` is its
# assembler. Run both, since the assembler refuses some programs that the compiler lets through.
#
# ```sh
# # Needs: this lesson's files, with p4c-barefoot and bfas.
# p4c-barefoot --target tofino --arch tna -o out my_switch.p4
# (cd out/pipe && bfas --target tofino -o . my_switch.bfa)
# echo "$(grep -c '^stage .* ingress:' out/pipe/my_switch.bfa) stages"
# ```
#
# Those are the cache's five, and one for our own test of `hit`, which has to wait for the answer.
# This program was compiled, but nothing in this project has run on a real Tofino.
#
# ## Try it
#
# Ask for four ways in the same 8 stages. The refusal ends with a setting that would fit. Then add
# `--operations access,lookup` to `emit`, and see the control gain an argument that chooses between
# the two.
