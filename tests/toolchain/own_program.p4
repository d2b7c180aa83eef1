// A user's own switch, with its own headers and tables, and three fragments inside: a P4LRU for
// sources, another for destinations, and a count-min of bytes.
//
//   stagecraft-p4 emit p4lru --fragment --name sources --stem sources --set units=16384 -o .
//   stagecraft-p4 emit p4lru --fragment --name targets --stem targets --set units=16384 -o .
//   stagecraft-p4 emit count_min --fragment --set rows=3 -o .
#include <core.p4>
#if __TARGET_TOFINO__ == 2
#include <t2na.p4>
#else
#include <tna.p4>
#endif

#include "sources.p4"
#include "targets.p4"
#include "count_min.p4"
#include "sources.p4"  // Its guard makes this harmless.

header mac_h { bit<48> to; bit<48> from; bit<16> next; }
header ip_h { bit<64> start; bit<8> ttl; bit<24> rest; bit<32> from; bit<32> to; }
header report_h {
    bit<32> stamp; bit<32> last_seen; bit<32> last_sent; bit<32> pushed_out; bit<32> packets;
    bit<8> known_source; bit<8> known_target;
}
struct frame_t { mac_h mac; ip_h ip; report_h report; }
struct nothing_t {}

parser Read(packet_in wire, out frame_t frame, out nothing_t unused,
            out ingress_intrinsic_metadata_t arrival) {
    state start {
        wire.extract(arrival);
        wire.advance(PORT_METADATA_SIZE);
        wire.extract(frame.mac);
        transition select(frame.mac.next) { 0x0800: ip; default: accept; }
    }
    state ip { wire.extract(frame.ip); wire.extract(frame.report); transition accept; }
}

control Route(inout frame_t frame, inout nothing_t unused,
              in ingress_intrinsic_metadata_t arrival,
              in ingress_intrinsic_metadata_from_parser_t from_parser,
              inout ingress_intrinsic_metadata_for_deparser_t deparser,
              inout ingress_intrinsic_metadata_for_tm_t tm) {
    bit<8> source_evicted;
    bit<8> target_evicted;
    bit<32> old_target;

    action send(PortId_t port) { tm.ucast_egress_port = port; frame.ip.ttl = frame.ip.ttl - 1; }
    action discard() { deparser.drop_ctl = 1; }
    table routes {
        key = { frame.ip.to : lpm; }
        actions = { send; discard; }
        default_action = discard();
        size = 1024;
    }

    apply {
        routes.apply();
        if (frame.report.isValid()) {
            sources.apply(frame.ip.from, frame.report.stamp, frame.report.known_source,
                          source_evicted, frame.report.pushed_out, frame.report.last_seen);
            targets.apply(frame.ip.to, frame.report.stamp, frame.report.known_target,
                          target_evicted, old_target, frame.report.last_sent);
            count_min.apply(frame.ip.from, 1, frame.report.packets);
            if (source_evicted == 1) { tm.copy_to_cpu = 1; }
        }
    }
}

control Write(packet_out wire, inout frame_t frame, in nothing_t unused,
              in ingress_intrinsic_metadata_for_deparser_t deparser) {
    apply { wire.emit(frame); }
}

parser ReadLater(packet_in wire, out nothing_t frame, out nothing_t unused,
                 out egress_intrinsic_metadata_t departure) {
    state start { wire.extract(departure); transition accept; }
}
control Pass(inout nothing_t frame, inout nothing_t unused,
             in egress_intrinsic_metadata_t departure,
             in egress_intrinsic_metadata_from_parser_t from_parser,
             inout egress_intrinsic_metadata_for_deparser_t deparser,
             inout egress_intrinsic_metadata_for_output_port_t port) {
    apply {}
}
control WriteLater(packet_out wire, inout nothing_t frame, in nothing_t unused,
                   in egress_intrinsic_metadata_for_deparser_t deparser) {
    apply {}
}

Pipeline(Read(), Route(), Write(), ReadLater(), Pass(), WriteLater()) pipe;
Switch(pipe) main;
