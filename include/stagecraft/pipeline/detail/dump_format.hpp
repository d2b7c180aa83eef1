#pragma once

// Version 1 of the register dump. Every later release must read it, and the Python module reads and
// writes the same. docs/control-plane.md specifies it.
//
//   stagecraft-dump 1
//   hash 0x1edc6f41 key_bits=32
//   register key_0 cells=1024 type=bit<32> halves=1 hash=0x1edc6f41
//   17 167772161                      an index and its bits; cells that are not listed hold 0
//   end 1                             how many cells were listed

#include <algorithm>
#include <charconv>
#include <ostream>
#include <string>
#include <vector>

#include "stagecraft/pipeline/detail/dump_lines.hpp"
#include "stagecraft/pipeline/detail/names.hpp"
#include "stagecraft/pipeline/detail/objects.hpp"

namespace stagecraft::detail {

inline constexpr int dump_version = 1;

inline std::string polynomial_text(u32 polynomial) {
  std::string text = "0x";
  for (int low = 28; low >= 0; low -= 4) text += "0123456789abcdef"[polynomial >> low & 15];
  return text;
}

inline std::string hash_text(HashFunction hash) {
  const std::string polynomial = polynomial_text(hash.polynomial);
  return hash.is_spread() ? "spread:" + polynomial + ":" + std::to_string(hash.size()) : polynomial;
}

/// The bits that a register's cell may hold.
inline int stored_bits(const RegisterInfo& info) { return info.type.is_flag ? 1 : info.cell_bits; }

/// What a dump says about its definition.
struct DumpLayout {
  struct Row {
    std::string name;
    std::string shape;
    std::string hash;  // empty unless the index is a hash
  };

  explicit DumpLayout(const Objects& program) {
    for (const HashInfo& hash : program.hashes) {
      hashes.push_back(hash_text(hash.function) + " key_bits=" + std::to_string(hash.key_bits));
    }
    std::sort(hashes.begin(), hashes.end());
    const Names names{program};
    for (const RegisterInfo& info : program.registers) {
      registers.push_back({names.of_register(static_cast<Id>(registers.size())),
                           "cells=" + std::to_string(info.size) +
                               (info.type.is_signed ? " type=int<" : " type=bit<") +
                               std::to_string(stored_bits(info)) +
                               "> halves=" + std::to_string(info.halves),
                           info.hashed ? "hash=" + hash_text(info.hash) : ""});
    }
  }

  std::vector<std::string> hashes;
  std::vector<Row> registers;
};

struct DumpCell {
  u32 index = 0;
  u32 halves[2] = {};
};

/// For each register its listed cells, by rising index.
using DumpCells = std::vector<std::vector<DumpCell>>;

inline DumpCells collect_cells(const Objects& program) {
  DumpCells cells(static_cast<std::size_t>(program.registers.size()));
  for (const ArrayInfo& array : program.arrays) {
    std::vector<u32> words(static_cast<std::size_t>(array.words_per_cell));
    for (std::size_t index = 0; index < array.size; ++index) {
      array.load(array.object, index, words.data());
      Id id = array.first_register;
      for (std::size_t word = 0; word < words.size(); ++id) {
        DumpCell cell{static_cast<u32>(index)};
        for (int half = 0; half < program.registers[id].halves; ++half)
          cell.halves[half] = words[word++];
        if ((cell.halves[0] | cell.halves[1]) != 0)
          cells[static_cast<std::size_t>(id)].push_back(cell);
      }
    }
  }
  return cells;
}

/// Allocates before its first store, so that it stores everything or nothing.
inline void restore_cells(const Objects& program, const DumpCells& cells) {
  std::vector<std::size_t> restored(cells.size());
  std::vector<u32> words(2 * cells.size());
  for (const ArrayInfo& array : program.arrays) {
    for (std::size_t index = 0; index < array.size; ++index) {
      auto id = static_cast<std::size_t>(array.first_register);
      for (std::size_t word = 0; word < static_cast<std::size_t>(array.words_per_cell); ++id) {
        std::size_t& next = restored[id];
        const bool listed = next < cells[id].size() && cells[id][next].index == index;
        const DumpCell cell = listed ? cells[id][next++] : DumpCell{};
        for (int half = 0; half < program.registers[static_cast<Id>(id)].halves; ++half)
          words[word++] = cell.halves[half];
      }
      array.store(const_cast<void*>(array.object), index, words.data());
    }
  }
}

inline void write_dump(const Objects& program, std::ostream& out) {
  // Unformatted, so that the stream's locale, base and width change nothing.
  const auto write_line = [&](const std::string& line) {
    out.write(line.data(), static_cast<std::streamsize>(line.size())).put('\n');
  };
  const DumpLayout layout{program};
  const DumpCells cells = collect_cells(program);
  write_line("stagecraft-dump " + std::to_string(dump_version));
  for (const std::string& hash : layout.hashes) write_line("hash " + hash);
  std::size_t listed = 0;
  for (std::size_t id = 0; id < cells.size(); ++id) {
    const DumpLayout::Row& row = layout.registers[id];
    const bool paired = program.registers[static_cast<Id>(id)].halves == 2;
    write_line("register " + row.name + " " + row.shape + (row.hash.empty() ? "" : " ") + row.hash);
    for (const DumpCell& cell : cells[id]) {
      write_line(std::to_string(cell.index) + " " + std::to_string(cell.halves[0]) +
                 (paired ? " " + std::to_string(cell.halves[1]) : ""));
    }
    listed += cells[id].size();
  }
  write_line("end " + std::to_string(listed));
  if (!out.flush()) fail("cannot write the dump: its stream is not open, or has failed");
}

class DumpReader {
 public:
  DumpReader(const Objects& program, std::istream& in)
      : program_{program},
        layout_{program},
        lines_{in, count_cells(program)},
        cells_(layout_.registers.size()),
        seen_registers_(layout_.registers.size()),
        seen_hashes_(layout_.hashes.size()) {}

  DumpCells read() && {
    read_version(lines_.next());
    for (bool ended = false; !ended;) {
      const Line& line = lines_.next();
      if (line.empty()) lines_.refuse("it stops here without an end line, so it was cut short");
      ended = line[0] == "end";
      if (ended) {
        read_end(line);
      } else if (line[0] == "hash") {
        read_hash(line);
      } else if (line[0] == "register") {
        read_register(line);
      } else {
        read_cell(line);
      }
    }
    if (!lines_.next().empty()) lines_.refuse("there is more after the end line");
    return std::move(cells_);
  }

 private:
  using Line = std::vector<std::string>;

  static std::size_t count_cells(const Objects& program) {
    std::size_t count = 0;
    for (const RegisterInfo& info : program.registers) count += info.size;
    return count;
  }
  static std::string joined(const Line& line, std::size_t first, std::size_t end = SIZE_MAX) {
    std::string text;
    for (std::size_t i = first; i < line.size() && i < end; ++i)
      text += (i == first ? "" : " ") + line[i];
    return text;
  }
  static std::string quoted(const std::string& text) {
    return '"' + (text.size() > 100 ? text.substr(0, 100) + "..." : text) + '"';
  }

  u64 number(const std::string& word, u64 highest, const std::string& what) const {
    u64 value = 0;
    const auto [stop, error] = std::from_chars(word.data(), word.data() + word.size(), value);
    if (error != std::errc{} || stop != word.data() + word.size() || value > highest) {
      lines_.refuse(what + " is a whole number from 0 to " + std::to_string(highest) + ", not " +
                    quoted(word));
    }
    return value;
  }

  void read_version(const Line& line) const {
    if (line.empty()) lines_.refuse("it is empty");
    if (line.size() != 2 || line[0] != "stagecraft-dump")
      lines_.refuse("a dump starts with \"stagecraft-dump 1\", not " + quoted(joined(line, 0)));
    if (line[1] != std::to_string(dump_version))
      lines_.refuse("this release reads version 1, not " + quoted(line[1]));
  }

  void read_hash(const Line& line) {
    const std::string hash = joined(line, 1);
    const auto found = std::find(layout_.hashes.begin(), layout_.hashes.end(), hash);
    if (found == layout_.hashes.end()) {
      std::string own;
      for (const std::string& each : layout_.hashes) own += (own.empty() ? "" : ", ") + each;
      lines_.refuse("it was made with the hash " + quoted(hash) + ", and this definition has " +
                    (own.empty() ? "none" : own));
    }
    auto seen = seen_hashes_[static_cast<std::size_t>(found - layout_.hashes.begin())];
    if (seen) lines_.refuse("the hash " + hash + " is listed twice");
    seen = true;
  }

  void read_register(const Line& line) {
    const std::string name = joined(line, 1, 2);
    for (current_ = 0; current_ < cells_.size() && layout_.registers[current_].name != name;)
      ++current_;
    if (current_ == cells_.size()) lines_.refuse("this definition has no register " + quoted(name));
    if (seen_registers_[current_]) lines_.refuse("the register " + name + " is listed twice");
    seen_registers_[current_] = true;

    const DumpLayout::Row& own = layout_.registers[current_];
    const auto require = [&](const std::string& theirs, const std::string& ours) {
      if (theirs != ours)
        lines_.refuse(name + " has " + quoted(theirs) + ", and in this definition " + quoted(ours));
    };
    require(joined(line, 2, 5), own.shape);
    // Whether an index counts as a hash may change between releases, but never which hash it is.
    const std::string hash = joined(line, 5);
    if (!hash.empty() && !(own.hash.empty() && hash.starts_with("hash="))) require(hash, own.hash);
  }

  void read_cell(const Line& line) {
    if (current_ >= cells_.size())
      lines_.refuse("expected a hash or a register, not " + quoted(joined(line, 0)));
    const RegisterInfo& info = program_.registers[static_cast<Id>(current_)];
    const std::string& name = layout_.registers[current_].name;
    if (line.size() != 1 + static_cast<std::size_t>(info.halves)) {
      lines_.refuse("a cell of " + name + " is an index and " +
                    (info.halves == 1 ? "a value" : "two values") + ", not " +
                    quoted(joined(line, 0)));
    }
    DumpCell cell{static_cast<u32>(number(line[0], info.size - 1, "an index of " + name))};
    for (std::size_t i = 1; i < line.size(); ++i) {
      cell.halves[i - 1] =
          static_cast<u32>(number(line[i], low_mask(stored_bits(info)), "a value of " + name));
    }
    std::vector<DumpCell>& cells = cells_[current_];
    if (!cells.empty() && cell.index <= cells.back().index) {
      lines_.refuse("the indexes of " + name + " must rise, and " + line[0] + " comes after " +
                    std::to_string(cells.back().index));
    }
    cells.push_back(cell);
  }

  void read_end(const Line& line) const {
    for (std::size_t id = 0; id < seen_hashes_.size(); ++id) {
      if (!seen_hashes_[id]) lines_.refuse("it lacks the hash " + layout_.hashes[id]);
    }
    std::size_t listed = 0;
    for (std::size_t id = 0; id < cells_.size(); ++id) {
      if (!seen_registers_[id] && !program_.registers[static_cast<Id>(id)].optional_in_dumps)
        lines_.refuse("it lacks the register " + layout_.registers[id].name);
      listed += cells_[id].size();
    }
    if (joined(line, 1) != std::to_string(listed)) {
      lines_.refuse("it lists " + std::to_string(listed) + " cells and ends with " +
                    quoted(joined(line, 0)) + ", so lines were lost or added");
    }
  }

  const Objects& program_;
  DumpLayout layout_;
  DumpLines lines_;
  DumpCells cells_;
  std::vector<bool> seen_registers_;
  std::vector<bool> seen_hashes_;
  std::size_t current_ = SIZE_MAX;
};

}  // namespace stagecraft::detail
