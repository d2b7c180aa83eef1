// Sketches' results as text.

#include <fmt/ranges.h>

#include <algorithm>
#include <set>

#include "stagecraft/replay/detail/report/text_table.hpp"
#include "stagecraft/replay/detail/sketches/search.hpp"
#include "stagecraft/replay/detail/sketches/sketch_report.hpp"
#include "stagecraft/replay/detail/text.hpp"

namespace stagecraft::replay {

using namespace detail;

namespace {

using NamedFits = std::vector<std::pair<std::string, Fit>>;

std::string memory_text(std::size_t bytes) {
  return bytes % 1024 == 0 ? with_commas(bytes / 1024) + " KiB" : with_commas(bytes) + " B";
}

std::string describe_epochs(const SketchResults& results) {
  const measures::Epochs& epochs = results.sweep.epochs;
  if (epochs.length() == 0) return "";
  return fmt::format("Epochs measured: {}, of {} each. A sketch starts each one empty.\n",
                     with_commas(results.traffic.epochs),
                     epochs.by_time() ? duration_text(static_cast<double>(epochs.length()))
                                      : with_commas(epochs.length()) + " requests");
}

std::string describe_heavy_keys(const SketchResults& results) {
  const SketchTraffic& traffic = results.traffic;
  const bool has_epochs = traffic.epochs > 1;
  return fmt::format("Heavy keys, with more than {:g}% of {} {}: {}{}.\n",
                     100 * results.sweep.large.heavy_share, has_epochs ? "an epoch's" : "the",
                     results.sweep.counts_bytes ? "bytes" : "requests", has_epochs ? "up to " : "",
                     with_commas(traffic.most_heavy_keys));
}

std::string describe_sketch_traffic(std::string_view trace_name, const SketchResults& results) {
  const SketchTraffic& traffic = results.traffic;
  const std::string counts =
      fmt::format("{} requests{}, {}{} distinct {}-bit keys{}", with_commas(traffic.requests),
                  results.sweep.counts_bytes ? " of " + with_commas(traffic.total) + " bytes" : "",
                  traffic.epochs > 1 ? "up to " : "", with_commas(traffic.most_distinct),
                  results.key_bits, traffic.epochs > 1 ? " in an epoch" : "");
  const std::optional<SketchTarget>& target = results.sweep.target;
  const bool only_distinct =
      target ? target->of_distinct
             : std::ranges::all_of(results.sketches, &SketchResult::counts_distinct);
  return describe_trace(trace_name, results.notes, counts) + describe_epochs(results) +
         (only_distinct ? "" : describe_heavy_keys(results));
}

Row joined_cells(std::initializer_list<Row> parts) {
  Row row;
  for (const Row& part : parts) row.insert(row.end(), part.begin(), part.end());
  return row;
}

Row accuracy_headings(const SketchSweep& sweep) {
  return {"abs. error",
          "rel. error",
          "heavy error",
          "precision",
          "recall",
          "F1",
          fmt::format("top-{} F1", sweep.large.top),
          "distinct error"};
}

/// `largest` is of the heavy keys' errors.
Row accuracy_cells(const SketchResult& sketch, const measures::Accuracy& accuracy, double largest) {
  if (sketch.counts_distinct())
    return joined_cells({Row(7), {percent(accuracy.cardinality_error)}});
  const auto score = [](double value) { return fmt::format("{:.3f}", value); };
  return {fmt::format("{:.2f}", accuracy.mean_absolute_error),
          percent(accuracy.mean_relative_error),
          percent(largest),
          score(accuracy.heavy_precision),
          score(accuracy.heavy_recall),
          score(accuracy.heavy_f1),
          score(accuracy.top_f1),
          ""};
}

std::string sketch_sweep_table(const SketchResults& results) {
  const SketchSweep& sweep = results.sweep;
  std::vector<Row> rows{
      joined_cells({{"sketch", "memory"}, accuracy_headings(sweep), fit_headings(sweep.chip)})};
  for (const SketchResult& sketch : results.sketches) {
    rows.push_back(
        joined_cells({{sketch.label(), memory_text(sketch.bytes)},
                      accuracy_cells(sketch, sketch.summary.mean(), sketch.worst_error()),
                      fit_cells(sketch.fit)}));
  }
  if (results.traffic.epochs == 1) return aligned(rows);
  return aligned(rows) +
         "Each figure is a mean over the epochs, but a heavy error is the largest in any.\n";
}

/// Their SRAM and stages do not compare with those of the programs over flows.
std::string describe_bare_sketches(const SketchResults& results) {
  std::set<std::string> names;
  for (const SketchResult& sketch : results.sketches) {
    if (sketch.fit && (results.key_fields.empty() || !sketch.kind->details.counts_flows))
      names.insert(sketch.kind->name);
  }
  if (names.empty() || !results.notes.of_packets) return "";
  return fmt::format(
      "Checked as a bare sketch, to which your program gives the key, so without the SRAM and "
      "stages of reports: {}.\n",
      fmt::join(names, ", "));
}

std::string sketch_epoch_tables(const SketchResults& results) {
  std::string text;
  for (const SketchResult& sketch : results.sketches) {
    std::vector<Row> rows{joined_cells(
        {{"epoch", "requests", "distinct", "heavy"}, accuracy_headings(results.sweep)})};
    for (std::size_t i = 0; i < sketch.kept_epochs.size(); ++i) {
      const SketchEpoch& epoch = results.traffic.kept_epochs[i];
      const measures::Accuracy& accuracy = sketch.kept_epochs[i];
      rows.push_back(joined_cells(
          {{with_commas(epoch.number), with_commas(epoch.requests), with_commas(epoch.distinct),
            sketch.counts_distinct() ? "" : with_commas(epoch.heavy_keys)},
           accuracy_cells(sketch, accuracy, accuracy.heavy_largest_error)}));
    }
    if (rows.size() > 1) text += fmt::format("\n{}\n{}", sketch.label(), aligned(rows));
  }
  return text;
}

std::string sketch_commands(const std::vector<SketchResult>& sketches) {
  NamedFits programs;
  for (const SketchResult& sketch : sketches) {
    if (sketch.fit) programs.emplace_back(sketch.label(), *sketch.fit);
  }
  return note_on_own_commands(programs) + commands_and_refusals(programs);
}

std::string describe_sketch_target(const SketchResults& results) {
  const SketchTarget& target = *results.sweep.target;
  return fmt::format("The target is {} within {:g}%{}. Sketches tried: {}.\n",
                     target.of_distinct ? "the number of distinct keys" : "every heavy key",
                     100 * target.most_error, results.traffic.epochs > 1 ? ", in every epoch" : "",
                     results.sketches.size());
}

/// Each kind that is no program, and so is not among the best choices.
std::string describe_host_sketches(const SketchResults& results) {
  std::string text;
  std::set<const SketchKind*> described;
  for (const SketchResult& sketch : results.sketches) {
    if (sketch.fit || !described.insert(sketch.kind).second) continue;
    text += fmt::format("\n{} is no program for a switch. ", sketch.kind->name);
    const std::optional<std::size_t> smallest = smallest_meeting(results, sketch.kind);
    if (!smallest) {
      text += "No size that was tried meets the target.\n";
      continue;
    }
    const SketchResult& best = results.sketches[*smallest];
    text += fmt::format("Its smallest size that meets the target is {}: {} gives {}.\n",
                        memory_text(best.bytes), best.label(), percent(best.worst_error()));
  }
  return text;
}

std::string sketch_search_text(const SketchResults& results) {
  const std::vector<Choice> choices = as_choices(results.sketches);
  const bool any_fits = !best_choices(choices).empty();
  std::string text = describe_sketch_target(results);
  if (any_fits) text += '\n' + choices_table(choices, view_of_sketches(results));
  text += describe_bare_sketches(results) + describe_host_sketches(results);
  if (results.recommended) return text + sketch_commands({results.sketches[*results.recommended]});
  if (!any_fits && results.refused.empty()) return text;
  const ChipChoice& chip = results.sweep.chip;
  text +=
      fmt::format("\nNo sketch {}fits {}{}.\n", any_fits ? "both meets the target and " : "",
                  chip.stages == 0 ? "" : fmt::format("{} stages of ", chip.stages), chip.target);
  return any_fits ? text : text + sketch_commands(results.refused);
}

}  // namespace

ChoiceView detail::view_of_sketches(const SketchResults& results) {
  const SketchTarget& target = *results.sweep.target;
  return {"sketch", target.of_distinct ? "distinct error" : "heavy error", target.most_error,
          results.recommended};
}

std::string to_table(std::string_view trace_name, const SketchResults& results) {
  const std::string traffic = describe_sketch_traffic(trace_name, results);
  if (results.sweep.target) return traffic + sketch_search_text(results);
  return traffic + '\n' + sketch_sweep_table(results) + describe_bare_sketches(results) +
         sketch_epoch_tables(results) + sketch_commands(results.sketches);
}

}  // namespace stagecraft::replay
