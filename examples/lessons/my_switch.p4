#include <core.p4>
#include <tna.p4>
#include "recent.p4"  // <- the fragment

header ethernet_h { bit<48> dst; bit<48> src; bit<16> type; }
header ipv4_h {
    bit<4> version; bit<4> ihl; bit<40> unused; bit<3> flags; bit<13> offset;
    bit<8> ttl; bit<8> proto; bit<16> checksum; bit<32> src; bit<32> dst;
}
header ports_h { bit<16> src; bit<16> dst; }
struct headers_t { ethernet_h ethernet; ipv4_h ipv4; ports_h ports; }
struct none_t {}

// <- a field for each of its results
struct results_t {
    bit<8> hit; bit<8> evicted;
    bit<32> src; bit<32> dst; bit<8> proto; bit<16> sport; bit<16> dport; bit<32> value;
}

// <- a pin for each narrow argument
@pa_container_size("ingress", "hdr.ipv4.proto", 8)
@pa_container_size("ingress", "hdr.ports.src", 16)
@pa_container_size("ingress", "hdr.ports.dst", 16)
@pa_container_size("ingress", "old.hit", 8)
@pa_container_size("ingress", "old.evicted", 8)
@pa_container_size("ingress", "old.proto", 8)
@pa_container_size("ingress", "old.sport", 16)
@pa_container_size("ingress", "old.dport", 16)

parser Parse(packet_in wire, out headers_t hdr, out results_t old,
             out ingress_intrinsic_metadata_t arrival) {
    state start {
        wire.extract(arrival);
        wire.advance(PORT_METADATA_SIZE);
        wire.extract(hdr.ethernet);
        transition select(hdr.ethernet.type) { 0x0800: ipv4; default: accept; }
    }
    state ipv4 {
        wire.extract(hdr.ipv4);
        transition select(hdr.ipv4.ihl, hdr.ipv4.offset, hdr.ipv4.proto) {
            (5, 0, 6): ports;
            (5, 0, 17): ports;
            default: accept;
        }
    }
    state ports { wire.extract(hdr.ports); transition accept; }
}

control Ingress(inout headers_t hdr, inout results_t old,
                in ingress_intrinsic_metadata_t arrival,
                in ingress_intrinsic_metadata_from_parser_t parsed,
                inout ingress_intrinsic_metadata_for_deparser_t deparser,
                inout ingress_intrinsic_metadata_for_tm_t tm) {
    action send(PortId_t port) { tm.ucast_egress_port = port; }
    table forwarding {
        key = { hdr.ethernet.dst : exact; }
        actions = { send; }
    }

    apply {
        forwarding.apply();
        if (hdr.ports.isValid()) {
            // <- the call
            recent.apply(hdr.ipv4.src, hdr.ipv4.dst, hdr.ipv4.proto, hdr.ports.src, hdr.ports.dst, 1,
                         old.hit, old.evicted,
                         old.src, old.dst, old.proto, old.sport, old.dport, old.value);
            if (old.hit == 0) { tm.copy_to_cpu = 1; }
        }
    }
}

control Deparse(packet_out wire, inout headers_t hdr, in results_t old,
                in ingress_intrinsic_metadata_for_deparser_t deparser) {
    apply { wire.emit(hdr); }
}

// After the queues, a packet passes the stages again, as "egress". We do nothing there.
parser EgressParse(packet_in wire, out none_t hdr, out none_t meta,
                   out egress_intrinsic_metadata_t departure) {
    state start { wire.extract(departure); transition accept; }
}
control Egress(inout none_t hdr, inout none_t meta, in egress_intrinsic_metadata_t departure,
               in egress_intrinsic_metadata_from_parser_t parsed,
               inout egress_intrinsic_metadata_for_deparser_t deparser,
               inout egress_intrinsic_metadata_for_output_port_t port) {
    apply {}
}
control EgressDeparse(packet_out wire, inout none_t hdr, in none_t meta,
                      in egress_intrinsic_metadata_for_deparser_t deparser) {
    apply {}
}

Pipeline(Parse(), Ingress(), Deparse(), EgressParse(), Egress(), EgressDeparse()) pipe;
Switch(pipe) main;
