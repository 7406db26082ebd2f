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
