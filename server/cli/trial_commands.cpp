#include <fmt/format.h>
#include <unistd.h>

#include "server/cli/console.h"
#include "server/cli/perform.h"
#include "server/cli/text.h"
#include "server/formats/problem_json.h"

namespace stagecraft {
namespace {

using Kind = Parameter::Kind;

const Parameter kSolver{"--solver", "/request/solver",
                        "Whose rules the runs follow: generic, scipy, arkode, arkode7, petsc or generated"};

std::string trial_text(const Json& result) {
  std::vector<std::string> columns{"method",           "step",
                                   "tolerance",        "steps",
                                   "rejected",         "crossings",
                                   "evaluations",      "error",
                                   "max_error",        "observed_order",
                                   "dense_error",      "dense_local_error",
                                   "energy_error",     "condition_number",
                                   "variation_growth", "largest_stable_step",
                                   "largest_tvd_step", "seconds",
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
  print(arguments, perform("trial", {request}, arguments), trial_text);
  return kDone;
}

int race(const Json& arguments) {
  Json request = arguments.value("request", Json::object());
  add_problems(arguments, request);
  const Json result = perform("race", {request}, arguments);
  print(arguments, result, race_text);
  return result.contains("work") || !result.value("ranking", Json()).empty() ? kDone : kNothingFound;
}

void show_improvement(const Json& progress, const Json&) {
  static double shown_at = 0;
  const double seconds = progress["seconds"];
  if (!isatty(STDERR_FILENO) && seconds < shown_at + 5) return;
  shown_at = seconds;
  const std::string best =
      progress.contains("best") ? fmt::format(", work {:.3f} (not yet validated)", number_of(progress["best"])) : "";
  show_status(fmt::format("{:.0f} s: {} starts, {} generations{}", seconds, shown(progress["starts"]),
                          shown(progress["generations"]), best));
}

int improve(const Json& arguments) {
  Json request = arguments["request"];
  add_problems(arguments, request);
  if (arguments.contains("file"))
    request["request"] = within("/request", [&] { return parse_input(read_input(arguments["file"])); });
  print(arguments, perform("improve", {request}, arguments, show_improvement), improvement_text);
  return kDone;
}

int jacobian(const Json& arguments) {
  const std::string problem = arguments["problem"], language = arguments.value("language", "c");
  const std::string text = is_file(problem) ? read_input(problem) : dump(built_in_problem(problem));
  const std::string source =
      perform("jacobian", {.request = {{"language", language}}, .text = text}, arguments)["text"];
  print(arguments, {{"language", language}, {"source", source}}, [&](const Json&) { return source; });
  return kDone;
}

int write_solver(const Json& arguments) {
  Json request = arguments["request"];
  const std::string problem = request["generate"];
  if (is_file(problem)) request["generate"] = within("/generate", [&] { return parse_input(read_input(problem)); });
  print(arguments, perform("solver", {request}, arguments),
        [](const Json& result) -> std::string { return result["source"]; });
  return kDone;
}

int list_problems(const Json& arguments) {
  print(arguments, perform("problems", {}, arguments), [](const Json& listing) {
    TextTable rows;
    for (const auto& item : listing["problems"].items()) rows.push_back({item.key(), item.value()["name"]});
    return aligned(rows);
  });
  return kDone;
}

}  // namespace

std::vector<Command> trial_commands() {
  return {{"trial",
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
           {{"METHOD", "/request/race", "Two to compare, more to rank, or at most one to rank among the catalogue",
             Kind::kRepeated},
            kProblems,
            {"--tolerance", "/request/tolerance", "The error that matters; by default a range"},
            kSolver,
            {"--time-limit", "/request/time_limit", "Seconds, after which it gives what it has"},
            kThreads},
           race},
          {"improve",
           {{"METHOD", "/request/improve", "A file, RESULT.json#N, or a catalogue name", Kind::kValue, true},
            kProblems,
            {"--tolerance", "/request/tolerance", "The error that matters; by default a range"},
            kSolver,
            {"--time-limit", "/request/time_limit", "Seconds; 120 with a problem, and 600 without"},
            {"--seed", "/request/seed", "Random seed"},
            {"--request", "/file", "An edited copy of the request that it printed, in place of the derived one"},
            kThreads},
           improve},
          {"solver",
           {{"PROBLEM", "/request/generate", "A file, or a name from `stagecraft problems`", Kind::kValue, true},
            {"--method", "/request/method", "By default the pair that wins a race on the problem"},
            {"--tolerance", "/request/tolerance", "The error that matters; 1e-6 by default"},
            {"--language", "/request/language", "c (the default) or fortran"},
            {"--prefix", "/request/prefix", "Of the public names; ode by default"},
            {"--main", "/request/main", "Add a program that solves the problem and prints the solution", Kind::kFlag},
            {"--time-limit", "/request/time_limit", "Seconds for the race; 20 by default"},
            kThreads},
           write_solver},
          {"jacobian",
           {{"PROBLEM", "/problem", "A problem file, Fortran-style statements, or a built-in name", Kind::kValue, true},
            {"--language", "/language", "c (the default) or fortran"}},
           jacobian},
          {"problems", {}, list_problems}};
}

}  // namespace stagecraft
