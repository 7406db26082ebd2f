#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "optimizer/improve/derived_request.h"
#include "optimizer/improve/improvement.h"
#include "optimizer/trial/error_propagation.h"
#include "server/catalogue/catalogue.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/formats/state_json.h"
#include "server/operations/design.h"
#include "server/operations/operation.h"
#include "server/operations/race.h"

namespace stagecraft {
namespace {

Fields improvement_fields(const Json& request) {
  return {request,
          "an improvement",
          {"name", "improve", "problems", "tolerance", "solver", "time_limit", "seed", "request", "also_from",
           "fit_to_problems"}};
}

/// A method of high order is chosen for tight tolerances, and one of low order cannot reach them.
ErrorRange usual_range(const PreparedMethod& contender) {
  if (contender.order <= 2) return {1e-5, 1e-2};
  if (contender.order == 3) return {1e-7, 1e-3};
  return contender.order >= 7 ? ErrorRange{1e-11, 1e-5} : ErrorRange{contender.is_implicit() ? 1e-8 : 1e-9, 1e-4};
}

ErrorRange errors_that_matter(const Fields& fields, const PreparedMethod& contender) {
  return fields.has("tolerance") ? range_around(fields.number("tolerance", kTightestError, kLoosestError))
                                 : usual_range(contender);
}

struct OwnProblems {
  std::vector<Variants> variants;  // fewer than the problems if time ran out
  std::vector<std::string> notes;
};

/// Throws an InputError for a problem that cannot be judged.
OwnProblems own_problems(const Json& problems, ErrorRange range, const StopCheck& stop) {
  OwnProblems own;
  for (const Json& json : problems) {
    const std::string field = fmt::format("/problems/{}", own.variants.size());
    const JudgedProblem judged = within(field, [&] { return judged_part(problem_from_json(json), range, stop); });
    if (!judged.posed && stop()) break;
    if (!judged.posed)
      throw InputError("not_applicable", fmt::format("The problem has no reference solution: {}.", judged.reason),
                       field);
    own.variants.emplace_back(*judged.posed);
    if (!judged.reason.empty()) own.notes.push_back(note_on_cut(judged));
  }
  return own;
}

/// A problem as JSON, with the changes that a cut or a variant has made.
Json with_changes(Json json, const ProblemText& text) {
  if (text.exact.empty()) json.erase("exact");
  json.erase("outputs");
  json.update({{"initial", text.initial}, {"span", text.span}});
  for (const auto& [name, value] : text.parameters) json["parameters"][name] = value;
  return json;
}

/// Each problem, and a few neighbours so that no method can fit one trajectory. Empty if `problem_error` does not take
/// one of the problems themselves, or is too slow to prepare.
Json problems_to_fit(const Json& problems, const std::vector<Variants>& variants, const PreparedMethod& method,
                     double tolerance, uint64_t seed, const StopCheck& stop) {
  constexpr size_t kTrajectories = 3, kMostTries = 30;
  Json all = Json::array();
  Random random(seed, limits::kStarts);
  for (size_t k = 0; k < variants.size() || (k < kMostTries && all.size() < kTrajectories && !stop()); ++k) {
    const Variants& source = variants[k % variants.size()];
    const ProblemText text = k < variants.size() ? source.original() : source.draw(random);
    try {
      const ErrorPropagation checked(text, method.order, method.is_adaptive(), tolerance, stop);
      all.push_back(with_changes(problems[k % variants.size()], text));
    } catch (const InputError&) {
      // A variant may fail because a parameter that must be whole was changed.
      if (k < variants.size()) return Json::array();
    }
  }
  return all;
}

Json derived_request(const Method& method, const Json& resolved) {
  Request request = within("/improve", [&] { return request_to_beat(method, !resolved["problems"].empty()); });
  request.search.seed = resolved["seed"];
  request.search.time_limit = resolved["time_limit"];
  return request_json(request);
}

/// The derived request, with the error on the user's problems for its objective where that can be had in time.
Json fitted_to_problems(const Method& method, const Json& resolved, ErrorRange range, const StopCheck& is_interrupted) {
  // The meshes of `problem_error` are made several times more.
  constexpr double kShareOfTime = 0.025, kLeastSeconds = 0.4, kMostSeconds = 3;
  const Json& general = resolved["request"];
  const PreparedMethod prepared(method);
  // One start on `problem_error` would take a Rosenbrock pair as long as a hundred generations of races.
  if (prepared.implicitness == Implicitness::kLinearlyImplicit && prepared.is_adaptive()) return general;
  const StopCheck stop = stop_after(
      std::clamp(kShareOfTime * number_of(resolved["time_limit"]), kLeastSeconds, kMostSeconds), is_interrupted);
  const std::vector<Variants> variants = own_problems(resolved["problems"], range, stop).variants;
  if (variants.empty() || variants.size() < resolved["problems"].size() || method.family->steppers().multistep)
    return general;
  const double tolerance = std::stod(fmt::format("{:.0e}", range.middle()));
  const Json problems = problems_to_fit(resolved["problems"], variants, prepared, tolerance, resolved["seed"], stop);
  // The races take the problems in any case.
  if (problems.empty()) return general;
  Json tuned = general;
  tuned.update({{"minimize", "problem_error"}, {"problems", problems}, {"tolerance", tolerance}});
  return tuned;
}

Json lineage_json(const Lineage& lineage) {
  return {{"layout", lineage.layout},
          {"x", lineage.x},
          {"axes", lineage.axes},
          {"generations", lineage.generations},
          {"origin", lineage.origin}};
}

Json checkpoint_of(const ImprovementState& state) {
  Json lineages = Json::array();
  for (const Lineage& lineage : state.lineages) lineages.push_back(lineage_json(lineage));
  return {{"seconds", state.seconds},
          {"problems", state.problems},
          {"nearby", state_json(state.nearby)},
          {"afar", state_json(state.afar)},
          {"round", state.round},
          {"lineages", lineages},
          {"work", state.work},
          {"generations", state.generations},
          {"origins", state.origins},
          {"controller", state.gains ? gains_json(*state.gains) : Json()}};
}

ImprovementState state_of(const Json& json) {
  if (json.is_null()) return {};
  ImprovementState state{json.at("seconds"),
                         json.at("problems"),
                         state_from_json(json.at("nearby")),
                         state_from_json(json.at("afar")),
                         json.at("round"),
                         {},
                         json.at("work"),
                         json.at("generations"),
                         json.value("origins", std::vector<int>())};
  if (!json.value("controller", Json()).is_null()) state.gains = gains_from_json(json["controller"]);
  for (const Json& lineage : json.at("lineages"))
    state.lineages.push_back({lineage.at("layout"), lineage.at("x"), lineage.at("axes"), lineage.at("generations"),
                              lineage.value("origin", 0)});
  return state;
}

Json statistics_of(const ImprovementState& state) {
  const SearchState &a = state.nearby, &b = state.afar;
  Json json = statistics_json({a.starts + b.starts, a.converged + b.converged, a.distinct + b.distinct, state.seconds});
  json.update({{"problems", state.problems}, {"generations", state.generations}});
  return json;
}

Json progress_of(const ImprovementState& state, double seconds) {
  Json json = statistics_of(state);
  json["fraction"] = std::min(1.0, state.seconds / seconds);
  if (state.round > 0) json["best"] = state.work;
  return json;
}

Candidate unchanged(const Method& method) {
  const Precision precision(Analysis::kDigits);
  Analysis analysis(method);
  Candidate candidate{method, {1}, measure_all(analysis), Real(analysis.accuracy()).str(1), std::nullopt};
  candidate.warnings = defects(analysis);
  return candidate;
}

/// The request as a method carries it, with the original by its name alone.
Json recorded(Json request) {
  request["improve"] = Json(request["improve"]["name"]);
  request["request"]["search"].erase("from");
  request["request"]["version"] = STAGECRAFT_VERSION;
  return request;
}

Json validation_json(const TuningSet::Validation& validation, ErrorRange range) {
  Json json = ratio_json(validation.overall);
  json.update({{"errors", {range.low, range.high}}, {"failures", validation.failures}, {"problems", Json::array()}});
  for (const auto& [name, ratio] : validation.problems) {
    json["problems"].push_back({{"name", name}});
    json["problems"].back().update(ratio_json(ratio));
  }
  for (const WorkPrecisionCurve& curve : validation.typical_curves)
    json["problems"][validation.typical]["runs"].push_back(points_json(curve));
  return json;
}

std::string verdict_text(const Improvement::Verdict& verdict, const ImprovementState& state, bool is_tuned,
                         bool completed) {
  const bool is_judged = verdict.best && verdict.is_validated();
  if (!completed && !is_judged) return "It was stopped before any other method could be judged. This is the original.";
  if (state.problems == 0)
    return "Too few problems could be run in this time to judge any method. This is the original.";
  if (!is_judged && !state.lineages.empty())
    return "No other method could be confirmed and judged in this time. This is the original.";
  if (!verdict.best) return "No other method was found that meets the request. This is the original.";
  const WorkRatio& overall = verdict.validation.overall;
  const int failures = verdict.validation.failures;
  const std::string figure =
      fmt::format("needs {:.3f} of the original's work ({:.3f} to {:.3f}) on {} {} that the tuning never saw",
                  overall.value, overall.low, overall.high, verdict.validation.problems.size(),
                  is_tuned ? "other initial values and parameters" : "generated problems");
  const char* lead = completed ? "" : "It was stopped early. ";
  if (verdict.is_better()) return fmt::format("{}This method {}.", lead, figure);
  return fmt::format("{}Nothing better was found, so this is the original. The best other method {}{}.", lead, figure,
                     failures ? fmt::format(", and fails on {} more", failures) : "");
}

void add_concessions(const Method& original, const Method& replacement, Json& result) {
  std::vector<std::string> parts;
  result["concessions"] = Json::object();
  for (const auto& [metric, before, after] : concessions(original, replacement)) {
    result["concessions"][metric] = {number_json(before), number_json(after)};
    parts.push_back(fmt::format("{} goes from {:.3g} to {:.3g}", metric, before, after));
  }
  if (!parts.empty())
    result["message"] = fmt::format("{} In return, {}.", result["message"].get<std::string>(), join(parts));
}

/// The catalogue's pairs that could take this one's place in a generated solver, which needs no drop-in replacement.
Json other_origins(const PreparedMethod& original) {
  Json ids = Json::array();
  for (const CatalogueEntry& entry : catalogue()) {
    const bool is_alike = entry.method.family == original.coefficients.family && entry.embedded_order > 0 &&
                          entry.embedded_order < entry.order;
    if (is_alike && entry.method.family->implicitness(entry.method.evaluate()) == original.implicitness &&
        !entry.method.low_storage)
      ids.push_back(entry.id);
  }
  return ids;
}

/// Also adds the design request that a replacement must meet.
Json resolve_improvement(const Json& request, const MethodFinder& find) {
  constexpr double kTuningSeconds = 120, kGeneralSeconds = 600;
  const Fields fields = improvement_fields(request);
  Method method = within("/improve", [&] { return method_in_request(fields["improve"], find); });
  if (method.name.empty()) method.name = "the method";
  if (method.family->program()) {
    throw InputError(
        "not_applicable",
        R"(`improve` does not know which numbers of a scheme may change. List them under "unknowns", and run `design`.)",
        "/improve");
  }
  const PreparedMethod contender(method);
  Json resolved = request;
  resolved["improve"] = verbatim_json(method);
  resolved["problems"] = Json::array();
  fields.each("problems", limits::kProblems, [&](const Json& element) {
    resolved["problems"].push_back(problem_for_race(element, {contender}, resolved["problems"].size() + 1));
  });
  const double usual_seconds = resolved["problems"].empty() ? kGeneralSeconds : kTuningSeconds;
  resolved["time_limit"] = fields.number("time_limit", 1, limits::kSeconds, usual_seconds);
  resolved["seed"] = fields.has("seed") ? fields.wide_integer("seed", 0, limits::kSeed) : 1;
  resolved["name"] =
      fields.text("name", method.name.substr(0, 150) + (resolved["problems"].empty() ? ", improved" : ", tuned"));
  if (solver_of(fields).is_generated && contender.is_adaptive() && !fields.has("request") && !fields.has("also_from"))
    resolved["also_from"] = other_origins(contender);
  fields.each("also_from", limits::kKeep, [&](const Json& id) {
    const PreparedMethod other(catalogue_method(expression_text(id)));
    if (other.estimate_order == 0 || other.estimate_order >= other.order)
      throw InputError("not_applicable", quote(other.name) + " has no embedded formula of a lower order.");
  });
  errors_that_matter(fields, contender);
  if (!fields.has("request")) resolved["request"] = derived_request(method, resolved);
  if (!fields.has("request") && !resolved["problems"].empty()) resolved["fit_to_problems"] = true;
  within("/request", [&] {
    Request parsed = request_from_json(resolved["request"], find);
    if (parsed.search.from.empty()) parsed.search.from = {method};
    const Shape& shape = parsed.shape;
    const bool is_alike = shape.family == method.family && shape.order == contender.order &&
                          shape.embedded_order == contender.estimate_order;
    if (!is_alike || parsed.objectives.size() != 1)
      throw InputError("conflict", "The request must have the method's family and orders, and one objective.");
    const Search checked(without_costly_interpolant(parsed));
    resolved["request"] = request_json(parsed);
  });
  return resolved;
}

/// The answer is a design result with a "validation", or null after a pause.
Json run_improvement(const Operation::Input& input, const Context& context) {
  Json request = input.request;
  const Fields fields = improvement_fields(input.request);
  const Method original = method_from_json(request["improve"]);
  const ErrorRange range = errors_that_matter(fields, PreparedMethod(original));
  const double seconds = request["time_limit"];
  const StopCheck is_interrupted = [&] { return context.is_stopped(); };
  const bool resumes = !context.checkpoint.is_null();
  if (fields.flag("fit_to_problems"))
    request["request"] =
        resumes ? context.checkpoint.at("request") : fitted_to_problems(original, request, range, is_interrupted);
  request.erase("fit_to_problems");
  const OwnProblems own =
      own_problems(request["problems"], range, resumes ? is_interrupted : stop_after(seconds / 2, is_interrupted));
  const bool has_problems = own.variants.size() == request["problems"].size();
  std::vector<Method> others;
  for (const std::string& id : fields.texts("also_from", limits::kKeep)) others.push_back(catalogue_method(id));
  Improvement improvement({original, request_from_json(request["request"], catalogue_method), own.variants, range,
                           fields.has("solver") ? &solver_of(fields) : nullptr, seconds, request["seed"], others},
                          context.threads);
  ImprovementState state = state_of(context.checkpoint);
  if (!resumes) state.seconds = seconds_since(context.began);
  const auto report = [&] {
    Json checkpoint = checkpoint_of(state);
    if (fields.flag("fit_to_problems")) checkpoint["request"] = request["request"];
    if (context.on_progress) context.on_progress(progress_of(state, seconds), checkpoint);
  };
  const bool completed = has_problems ? improvement.run(state, report, is_interrupted) : !is_interrupted();
  if (!completed && context.is_paused && context.is_paused()) {
    report();
    return {};
  }
  const Improvement::Verdict verdict = improvement.conclude(state, !completed);
  Candidate candidate = verdict.is_better() ? *verdict.best : unchanged(original);
  if (verdict.is_better()) {
    candidate.method.name = request["name"];
    candidate.method.request = dump(recorded(request));
    candidate.objectives = {verdict.validation.overall.value};
  }
  std::vector<std::string> sentences = own.notes;
  sentences.push_back(verdict_text(verdict, state, !request["problems"].empty(), completed));
  Json result{{"status", completed ? "completed" : "cancelled"},
              {"version", STAGECRAFT_VERSION},
              {"request", request["request"]},
              {"statistics", statistics_of(state)},
              {"improved", verdict.is_better()},
              {"message", join(sentences, " ")}};
  if (verdict.is_better() && verdict.other_request) {
    const Shape& shape = verdict.other_request->shape;
    result["request"] = request_json(*verdict.other_request);
    result["message"] = fmt::format("{} It has {} stages and order {}({}).", join(sentences, " "), shape.stages,
                                    shape.order, shape.embedded_order);
  }
  if (verdict.best && verdict.is_validated()) result["validation"] = validation_json(verdict.validation, range);
  if (verdict.is_better()) add_concessions(original, candidate.method, result);
  result["candidates"] = Json::array({candidate_json(candidate)});
  return result;
}

}  // namespace

Operation improve_operation() {
  return {.name = "improve",
          .summary = "Find a drop-in replacement that needs less work, in general or on given problems",
          .run = run_improvement,
          .job = {{.keys = {"improve"},
                   .resolve = resolve_improvement,
                   .title = [](const Json& resolved) { return name_in(resolved, ""); },
                   .has_candidates = true}}};
}

}  // namespace stagecraft
