#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "optimizer/ode/reference.h"
#include "optimizer/trial/trial.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/operations/operation.h"
#include "server/operations/race.h"

namespace stagecraft {
namespace {

Fields fields_of(const Json& request) {
  return {request,
          "a trial",
          {"name", "methods", "problem", "parameters", "end", "step", "steps", "tolerance", "levels", "digits",
           "jacobian", "perturbation", "max_steps", "stable_step"}};
}

/// The settings of the first level. Each further one halves the step, or divides the tolerance by ten.
RunSettings settings_of(const Fields& fields, const OdeProblem& problem) {
  if (fields.has("step") + fields.has("steps") + fields.has("tolerance") > 1) {
    throw InputError("conflict", "Give one of step, steps and tolerance.", "/tolerance");
  }
  RunSettings settings{(problem.delay > 0 && !fields.has("steps") ? problem.delay : abs(problem.end - problem.start)) /
                           fields.integer("steps", 1, limits::kSteps, 100),
                       fields.number("tolerance", 1e-100, 1, 0)};
  if (fields.has("step") && fields.number("step", 1e-100, 1e100) > 0)
    settings.step = evaluate_number(expression_text(fields["step"]));
  settings.max_steps = fields.integer("max_steps", 1, limits::kSteps, 20'000'000);
  settings.jacobian = {fields.choice("jacobian", {"exact", "differences"}) == "differences",
                       fields.number("perturbation", -1e100, 1e100, 0)};
  const double finest =
      double(abs(problem.end - problem.start) / settings.step) * std::pow(2, fields.integer("levels", 1, 16, 1) - 1);
  if (settings.tolerance == 0 && finest > static_cast<double>(settings.max_steps) + 0.5) {
    throw InputError("too_large",
                     fmt::format("This takes {:.3g} steps, and max_steps is {}.", finest, settings.max_steps), "/step");
  }
  if (settings.tolerance > 0 && fields.flag("stable_step"))
    throw InputError("conflict", "stable_step needs fixed steps.", "/stable_step");
  return settings;
}

Json numbers_json(const std::vector<Real>& values) {
  Json list = Json::array();
  for (const Real& value : values) list.push_back(number_json(double(value)));
  return list;
}

Json series_json(const std::vector<TrialRun::Sample>& series) {
  using Sample = TrialRun::Sample;
  constexpr std::pair<const char*, double Sample::*> kColumns[] = {
      {"t", &Sample::t},
      {"step", &Sample::step},
      {"error", &Sample::error},
      {"energy_error", &Sample::energy_error},
      {"estimate", &Sample::estimate},
      {"local_error", &Sample::local_error},
      {"embedded_local_error", &Sample::embedded_local_error}};
  Json json = Json::object();
  for (const auto& [name, column] : kColumns) {
    if (std::ranges::all_of(series, [&, member = column](const Sample& sample) { return std::isnan(sample.*member); }))
      continue;
    for (const Sample& sample : series) json[name].push_back(number_json(sample.*column));
  }
  return json;
}

/// What the runs of a trial are measured against.
struct Truth {
  std::vector<std::vector<Real>> values;  // at the output times, and at the end
  std::vector<double> scale;
  double accuracy;  // relative to |y| + scale
};

struct Errors {
  std::vector<Real> by_variable;
  double relative = 0;
};

/// The largest at the output times, or else at the end.
Errors errors_of(const TrialRun& run, const OdeProblem& problem, const Truth& truth) {
  Errors errors{std::vector<Real>(problem.size)};
  const auto compare = [&](const std::vector<Real>& y, const std::vector<Real>& exact) {
    for (int k = 0; k < problem.size; ++k) {
      const Real error = abs(y[k] - exact[k]);
      errors.by_variable[k] = std::max(errors.by_variable[k], error);
      errors.relative = std::max(errors.relative, double(error / (abs(exact[k]) + truth.scale[k])));
    }
  };
  const size_t shared = std::min(run.outputs.size(), truth.values.size() - 1);
  for (size_t k = 0; k < shared; ++k) compare(run.outputs[k], truth.values[k]);
  if (shared < std::max<size_t>(1, problem.outputs.size())) compare(run.y, truth.values.back());
  return errors;
}

/// Why this error says nothing of the method, or nothing.
std::string doubt_about(double error, const TrialRun& run, const PreparedMethod& method, const Truth& truth) {
  constexpr double kClearly = 10;
  if (error < kClearly * truth.accuracy) return "The error is at the level of the reference's own.";
  if (error < kClearly * double(roundoff<Real>()) * std::sqrt(run.steps))
    return "The error is at the level of rounding.";
  if (error < kClearly * method.accuracy) return "The error is at the level to which the coefficients are rounded.";
  return "";
}

Json run_json(const TrialRun& run, const PreparedMethod& method, const OdeProblem& problem, const RunSettings& settings,
              const std::optional<Truth>& truth) {
  Json json{{"status", run.failure.empty() ? "completed" : "failed"}};
  if (!run.failure.empty()) json["message"] = run.failure;
  json.update(settings.tolerance > 0 ? Json{{"tolerance", settings.tolerance}} : Json{{"step", double(settings.step)}});
  json.update({{"t", double(run.t)}, {"y", numbers_json(run.y)}});
  for (const std::vector<Real>& y : run.outputs) json["outputs"].push_back(numbers_json(y));
  if (truth && run.failure.empty()) {
    const Errors errors = errors_of(run, problem, *truth);
    json.update({{"error", number_json(double(std::ranges::max(errors.by_variable)))},
                 {"errors", numbers_json(errors.by_variable)},
                 {"relative_error", number_json(errors.relative)}});
    if (const std::string doubt = doubt_about(errors.relative, run, method, *truth); !doubt.empty())
      json["message"] = doubt;
  }
  if (!problem.switches.empty()) json["crossings"] = run.crossings;
  if (!problem.exact.empty()) json["max_error"] = number_json(run.max_error);
  if (run.dense_error) json["dense_error"] = number_json(*run.dense_error);
  if (run.dense_local_error) json["dense_local_error"] = number_json(*run.dense_local_error);
  if (!problem.energy.empty()) json["energy_error"] = number_json(run.energy_error);
  if (problem.has_variation) json["variation_growth"] = number_json(run.variation_growth);
  for (const auto& [part, calls] : run.calls) json["calls"][part] = calls;
  if (run.condition_number > 0) json["condition_number"] = number_json(run.condition_number);
  json.update({{"evaluations", run.work.evaluations},
               {"jacobians", run.work.jacobians},
               {"steps", run.steps},
               {"rejected", run.rejected},
               {"seconds", run.seconds},
               {"peak", run.peak},
               {"series", series_json(run.series)}});
  return json;
}

void note_order_on_daes(const Method& method, Json& notes) {
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  const Measurement order = analysis.measure("dae_order");
  if (order && *order < analysis.order())
    notes.push_back(
        fmt::format("{} has order {}, but only {} on DAEs.", quote(method.name), analysis.order(), order->str(2)));
}

Json resolve_trial(const Json& request, const MethodFinder& find) {
  const Precision precision(Analysis::kDigits);
  const Fields fields = fields_of(request);
  Json resolved = request;
  Json& problem_json = resolved["problem"] = fields["problem"];
  if (problem_json.is_string())
    problem_json = within("/problem", [&] { return built_in_problem(fields.text("problem")); });
  const ProblemText text = within("/problem", [&] { return problem_from_json(problem_json); });
  if (fields.has("parameters")) {
    std::vector<std::string> known;
    for (const auto& parameter : text.parameters) known.push_back(parameter.first);
    within("/parameters", [&] { return Fields(fields["parameters"], "the problem's parameters", known); });
    problem_json["parameters"].update(fields["parameters"]);
  }
  if (fields.has("end") && text.span.size() == 2) problem_json["span"][1] = fields["end"];
  resolved.erase("parameters");
  resolved.erase("end");
  const auto problem =
      within("/problem", [&] { return std::make_unique<OdeProblem>(problem_from_json(problem_json)); });
  const RunSettings settings = settings_of(fields, *problem);
  fields.integer("digits", 17, limits::kDigits, 0);
  fields.text("name", "");
  resolved["methods"] = Json::array();
  fields.each("methods", 32, [&](const Json& element) {
    Method method = method_in_request(element, find);
    if (method.name.empty()) method.name = fmt::format("method {}", resolved["methods"].size() + 1);
    check_trial(method, *problem, settings);
    resolved["methods"].push_back(verbatim_json(method));
  });
  if (resolved["methods"].empty()) throw InputError("missing_key", "A trial needs at least one method.", "/methods");
  return resolved;
}

/// Empty if there is none, and `result` then gets a note with the reason.
std::optional<Truth> add_reference(OdeProblem& problem, const Reference& reference, const StopCheck& stop,
                                   Json& result) {
  // Beyond this the two runs of the reference disagree so much that neither is known to be near the solution.
  constexpr double kLoosestReference = 1e-3;
  const auto give_up = [&](const std::string& reason) {
    result["notes"].push_back(
        fmt::format("No errors are reported, because the problem has no reference solution: {}.", reason));
    return std::nullopt;
  };
  if (reference.status() != RunStatus::kFinished) return give_up(reference.failure());
  std::optional<PreciseReference> precise = precise_reference(problem, reference, stop);
  if (!precise)
    return give_up(stop && stop() ? "there was no time to compute it" : "it needs too many steps at this precision");
  if (precise->accuracy > kLoosestReference) {
    return give_up(fmt::format("errors grow too fast in it, as they do in a chaotic problem, beyond t = {:.6g}",
                               reference.accurate_until(kLoosestReference)));
  }
  const Truth truth{std::move(precise->values), reference.scale(), precise->accuracy};
  double largest = 0;
  for (int k = 0; k < problem.size; ++k)
    largest = std::max(largest, truth.scale[k] + std::abs(double(truth.values.back()[k])));
  Json& json = result["reference"] = {{"exact", reference.is_exact()},          {"accuracy", truth.accuracy * largest},
                                      {"relative_accuracy", truth.accuracy},    {"t", reference.end()},
                                      {"y", numbers_json(truth.values.back())}, {"scale", truth.scale}};
  for (size_t k = 0; k + 1 < truth.values.size(); ++k) json["outputs"].push_back(numbers_json(truth.values[k]));
  return truth;
}

Json run_trials(const Json& request, const StopCheck& stop) {
  const Fields fields = fields_of(request);
  const int digits = fields.integer("digits", 17, limits::kDigits, Precision::kDouble);
  const Precision reading(std::max(digits, 40));
  OdeProblem problem(problem_from_json(request["problem"]));
  RunSettings first = settings_of(fields, problem);
  Json result{{"status", "completed"},
              {"problem", name_in(request["problem"], "")},
              {"runs", Json::array()},
              {"notes", problem.doubts()}};
  const Precision running(digits);
  const Reference reference(problem, stop);
  const std::optional<Truth> truth = add_reference(problem, reference, stop, result);
  first.sizes = reference.scale();
  first.features = reference.features();
  if (first.tolerance > 0 && !first.features.empty()) result["notes"].push_back(note_on_features(reference));
  for (const Json& element : request["methods"]) {
    const Method method = method_from_json(element);
    if (method.family->steppers().demand == Demand::kSplit && !problem.is_split) {
      result["notes"].push_back(
          fmt::format("The problem is not split, so {} treats all of it implicitly.", quote(method.name)));
    }
    if (problem.is_dae) note_order_on_daes(method, result["notes"]);
    const PreparedMethod prepared(method);
    RunSettings settings = first;
    double coarser = 0;
    for (int level = 0; level < fields.integer("levels", 1, 16, 1) && !(stop && stop()); ++level) {
      Json run{{"method", method.name}};
      run.update(run_json(run_trial(prepared, problem, settings, stop), prepared, problem, settings, truth));
      const double error = run.contains("error") && !run.contains("message") ? number_of(run["relative_error"]) : 0;
      if (settings.tolerance == 0 && coarser > 0 && error > 0) run["observed_order"] = std::log2(coarser / error);
      if (level == 0 && fields.flag("stable_step"))
        run["largest_stable_step"] =
            number_json(largest_stable_step(prepared, problem, first, stop).value_or(std::nan("")));
      if (level == 0 && fields.flag("stable_step") && problem.has_variation)
        run["largest_tvd_step"] = number_json(largest_tvd_step(prepared, problem, first, stop).value_or(std::nan("")));
      result["runs"].push_back(std::move(run));
      coarser = error;
      settings.step /= 2;
      settings.tolerance /= 10;
    }
  }
  if (stop && stop()) {
    result["status"] = "cancelled";
    result["notes"].push_back("The trial was interrupted, so its result is partial.");
  }
  return result;
}

}  // namespace

Operation trial_operation() {
  const auto title = [](const Json& resolved) { return name_in(resolved, name_in(resolved["problem"], "Trial")); };
  return {.name = "trial",
          .summary = "Run methods on a test problem",
          .run = [](const Operation::Input& input,
                    const Context& context) { return run_trials(input.request, context.stop); },
          .job = {{.keys = {"problem", "methods"}, .resolve = resolve_trial, .title = title}}};
}

}  // namespace stagecraft
