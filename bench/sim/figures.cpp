#include <fmt/format.h>

#include <mutex>

#include "output/output_file.hpp"
#include "output/progress.hpp"
#include "sim/commands.hpp"
#include "sim/parallel.hpp"

namespace stagecraft::sim {
namespace {

std::vector<Study> studies_named(const std::string& start) {
  std::vector<Study> studies;
  std::string names;
  for (const System& system : all_systems()) {
    for (const Study& study : system.studies) {
      names += (names.empty() ? "" : ", ") + study.name;
      if (study.name.starts_with(start)) studies.push_back(study);
    }
  }
  if (studies.empty()) detail::fail("no study starts with '" + start + "': there are " + names);
  return studies;
}

}  // namespace

Verdict draw_figures(const FigureOptions& options) {
  const std::vector<Study> studies = studies_named(options.only);
  std::error_code error;
  std::filesystem::create_directories(options.directory, error);
  if (error) throw std::system_error{error, "cannot make " + options.directory.string()};
  const auto file = [&](const std::string& name) {
    return bench::OutputFile{options.directory / name};
  };
  const bench::OutputFile page = file("index.html");

  const bench::ProgressBar progress;
  std::vector<Findings> findings(studies.size());
  std::mutex mutex;
  std::size_t done = 0;
  const auto show = [&](const Study& study, std::size_t finished) {
    const std::lock_guard lock{mutex};
    done += finished;
    progress.show(study.name, static_cast<double>(done) / static_cast<double>(studies.size()));
  };
  in_parallel(studies.size(), options.jobs, [&](u64 i) {
    show(studies[i], 0);
    findings[i] = studies[i].run(options.base);
    for (const Figure& figure : findings[i].figures) {
      file(figure.name + ".svg").write(to_svg(figure.plot));
      file(figure.name + ".csv").write(to_csv(figure.plot));
    }
    show(studies[i], 1);
    return true;
  });
  page.write(to_html(studies, findings, options.base));

  Verdict verdict;
  std::size_t figures = 0;
  for (std::size_t i = 0; i < studies.size(); ++i) {
    figures += findings[i].figures.size();
    for (const Claim& claim : findings[i].claims) {
      verdict.passed = verdict.passed && claim.holds;
      verdict.text += fmt::format("{:<6} {}: {}: {}\n", claim.holds ? "holds" : "FAILS",
                                  studies[i].name, claim.subject, claim.ours);
    }
  }
  verdict.text +=
      fmt::format("{} figures: open {}\n", figures, (options.directory / "index.html").string());
  return verdict;
}

}  // namespace stagecraft::sim
