#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "optimizer/numerics/parallel.h"
#include "server/codegen/main_program.h"
#include "server/codegen/step.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/operations/analyze.h"
#include "server/operations/operation.h"
#include "server/operations/race.h"

namespace stagecraft {
namespace {

constexpr int kDigitsOfSolver = 40;
/// It runs any problem that a solver can be written for, if not always fast.
constexpr char kMethodWithoutRace[] = "rodas5p";

/// Only the winner of the race matters here, so the others are given up early.
constexpr double kFarBehindWinner = 2;

Fields solver_fields(const Json& request) {
  return {request, "a solver", {"name", "generate", "method", "tolerance", "language", "prefix", "main", "time_limit"}};
}

SolverOptions solver_options(const Fields& fields) {
  constexpr size_t kLongestPrefix = 24;
  const SolverOptions options{fields.choice("language", {"c", "fortran"}), fields.text("prefix", "ode")};
  const std::string& prefix = options.prefix;
  const auto is_allowed = [](unsigned char c) { return std::isalnum(c) || c == '_'; };
  if (prefix.empty() || prefix.size() > kLongestPrefix || !std::isalpha(static_cast<unsigned char>(prefix[0])) ||
      !std::ranges::all_of(prefix, is_allowed))
    throw InputError(
        "bad_name",
        fmt::format("A prefix is a letter and up to {} more letters, digits and underscores.", kLongestPrefix - 1),
        "/prefix");
  return options;
}

double error_wanted(const Fields& fields) {
  return fields.number("tolerance", kTightestError, kLoosestError, kUsualError);
}
double seconds_to_choose(const Fields& fields) { return fields.number("time_limit", 0.1, limits::kSeconds, 20); }

/// A splitting or a partitioned method on a second-order equation is a Nyström method, and is generated as one.
Method in_generated_form(const Method& method) {
  if (generator_objection(method.evaluate()).empty()) return method;
  try {
    return transform(method, {{"to", "rkn"}});
  } catch (const InputError&) {
    return method;  // the generator's own objection says more
  }
}

Json resolve_solver(const Json& request, const MethodFinder& find) {
  const Precision precision(kDigitsOfSolver);
  const Fields fields = solver_fields(request);
  if (!fields.has("generate")) throw InputError("missing_key", "Name the problem.", "/generate");
  fields.text("name", "");
  fields.flag("main");
  solver_options(fields);
  error_wanted(fields);
  seconds_to_choose(fields);
  Json resolved = request;
  std::vector<PreparedMethod> named;
  if (fields.has("method")) {
    Method method = within("/method", [&] { return in_generated_form(method_in_request(fields["method"], find)); });
    if (method.name.empty()) method.name = "the given method";
    if (const std::string objection = generator_objection(named.emplace_back(method).coefficients); !objection.empty())
      throw InputError("not_applicable", fmt::format("The generator {}.", objection), "/method");
    resolved["method"] = verbatim_json(method);
  }
  resolved["generate"] = within("/generate", [&] { return problem_for_race(fields["generate"], named, 1); });
  return resolved;
}

struct Choice {
  std::shared_ptr<const PreparedMethod> method;
  std::string id;
  std::optional<WorkPrecisionPoint> run = {};  // that reached the error
};

/// Such a pair may win on one problem, and lose control of its error with other parameters.
bool has_blind_estimate(const Method& method) {
  constexpr double kBlind = 1e-3;
  Analysis analysis(method);
  return std::ranges::any_of(std::array{"estimator_linear", "estimator_quadrature"}, [&](const char* metric) {
    return method.family->metric(metric) && analysis.measure(metric).value_or(1) < kBlind;
  });
}

/// A method without an estimate would ignore the tolerances of later calls, so only pairs take part. Additive ones
/// gain nothing unless the problem is split.
std::vector<Choice> pairs_of_catalogue(bool is_split, int threads) {
  std::vector<Choice> pairs(catalogue().size());
  parallel_for(length(pairs), threads, [&](int k) {
    const Precision precision(kDigitsOfSolver);
    const CatalogueEntry& entry = catalogue()[k];
    const Coefficients coefficients = entry.method.evaluate();
    if (StepNeeds(coefficients).is_split && !is_split) return;
    const bool is_sound_pair =
        entry.embedded_order > 0 && generator_objection(coefficients).empty() && !has_blind_estimate(entry.method);
    if (is_sound_pair || AdaptiveRadau::of(coefficients))
      pairs[k] = {as_run_by(solver_named("generated"), prepared_from_catalogue(k)), entry.id};
  });
  std::erase_if(pairs, [](const Choice& choice) { return !choice.method; });
  return pairs;
}

/// Empty if none finishes.
std::optional<Choice> winner_among(const std::vector<Choice>& choices, JudgedProblem& judged, double error,
                                   const RaceOptions& options) {
  std::vector<RaceEntry> entries;
  for (const Choice& choice : choices) entries.push_back({.method = choice.method, .is_named = choices.size() == 1});
  Race race(entries, options);
  race.run_on(*judged.posed, judged.range);
  const Comparison comparison = race.conclude()[0];
  std::optional<size_t> best;
  for (size_t k = 0; k < choices.size(); ++k) {
    if (comparison.has_finished(k) && (!best || comparison.log_work(k) < comparison.log_work(*best))) best = k;
  }
  if (!best && choices.size() > 1) return std::nullopt;
  Choice winner = choices[best.value_or(0)];
  if (const WorkPrecisionPoint* run = comparison.curves[best.value_or(0)].run_for(error)) winner.run = *run;
  return winner;
}

void add_settings(const WorkPrecisionPoint& run, ProblemWithReference& posed, double error, SolverOptions& options,
                  Json& result) {
  constexpr size_t kMostShown = 60;
  if (run.steps > 0) {
    options.step_size = std::abs(double(posed.problem().end - posed.problem().start)) / static_cast<double>(run.steps);
    options.remarks.push_back(
        fmt::format("Steps of {:.6g} gave an error of at most {:.0e}.", options.step_size, error));
    return;
  }
  std::vector<std::string> shown;
  for (const double size : posed.reference().scale()) {
    shown.push_back(fmt::format("{:.2e}", size * run.tolerance));
    result["atol"].push_back(std::stod(shown.back()));
  }
  result["rtol"] = run.tolerance;
  const int stride = posed.problem().array_length;
  for (size_t k = 0; k < shown.size() / stride; ++k) shown[k] = std::string(shown[k * stride]);
  shown.resize(shown.size() / stride);
  if (shown.size() > kMostShown)
    shown = {fmt::format("{:.2e} for all", std::ranges::min(posed.reference().scale()) * run.tolerance)};
  options.remarks.push_back(fmt::format("An error of at most {:.0e} was reached with rtol = {:.2e} and atol = {}.",
                                        error, run.tolerance, join(shown)));
}

/// Where no run has reached the error, the error itself serves as the tolerances.
SolverCall call_of(const OdeProblem& problem, double error, const Json& result) {
  return {.initial = {problem.initial.begin(), problem.initial.end()},
          .times = times_to_report(problem),
          .rtol = result.value("rtol", error),
          .atol = result.value("atol", std::vector(problem.size, error))};
}

Json run_solver(const Operation::Input& input, const Context& context) {
  constexpr double kStepsWithoutRace = 1000;
  const Precision precision(kDigitsOfSolver);
  const Fields fields = solver_fields(input.request);
  const ProblemText text = problem_from_json(input.request["generate"]);
  const double error = error_wanted(fields);
  const RaceOptions race{range_around(error), &solver_named("generated"), context.threads,
                         stop_after(seconds_to_choose(fields), context.stop), kFarBehindWinner};
  const Method given = fields.has("method") ? method_from_json(fields["method"]) : catalogue_method(kMethodWithoutRace);
  Choice choice{as_run_by(*race.solver, std::make_shared<const PreparedMethod>(given)),
                fields.has("method") ? "" : kMethodWithoutRace};
  SolverOptions options = solver_options(fields);
  Json result{{"status", "completed"}};

  const OdeProblem problem(text);
  JudgedProblem judged = judged_part(text, race.range, race.stop);
  if (judged.posed) {
    options.stops = judged.posed->reference().features();
    choice =
        winner_among(fields.has("method") ? std::vector{choice} : pairs_of_catalogue(problem.is_split, context.threads),
                     judged, error, race)
            .value_or(choice);
    if (!judged.reason.empty())
      options.remarks.push_back(
          fmt::format("It was tried only up to t = {:.6g}: {}.", double(judged.posed->problem().end), judged.reason));
  }
  if (choice.run) {
    add_settings(*choice.run, *judged.posed, error, options, result);
  } else {
    options.step_size = std::abs(double(problem.end - problem.start)) / kStepsWithoutRace;
    options.remarks.push_back(
        judged.posed
            ? fmt::format("No run was seen to reach an error of {:.0e}.", error)
            : fmt::format("It was not tried, because the problem has no reference solution: {}.", judged.reason));
  }
  if (race.stop()) options.remarks.emplace_back("The race was cut short, so another method may be faster.");
  if (!choice.method->is_adaptive())
    options.remarks.emplace_back("The method has no estimate, so it takes equal steps. first_step sets another size.");
  if (choice.method->is_adaptive() && choice.method->dense_order < choice.method->order - 1 && problem.outputs.empty())
    options.remarks.emplace_back(
        "Steps end at each of the times. If they are many, give them as the problem's outputs, and write the solver "
        "anew.");
  if (!options.stops.empty())
    options.remarks.emplace_back(
        "Steps stop where f changes suddenly with these parameters. For others, write the solver anew.");

  const SolverSource source = solver_source(text, *choice.method, options);
  const SolverCall call = call_of(problem, error, result);
  if (context.is_stopped()) result["status"] = "cancelled";
  if (!choice.id.empty()) result["id"] = choice.id;
  result.update({{"method", choice.method->name},
                 {"language", options.language},
                 {"size", source.size},
                 {"notes", options.remarks},
                 {"parameters", Json::object()},
                 {"tied_to_values", source.is_tied_to_values},
                 {"initial", call.initial},
                 {"times", call.times},
                 {"source", source.text + (fields.flag("main") ? main_program(call, options) : "")}});
  for (const auto& [name, value] : source.parameters) result["parameters"][name] = value;
  return result;
}

}  // namespace

Operation solver_operation() {
  const auto title = [](const Json& resolved) {
    return name_in(resolved, "Solver for " + name_in(resolved["generate"], "a problem"));
  };
  return {.name = "solver",
          .summary = "Write a whole solver for one problem, in C or Fortran",
          .run = run_solver,
          .job = {{.keys = {"generate"}, .resolve = resolve_solver, .title = title}}};
}

}  // namespace stagecraft
