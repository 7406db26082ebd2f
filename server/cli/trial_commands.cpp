#include <fmt/format.h>

#include <filesystem>

#include "server/cli/console.h"
#include "server/cli/text.h"
#include "server/formats/problem_json.h"
#include "server/operations/race.h"
#include "server/operations/trial.h"

namespace stagecraft {
namespace {

using Kind = Parameter::Kind;

bool is_file(const std::string& name) {
  std::error_code ignored;
  return name == "-" || name.find_first_of("/.") != std::string::npos || std::filesystem::exists(name, ignored);
}

std::string trial_text(const Json& result) {
  std::vector<std::string> columns{"method",
                                   "step",
                                   "tolerance",
                                   "steps",
                                   "rejected",
                                   "evaluations",
                                   "error",
                                   "max_error",
                                   "observed_order",
                                   "dense_error",
                                   "dense_local_error",
                                   "energy_error",
                                   "condition_number",
                                   "largest_stable_step",
                                   "seconds",
                                   "message"};
  const Json& runs = result["runs"];
  std::erase_if(columns, [&](const auto& key) {
    return std::ranges::all_of(runs, [&](const Json& run) { return !run.contains(key) || run[key] == 0; });
  });
  TextTable rows{columns};
  for (const Json& run : runs) {
    rows.emplace_back();
    for (const std::string& key : columns) rows.back().push_back(run.contains(key) ? shown(run[key]) : "");
  }
  std::string text = aligned(rows);
  if (result.contains("reference") && !result["reference"]["exact"]) {
    text += fmt::format("Errors are against a computed reference, accurate to about {:.0e}.\n",
                        number_of(result["reference"]["accuracy"]));
  }
  for (const Json& note : result["notes"]) text += shown(note) + "\n";
  return text;
}

int trial(const Json& arguments) {
  Json request = arguments["request"];
  const std::string problem = request["problem"];
  if (is_file(problem)) request["problem"] = within("/problem", [&] { return parse_input(read_input(problem)); });
  for (const std::string setting : arguments.value("parameters", Json::array())) {
    const size_t mark = setting.find('=');
    request["parameters"][setting.substr(0, mark)] = mark == std::string::npos ? "" : setting.substr(mark + 1);
  }
  const Json resolved = resolve_trial(request, load_method);
  catch_interrupts();
  print(arguments, run_trials(resolved, interrupted), trial_text);
  return kDone;
}

std::string ratio_text(const Json& ratio) {
  return fmt::format("{:.3f}  ({:.3f} to {:.3f})", number_of(ratio["work"]), number_of(ratio["interval"][0]),
                     number_of(ratio["interval"][1]));
}

std::string duel_text(const Json& result) {
  TextTable rows{{"problem", "work", "errors"}};
  for (const Json& p : result["problems"])
    rows.push_back({shown(p["name"]), ratio_text(p),
                    fmt::format("{:.0e} to {:.0e}", number_of(p["errors"][0]), number_of(p["errors"][1]))});
  if (!result.contains("work")) return "No problem gave a result.\n";
  rows.push_back({"overall", ratio_text(result)});
  return aligned(rows) + fmt::format("\nThe work of {} over that of {}, at equal error. Below 1 the first wins.\n",
                                     shown(result["methods"][0]), shown(result["methods"][1]));
}

std::string ranking_text(const Json& result) {
  constexpr size_t kShown = 32;
  TextTable rows{{"#", "method", "family", "order", "steps", "work", "cost"}};
  for (const Json& row : result["ranking"]) {
    if (rows.size() > kShown && row.contains("id")) continue;
    rows.push_back({std::to_string(&row - &result["ranking"][0] + 1), shown(row.value("id", row["name"])),
                    row["family"], shown(row["order"]), row["adaptive"] ? "adaptive" : "equal", ratio_text(row),
                    shown(row["cost"])});
  }
  return aligned(rows) + fmt::format(
                             "\nWork is over the winner's, at errors from {:.0e} to {:.0e}. Cost is in calls of f. {} "
                             "methods are ranked;\n"
                             "{} others cannot run here or need far more work. Add --json for all.\n",
                             number_of(result["errors"][0]), number_of(result["errors"][1]), result["ranking"].size(),
                             result["unranked"].size());
}

std::string race_text(const Json& result) {
  std::string text = result.contains("ranking") ? ranking_text(result) : duel_text(result);
  for (const Json& note : result["notes"]) text += shown(note) + "\n";
  return text;
}

int race(const Json& arguments) {
  Json request = arguments.value("request", Json::object());
  for (const std::string problem : arguments.value("problems", Json::array())) {
    const std::string field = fmt::format("/problems/{}", request["problems"].size());
    request["problems"].push_back(is_file(problem) ? within(field, [&] { return parse_input(read_input(problem)); })
                                                   : Json(problem));
  }
  const Json resolved = resolve_race(request, load_method);
  catch_interrupts();
  const Json result = run_race(resolved, interrupted);
  print(arguments, result, race_text);
  return result.contains("work") || !result.value("ranking", Json()).empty() ? kDone : kNothingFound;
}

int jacobian(const Json& arguments) {
  const std::string problem = arguments["problem"], language = arguments.value("language", "c");
  const std::string source =
      write_jacobian(is_file(problem) ? read_input(problem) : dump(built_in_problem(problem)), language);
  print(arguments, {{"language", language}, {"source", source}}, [&](const Json&) { return source; });
  return kDone;
}

int list_problems(const Json& arguments) {
  print(arguments, {{"problems", built_in_problems()}}, [](const Json& listing) {
    TextTable rows;
    for (const auto& item : listing["problems"].items()) rows.push_back({item.key(), item.value()["name"]});
    return aligned(rows);
  });
  return kDone;
}

}  // namespace

std::vector<Command> trial_commands() {
  return {{"trial",
           "Run methods on a test problem",
           {{"METHOD", "/request/methods", "Files, RESULT.json#N, or catalogue names", Kind::kRepeated, true},
            {"--problem", "/request/problem", "A file, or a name from `stagecraft problems`", Kind::kValue, true},
            {"--step", "/request/step", "A fixed step; a hundredth of the span by default"},
            {"--steps", "/request/steps", "The number of equal steps"},
            {"--tolerance", "/request/tolerance", "Adapt the step of an embedded pair to this"},
            {"--levels", "/request/levels", "Repeat, halving the step or dividing the tolerance by ten"},
            {"--digits", "/request/digits", "Run in MPFR with this many digits"},
            {"--end", "/request/end", "Another end for the span"},
            {"--parameter", "/parameters", "NAME=VALUE", Kind::kRepeated},
            {"--jacobian", "/request/jacobian", "exact or differences, for Rosenbrock methods"},
            {"--perturbation", "/request/perturbation", "Added along the diagonal of a Rosenbrock method's Jacobian"},
            {"--max-steps", "/request/max_steps", "20 million by default"},
            {"--stable-step", "/request/stable_step", "Search for the largest stable step", Kind::kFlag}},
           trial},
          {"race",
           "Compare methods by their work at equal error, or rank the catalogue on a problem",
           {{"METHOD", "/request/race", "Two to compare, more to rank, or at most one to rank among the catalogue",
             Kind::kRepeated},
            {"--problem", "/problems", "A file, or a name from `stagecraft problems`", Kind::kRepeated},
            {"--tolerance", "/request/tolerance", "The error that matters; by default a range"}},
           race},
          {"jacobian",
           "Write C or Fortran for a right-hand side and its Jacobian",
           {{"PROBLEM", "/problem", "A problem file, Fortran-style statements, or a built-in name", Kind::kValue, true},
            {"--language", "/language", "c (the default) or fortran"}},
           jacobian},
          {"problems", "List the test problems that are built in", {}, list_problems}};
}

}  // namespace stagecraft
