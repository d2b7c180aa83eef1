#include "stagecraft/cli/command_line.hpp"

#include <doctest/doctest.h>
#include <unistd.h>

#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

#include "stagecraft/cli/chosen_flows.hpp"
#include "stagecraft/keys/flow.hpp"
#include "stagecraft/stock/catalog.hpp"
#include "stagecraft/structures/p4lru.hpp"

namespace {

using namespace stagecraft;
namespace fs = std::filesystem;

struct Result {
  int code;
  std::string out;
  std::string errors;

  nlohmann::json json() const { return nlohmann::json::parse(out); }
};

Result run(const std::string& line, const Catalog& catalog = stock::catalog()) {
  std::istringstream split{"stagecraft-p4 " + line};
  const std::vector<std::string> words{std::istream_iterator<std::string>{split}, {}};
  std::vector<const char*> argv;
  for (const std::string& word : words) argv.push_back(word.c_str());
  std::ostringstream out;
  std::ostringstream errors;
  const int code =
      run_command_line(catalog, static_cast<int>(argv.size()), argv.data(), out, errors);
  return {code, out.str(), errors.str()};
}

bool has(const std::string& text, std::string_view part) {
  return text.find(part) != std::string::npos;
}

struct Scratch {
  Scratch() = default;
  Scratch(const Scratch&) = delete;
  ~Scratch() { fs::remove_all(path); }

  std::string read(const char* name) const {
    std::ostringstream text;
    text << std::ifstream{path + "/" + name}.rdbuf();
    return text.str();
  }
  std::string path = fs::temp_directory_path() / ("stagecraft-cli-" + std::to_string(getpid()));
};

TEST_CASE("every structure is listed, and fits both chips at its defaults") {
  const Result listed = run("list");
  CHECK(has(listed.out, "ways=3"));
  CHECK(has(listed.out, "access (default), lookup"));
  const Catalog catalog = stock::catalog();
  for (const Catalog::Item& item : catalog.items()) {
    CAPTURE(item.name);
    CHECK(has(listed.out, item.name + ": "));
    CHECK(run("check " + item.name).code == 0);
    CHECK(run("check " + item.name + " --target tofino2").code == 0);
  }
}

TEST_CASE("--html writes the page to a file, into a folder, or beside the P4") {
  const Scratch scratch;
  REQUIRE(run("check p4lru --set ways=2 --html " + scratch.path + "/").code == 0);
  CHECK(has(scratch.read("p4lru.html"), "in 3 of 12 stages"));
  CHECK(has(scratch.read("p4lru.html"), "control p4lru("));
  CHECK(has(scratch.read("p4lru.html"), "p.exchange("));

  const Result refused = run("check p4lru --set units=1000 --json --html " + scratch.path + "/no");
  CHECK(refused.code == 1);
  CHECK(refused.json()["fits"] == false);
  CHECK(has(scratch.read("no"), "--set units=1024"));
  CHECK_FALSE(has(scratch.read("no"), "Emitted P4"));

  REQUIRE(run("emit count_min --name rows --stem mine --fragment --html -o " + scratch.path).code ==
          0);
  CHECK(has(scratch.read("mine.html"), "#ifndef STAGECRAFT_rows_P4"));
}

TEST_CASE("P4LRU takes the stages of the best hand-written programs") {
  for (const auto& [ways, stages] : {std::pair{"2", 3}, {"3", 5}, {"4", 6}}) {
    const auto report = run(std::string{"check p4lru --json --set ways="} + ways).json();
    CHECK(report["fits"] == true);
    CHECK(report["stages"] == stages);
    CHECK(report["stage_map"].size() == stages);
    CHECK(report["chain"].back()["stage"] == stages - 1);
  }
}

TEST_CASE("the paper's LruIndex and LruMon fit with --pipes, and a refusal says so") {
  const std::string index = "check lru_index --set levels=4 --set ways=3";
  const Result cut = run(index + " --pipes 4 --json");
  CHECK(cut.code == 0);
  CHECK(cut.json()["pipes"].size() == 2);
  CHECK(has(
      run("check lru_mon --set units=131072 --set width_0=1048576 --set width_1=524288 --pipes 2")
          .out,
      "in 9 and 9 of 12 stages of 2 pipes"));

  CHECK(has(run("check p4lru --stages 3").out, "A whole program fits with --pipes 2."));
  CHECK(has(run("check p4lru --stages 3 --pipes 2 --dump-ir").out, "== after the cut, pipe 1 =="));
  CHECK(run("check p4lru --pipes 4").out == run("check p4lru").out);
  CHECK(run("check p4lru --pipes 5").code == 2);
  CHECK(has(run("check p4lru count_min --pipes 2").errors, "--pipes cuts a whole program"));
  CHECK(
      has(run("emit p4lru --fragment --pipes 2 -o unused").errors, "a fragment stays in one part"));
}

/// Each link takes a stage, and has a pipe of its own.
struct MarkedChain {
  template <class P>
  struct Packet {
    Var<P, u32> sum;
  };
  explicit MarkedChain(std::size_t links) {
    for (std::size_t link = 0; link < links; ++link) sums.emplace_back(1, Place{"sums"} / link);
  }
  template <Pass P>
  void apply(P& p, Packet<P>& k) {
    for (auto& cells : sums) {
      if (&cells != &sums.front()) p.next_pipe();
      k.sum = p.update(*p.at(cells, 0U), [&](auto old) { return old + k.sum; }).after;
    }
  }

  std::vector<Array<Register<u32>>> sums;
};

TEST_CASE("marks cut neither a fragment nor several structures, and the advice knows it") {
  Catalog catalog;
  catalog.add("chain", "", {{"links", 4}},
              [](const Settings& settings) { return MarkedChain{settings["links"]}; });
  CHECK(has(run("check chain --stages 2", catalog).out, "stages of 4 pipes"));
  CHECK(has(run("check chain:a chain:b", catalog).out, "in 4 of 12 stages\n"));
  CHECK(has(run("emit chain --stages 2 --fragment -o unused", catalog).errors, "--set links=2"));
}

TEST_CASE("a size that is only not a power of two is rounded up") {
  CHECK(has(run("check p4lru --set units=1000").out,
            "The nearest that fits, with one setting changed: --set units=1024"));
  CHECK(run("check count_min --set width=1000 --json").json()["largest_fit"]["width"] == 1024);
  CHECK(run("check p4lru --set units=200000 --json").json()["largest_fit"]["units"] == 131072);
}

TEST_CASE("a flow key has named arguments and the spread hash, as in C++") {
  const Scratch scratch;
  const auto emitted = [&](const std::string& settings) {
    REQUIRE(run("emit p4lru --fragment --set units=1024 -o " + scratch.path + settings).code == 0);
    std::ostringstream text;
    text << std::ifstream{scratch.path + "/p4lru.p4"}.rdbuf();
    return text.str().substr(text.str().find("control "));
  };
  const std::string text = emitted(" --set key=ipv4");
  CHECK(has(text,
            "in bit<32> key_src,\n        in bit<32> key_dst,\n        in bit<8> key_proto,\n"
            "        in bit<16> key_sport,\n        in bit<16> key_dport,"));
  CHECK(has(emit(lower(P4Lru<keys::Ipv4Flow, u32, 3>{1024}), tofino1,
                 {.name = "p4lru", .fragment = true}),
            text));
  CHECK(has(emitted(" --set hash=spread"),
            "CRCPolynomial<bit<10>>(0x2B5, false, false, false, 0, 0)"));
  CHECK(has(emitted(" --set key=ipv4 --set hash=crc32c"), "CRCPolynomial<bit<32>>(0x1EDC6F41"));
  CHECK(has(run("check p4lru --set hash=md5").errors,
            "hash must be one of default, crc32c, spread,"));
  CHECK(has(run("check p4lru --set key=ip --set key_bits=64").errors,
            "set key_bits or key, but not both"));
}

TEST_CASE("a setting whose numbers stand for choices takes words too") {
  for (const auto& [word, number] :
       {std::pair{"directory --set choice=predicted", "directory --set choice=2"},
        {"pegasus --set choice=round_robin", "pegasus --set choice=0"},
        {"count_min --set raise=one_pass", "count_min --set raise=2"},
        {"lru_mon --set filter=count_min", "lru_mon --set filter=1"}}) {
    const std::string command = word;
    const Result result = run("check " + command);
    CHECK(has(result.out, command.substr(command.rfind(' ') + 1)));
    CHECK(result.out == run(std::string{"check "} + number).out);
  }
  CHECK(has(run("check directory --set choice=round_robin").out, "in 5 of 12"));
  CHECK(has(run("list").out, "also as 0 to 2 (round_robin, reported, predicted)"));
  CHECK(has(run("check directory --set choice=3").errors,
            "choice must be one of round_robin, reported, predicted, or 0 to 2, not \"3\""));
  CHECK(has(run("check count_min --set raise=conservative").out, "--set raise=all"));
}

TEST_CASE("a user's own setting can take words beside numbers") {
  const Setting exact = Setting::yes_or_no("exact", true, "");
  CHECK(exact.default_value == 1);
  CHECK(detail::parse_setting(exact, "no") == 0);
  CHECK(detail::parse_setting(exact, "1") == 1);
  CHECK_THROWS_AS(detail::parse_setting(exact, "2"), Error);
  CHECK_THROWS_AS(detail::parse_setting(Setting::one_of("bits", {"8", "16"}, ""), "1"), Error);
  CHECK_THROWS_AS(Setting::numbered("mode", "c", {"a", "b"}, ""), Error);
}

TEST_CASE("any positive size gets a verdict, with the largest size that fits") {
  for (const char* units : {"262144", "140000", "18446744073709551615"}) {
    const Result result = run(std::string{"check p4lru --json --set units="} + units);
    CHECK(result.code == 1);
    CHECK(result.json()["largest_fit"]["units"] == 131072);
  }
  CHECK(has(run("check p4lru --set units=1000").out, "512 and 1024"));
  CHECK(has(run("check count_min --set width=1000").out, "row_0, row_1, row_2, row_3, row_4"));
  CHECK(run("check p4lru --set units=1").code == 0);
}

TEST_CASE("an empty list of operations, or a stem that hides a Python module, is bad usage") {
  CHECK(run("check p4lru --operations ,").code == 2);
  CHECK(run("check p4lru --operations p4lru=").code == 2);
  CHECK(run("emit p4lru --stem json -o unwritten").code == 2);
}

TEST_CASE("every small setting gets a verdict at each of its values") {
  const Catalog catalog = stock::catalog();
  for (const Catalog::Item& item : catalog.items()) {
    for (const Setting& setting : item.settings) {
      for (u64 value = setting.least; setting.most <= 8 && value <= setting.most; ++value) {
        // A median is of an odd number of rows.
        if (item.name == "count_sketch" && setting.name == "rows" && value % 2 == 0) continue;
        detail::Choice choice = detail::choose(catalog, item.name);
        choice.settings.set(setting.name, value);
        const Report report = check(detail::lower_choices({choice}), tofino2);
        CHECK((!report.fits() || report.stages() > 0));
      }
    }
  }
}

TEST_CASE("fragments are checked against the stages that are left, alone or together") {
  CHECK(run("check p4lru --stages 5").code == 0);
  const Result short_of_stages = run("check p4lru --stages 4 --json");
  CHECK(short_of_stages.code == 1);
  CHECK(short_of_stages.json()["refusals"][0]["rule"] == "stage-count");
  CHECK(short_of_stages.json()["largest_fit"]["ways"] == 2);

  const auto together =
      run("check p4lru:hot p4lru:cold --set cold.ways=1 --operations cold=lookup --json").json();
  CHECK(together["stage_map"][0]["registers"] == nlohmann::json{"hot_key_0", "cold_key_0"});
  CHECK(run("check p4lru:a p4lru:b p4lru:c --stages 5").code == 1);
}

TEST_CASE("bad usage exits 2 with one line that names the cause") {
  for (const auto& [line, cause] :
       {std::pair{"", "list, check or emit"},
        {"check lru", "no structure \"lru\""},
        {"check p4lru --set way=2", "no setting \"way\""},
        {"check p4lru --set ways", "KEY=VALUE"},
        {"check p4lru --set ways=9", "1 to 8"},
        {"check count_sketch --set rows=2", "rows must be one of 1, 3, 5, not 2"},
        {"check p4lru --set units=0", "1 or more"},
        {"check p4lru --set units=-1", "\"-1\""},
        {"check p4lru --set units=64k", "\"64k\""},
        {"check p4lru --set units=99999999999999999999", "64 bits"},
        {"check p4lru --set key_bits=20", "multiple of 8"},
        {"check p4lru --operations find", "no operation \"find\""},
        {"check p4lru --stages 13", "tofino1 has 12"},
        {"check p4lru --target tofino3", "tofino3"},
        {"check p4lru p4lru", "twice"},
        {"check p4lru --key src,port", "no field is called \"port\""},
        {"check p4lru --key src,version", "no field is called \"version\""},
        {"check p4lru --key src,", "no field is called \"\""},
        {"check p4lru --key src,SRC", "\"src\" is given twice"},
        {"check p4lru --count bytes", "requires --key"},
        {"check p4lru --ipv4", "requires --key"},
        {"check p4lru --key src --count flows", "flows"},
        {"check p4lru --key src --set key_bits=64", "no setting \"key_bits\" with --key"},
        {"check p4lru --key src --operations lookup", "no --operations"},
        {"check p4lru count_min --key src", "one structure"},
        {"check directory --key src", "directory takes no --key"},
        {"check p4lru_series --key src", "choose from p4lru, count_min, tower"},
        {"check hyperloglog --key src --count bytes", "--count means nothing"},
        {"check count_min --key src --set counter_bits=8", "stop at 255"},
        {"emit p4lru --stem class -o /dev/null/x", "reserves the word"},
        {"emit p4lru --stem time -o /dev/null/x", "Python has its own"},
        {"emit p4lru --stem enum -o /dev/null/x", "would hide"},
        {"check p4lru --svg /dev/null/map.svg", "cannot write"},
        {"check p4lru --html /dev/null/map.html", "cannot write"},
        {"check p4lru --svg /dev/null/map --html /dev/null/./map", "the same file"},
        {"check --html p4lru --set ways=2", "--html took p4lru as its path"},
        {"check p4lru --target xdp --html", "no stage map"},
        {"emit p4lru --target xdp --html -o /dev/null/x", "no stage map"},
        {"emit p4lru", "--output"},
        {"emit p4lru -o /dev/null/x", "cannot create"},
        {"emit p4lru --name table -o /dev/null/x", "reserved"}}) {
    const std::string command = line;
    CAPTURE(command);
    const Result result = run(command);
    CHECK(result.code == 2);
    CHECK(result.out.empty());
    CHECK(has(result.errors, cause));
    CHECK(result.errors.find('\n') + 1 == result.errors.size());
  }
}

TEST_CASE("emit writes nothing for what does not fit") {
  const Scratch scratch;
  const Result result = run("emit p4lru --set units=1000 -o " + scratch.path);
  CHECK(result.code == 1);
  CHECK(has(result.errors, "[index-size]"));
  CHECK_FALSE(fs::exists(scratch.path));
}

TEST_CASE("emit writes all three files or none") {
  const Scratch scratch;
  const std::string command = "emit count_min --set rows=1 -o " + scratch.path;
  const auto contents = [&] {
    std::map<std::string, std::string> files;
    for (const fs::directory_entry& entry : fs::directory_iterator{scratch.path}) {
      const std::string name = entry.path().filename();
      files[name] = entry.is_regular_file() ? scratch.read(name.c_str()) : "";
    }
    return files;
  };
  const auto check_refused = [&](const std::string& more, const char* cause) {
    const auto before = contents();
    const Result result = run(command + " --set width=64" + more);
    CHECK(result.code == 2);
    CHECK(result.out.empty());
    CHECK(has(result.errors, cause));
    CHECK(contents() == before);
  };
  REQUIRE(run(command).code == 0);
  for (const char* name : {"count_min.p4", "count_min.json", "count_min.py"}) {
    const fs::path path = fs::path{scratch.path} / name;
    const std::string old = scratch.read(name);
    fs::remove(path);
    fs::create_directory(path);
    check_refused("", "Is a directory");
    fs::remove(path);
    if (fs::is_character_file("/dev/full")) {
      fs::create_symlink("/dev/full", path);
      check_refused("", "No space left");
      fs::remove(path);
    }
    std::ofstream{path} << old;
  }

  // Only the manifest's name is too long, which shows once the P4 is in its place.
  const std::string stem(252, 'x');
  check_refused(" --stem " + stem, "too long");
  std::ofstream{scratch.path + "/" + stem + ".p4"} << "old";
  check_refused(" --stem " + stem, "too long");

  REQUIRE(run(command + " --set width=64").code == 0);
  CHECK(contents().size() == 4);
  CHECK(has(scratch.read("count_min.p4"), "width=64"));
}

TEST_CASE("every program over flows fits both chips at its defaults") {
  const Catalog catalog = stock::catalog();
  for (const std::string words :
       {"p4lru --count bytes", "p4lru --count bytes --ipv4", "count_min --count bytes",
        "tower --count bytes", "count_sketch --count bytes", "bloom_filter", "hyperloglog"}) {
    CAPTURE(words);
    const std::string command = "check --key src,dst,proto,sport,dport " + words;
    CHECK(run(command, catalog).code == 0);
    CHECK(run(command + " --target tofino2", catalog).code == 0);
  }
}

TEST_CASE("a user's entry offers --key, and gives the P4 of the C++ types") {
  using namespace chosen;
  Catalog catalog;
  const auto make = [](const Settings& settings) {
    return flow_cache(settings, P4Lru<ChosenKey, u32, 1, hashing::Spread>{settings["size"]});
  };
  CHECK_THROWS_AS(catalog.add_over_flows("mine", "", {}, make), Error);
  catalog.add("mine", "", {},
              [](const Settings&) { return P4Lru<u32, u32, 1, hashing::Spread>{1}; });
  catalog.add_over_flows("mine", "counts", with_cache_settings({{"size", 64}}), make);
  CHECK(has(run("list", catalog).out, "with --key: counts\n    size=64"));

  const Scratch scratch;
  const auto after_heading = [](const std::string& p4) { return p4.substr(p4.find("#include")); };
  REQUIRE(run("emit mine --key src,dst,proto,sport,dport -o " + scratch.path, catalog).code == 0);
  using Lru = P4Lru<u32, u32, 1, hashing::Spread>;
  const flows::FingerprintCache<keys::IpFlow, Lru> typed{Lru{64}, flows::Count::packets};
  CHECK(after_heading(scratch.read("mine.p4")) ==
        after_heading(emit(lower(typed), tofino1, {.name = "mine"})));
}

TEST_CASE("bmv2 refuses a register that P4 cannot declare") {
  const Scratch scratch;
  const Result result = run(
      "emit request_queue --target bmv2 --set keys=1 --set depth=4294967297 -o " + scratch.path);
  CHECK(result.code != 0);
  CHECK(has(result.errors, "[register-size]"));
  CHECK_FALSE(fs::exists(scratch.path));
}

TEST_CASE("XDP takes the catalog but for what recirculates, and lifts a chip's limits") {
  const Catalog catalog = stock::catalog();
  for (const Catalog::Item& item : catalog.items()) {
    const Result checked = run("check " + item.name + " --target xdp --sharing per-cpu");
    INFO(checked.out);
    const bool recirculates = item.name == "orbitcache" || item.name == "pegasus";
    CHECK(checked.code == (recirculates ? 1 : 0));
    CHECK(has(checked.out, recirculates ? "[no-recirculation]" : "xdp, with per-cpu state"));
  }
  const Result locked = run("check directory --target xdp");
  CHECK(locked.code == 1);
  CHECK(has(locked.out, "directory.hpp:"));
  CHECK(has(locked.out, "[one-lock]"));
  CHECK(has(locked.out, "It fits with --sharing per-cpu."));
  const auto report =
      run("check p4lru --target xdp --sharing per-cpu --set units=10000000 --json").json();
  CHECK(report["fits"] == true);
  CHECK(report["sharing"] == "per-cpu");
  CHECK(report["maps"][0]["type"] == "PERCPU_ARRAY");
  CHECK(has(run("check p4lru --target xdp --set units=4000000000").out, "[map-size]"));
  CHECK(has(run("check p4lru:a p4lru:b --target xdp").out, "\nb_cells "));
}

TEST_CASE("emit writes XDP as a whole program or a header, with a manifest, or writes nothing") {
  const Scratch scratch;
  const std::string flags = " --target xdp -o " + scratch.path;
  CHECK(run("emit orbitcache" + flags).code == 1);
  for (const char* bad : {"--stages 4", "--pipes 2", "--unchecked", "--name bpf", "--name frame",
                          "--name a-b", "--stem ../up", "--sharing both"}) {
    CAPTURE(std::string{bad});
    CHECK(run("emit p4lru " + std::string{bad} + flags).code == 2);
  }
  CHECK(has(run("check p4lru --sharing shared").errors, "--sharing is for --target xdp"));
  CHECK_FALSE(fs::exists(scratch.path));

  REQUIRE(run("emit p4lru --set units=1000 --name flows" + flags).code == 0);
  CHECK(has(scratch.read("p4lru.bpf.c"), "int flows_xdp(struct xdp_md *ctx)"));
  const auto manifest = nlohmann::json::parse(scratch.read("p4lru.bpf.json"));
  CHECK(manifest["program"] == "flows_xdp");
  CHECK(manifest["frames"]["udp_port"] == 7000);
  CHECK(manifest["maps"][0]["entries"] == 1000);
  CHECK(manifest["maps"][0]["locked"] == true);

  REQUIRE(run("emit p4lru --fragment --sharing per-cpu --stem part" + flags).code == 0);
  CHECK(has(scratch.read("part.bpf.h"), "BPF_MAP_TYPE_PERCPU_ARRAY"));
  CHECK_FALSE(has(scratch.read("part.bpf.h"), "xdp_md"));
  CHECK(nlohmann::json::parse(scratch.read("part.bpf.json"))["program"].is_null());
}

TEST_CASE("--dump-ir shows the graph, and the steps after each pass") {
  const Result result = run("check count_min --set rows=1 --dump-ir");
  CHECK(result.code == 0);
  for (const detail::StepPass& pass : detail::step_passes) CHECK(has(result.out, pass.name));
  CHECK(has(result.out, "saturating_add"));
  CHECK(run("check count_min --dump-ir --json").code == 2);
}

TEST_CASE("a width from a setting gives the same P4 as the C++ type of that width") {
  const Scratch scratch;
  REQUIRE(run("emit p4lru --set ways=2 --set key_bits=104 --set value_bits=16 --fragment --name "
              "flows -o " +
              scratch.path)
              .code == 0);
  const EmitOptions options{.name = "flows",
                            .fragment = true,
                            .settings = "p4lru ways=2 units=65536 key_bits=104 value_bits=16"};
  CHECK(scratch.read("p4lru.p4") ==
        emit(lower(P4Lru<std::array<u8, 13>, u16, 2>{65536}), tofino1, options));
}

}  // namespace
