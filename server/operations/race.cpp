#include "server/operations/race.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "optimizer/trial/race.h"
#include "server/catalogue/catalogue.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

constexpr int kReadingDigits = 40;

Fields race_fields(const Json& request) {
  return {request, "a race", {"name", "race", "problems", "tolerance", "solver"}};
}

bool are_all_implicit(const std::vector<PreparedMethod>& contenders) {
  return std::ranges::all_of(contenders, &PreparedMethod::is_implicit);
}

ErrorRange range_of(const Fields& fields, const std::vector<PreparedMethod>& contenders) {
  if (!fields.has("tolerance") && contenders.size() == 2)
    return are_all_implicit(contenders) ? ErrorRange{1e-8, 1e-4} : ErrorRange{1e-9, 1e-4};
  return range_around(fields.number("tolerance", kTightestError, kLoosestError, kUsualError));
}

/// DETEST without its large linear systems, or the stiff problems. Of those, the ones that all contenders can run.
Json default_problems(const std::vector<PreparedMethod>& contenders) {
  const Texts stiff{"ehl-d4", "ehl-d5", "ehl-e2", "ehl-e4", "robertson", "van-der-pol", "prothero-robinson", "tanaka"};
  const Texts mechanical{"pendulum", "henon-heiles"};
  const auto usable = [&](const auto& is_wanted) {
    Json list = Json::array();
    for (const auto& item : built_in_problems().items()) {
      if (!is_wanted(item.key())) continue;
      OdeProblem problem(problem_from_json(item.value()));
      if (std::ranges::all_of(contenders, [&](const PreparedMethod& c) { return c.objection(problem).empty(); }))
        list.push_back(item.value());
    }
    return list;
  };
  Json problems =
      usable([&](const std::string& id) { return are_all_implicit(contenders) && std::ranges::count(stiff, id) > 0; });
  if (!problems.empty()) return problems;
  return usable([&](const std::string& id) {
    return (id.starts_with("detest-") && id != "detest-c4") || std::ranges::count(mechanical, id) > 0;
  });
}

struct Field {
  std::vector<PreparedMethod> contenders;
  Texts ids;  // empty for those that the request gives
};

Field field_of(const Json& methods) {
  Field field;
  for (const Json& method : methods) {
    field.contenders.emplace_back(method_from_json(method));
    field.ids.emplace_back();
  }
  for (size_t k = 0; k < catalogue().size() && methods.size() < 2; ++k) {
    field.contenders.emplace_back(catalogue()[k].method);
    field.ids.push_back(catalogue()[k].id);
  }
  return field;
}

struct Comparisons {
  Texts names;
  std::vector<Comparison> comparisons;
};

void add_duel(const Field& field, const Comparisons& run, Json& result) {
  std::vector<const Comparison*> finished;
  Json problems = Json::array();
  for (size_t k = 0; k < run.comparisons.size(); ++k) {
    const Comparison& comparison = run.comparisons[k];
    if (!comparison.has_finished(0) || !comparison.has_finished(1)) {
      result["notes"].push_back(
          fmt::format("{} is left out: {} did not reach an error of {:.0e} there.", quote(run.names[k]),
                      quote(field.contenders[comparison.has_finished(0) ? 1 : 0].name), comparison.range.high));
      continue;
    }
    finished.push_back(&comparison);
    problems.push_back({{"name", run.names[k]}});
    problems.back().update(ratio_json(work_ratio({&comparison}, 0, 1)));
    problems.back().update(
        {{"errors", {comparison.range.low, comparison.range.high}},
         {"runs", Json::array({points_json(comparison.curves[0]), points_json(comparison.curves[1])})}});
  }
  result["methods"] = Json::array({field.contenders[0].name, field.contenders[1].name});
  if (!finished.empty()) result.update(ratio_json(work_ratio(finished, 0, 1)));
  result["problems"] = problems;
}

void add_ranking(const Field& field, const Comparisons& run, Json& result) {
  std::vector<const Comparison*> comparisons;
  for (const Comparison& comparison : run.comparisons) comparisons.push_back(&comparison);
  std::vector<std::pair<double, size_t>> finishers;
  result["ranking"] = result["unranked"] = Json::array();
  for (size_t k = 0; k < field.contenders.size() && !comparisons.empty(); ++k) {
    if (!std::ranges::all_of(comparisons, [&](const Comparison* comparison) { return comparison->has_finished(k); })) {
      result["unranked"].push_back(field.ids[k].empty() ? field.contenders[k].name : field.ids[k]);
      continue;
    }
    double total = 0;
    for (const Comparison* comparison : comparisons) total += comparison->curves[k].log_work(comparison->range);
    finishers.emplace_back(std::exp(total / length(comparisons)), k);
  }
  std::ranges::sort(finishers);
  for (const auto& [cost, k] : finishers) {
    const PreparedMethod& contender = field.contenders[k];
    Json row = field.ids[k].empty() ? Json::object() : Json{{"id", field.ids[k]}};
    row.update({{"name", contender.name},
                {"family", contender.coefficients.family->name()},
                {"order", contender.order},
                {"adaptive", contender.estimate_order > 0}});
    row.update(ratio_json(work_ratio(comparisons, k, finishers[0].second)));
    row["cost"] = std::round(cost);
    if (comparisons.size() == 1) row["runs"] = points_json(comparisons[0]->curves[k]);
    result["ranking"].push_back(row);
  }
}

}  // namespace

Json problem_for_race(const Json& element, const std::vector<PreparedMethod>& contenders, size_t number) {
  Json json = element.is_string() ? built_in_problem(element) : element;
  OdeProblem problem(problem_from_json(json));
  if (problem.delay > 0)
    throw InputError("not_applicable", "A problem with a delay has no reference solution to race against.", "/delay");
  for (const PreparedMethod& contender : contenders) {
    const std::string objection = contender.objection(problem);
    if (!objection.empty()) throw InputError("not_applicable", fmt::format("{} {}.", quote(contender.name), objection));
  }
  json["name"] = name_in(json, fmt::format("problem {}", number));
  return json;
}

Json points_json(const WorkPrecisionCurve& curve) {
  Json points = Json::array();
  for (const WorkPrecisionPoint& point : curve.points()) points.push_back({point.error, point.work});
  return points;
}

Json ratio_json(const WorkRatio& ratio) { return {{"work", ratio.value}, {"interval", {ratio.low, ratio.high}}}; }

ErrorRange range_around(double error) {
  constexpr double kWidth = 30, kLoosest = 0.03;
  return {error / kWidth, std::min(kLoosest, error * kWidth)};
}

const SolverRules& solver_of(const Fields& fields) {
  Texts names;
  for (const SolverRules& solver : solvers()) names.push_back(solver.name);
  return solver_named(fields.choice("solver", names));
}

namespace {

Json resolve_race(const Json& request, const MethodFinder& find) {
  const Precision precision(kReadingDigits);
  const Fields fields = race_fields(request);
  fields.text("name", "");
  Json resolved = request;
  resolved["race"] = resolved["problems"] = Json::array();
  std::vector<PreparedMethod> contenders;
  fields.each("race", 32, [&](const Json& element) {
    Method method = method_in_request(element, find);
    if (method.name.empty()) method.name = fmt::format("method {}", contenders.size() + 1);
    if (contenders.emplace_back(method).order == 0)
      throw InputError("not_applicable", quote(method.name) + " has order 0.");
    resolved["race"].push_back(verbatim_json(method));
  });
  range_of(fields, contenders);
  solver_of(fields);
  fields.each("problems", limits::kProblems, [&](const Json& element) {
    resolved["problems"].push_back(problem_for_race(element, contenders, resolved["problems"].size() + 1));
  });
  if (!resolved["problems"].empty()) return resolved;
  if (contenders.size() < 2) throw InputError("missing_key", "To rank the catalogue, name the problem.", "/problems");
  resolved["problems"] = default_problems(contenders);
  return resolved;
}

/// The work of the first of two methods over the second's, or else a ranking.
Json run_race(const Json& request, const StopCheck& stop) {
  const Precision reading(kReadingDigits);
  const Field field = field_of(request["race"]);
  const ErrorRange range = range_of(race_fields(request), field.contenders);
  const SolverRules& solver = solver_of(race_fields(request));
  Json result{{"status", "completed"}, {"errors", {range.low, range.high}}, {"notes", Json::array()}};
  Comparisons run;
  for (const Json& json : request["problems"]) {
    const ProblemText text = problem_from_json(json);
    for (const std::string& doubt : OdeProblem(text).doubts()) result["notes"].push_back(doubt);
    const std::unique_ptr<ProblemWithReference> posed = ProblemWithReference::of(text, stop);
    std::optional<Comparison> comparison =
        posed ? compare_on(field.contenders, *posed, range, solver, stop) : std::nullopt;
    if (stop && stop()) {
      result["status"] = "cancelled";
      break;
    }
    if (!comparison) {
      result["notes"].push_back(
          fmt::format("{} is left out: no reference solution is accurate enough. It blows up, is too long, "
                      "or is chaotic; shorten its span.",
                      quote(json["name"])));
      continue;
    }
    run.names.push_back(json["name"]);
    run.comparisons.push_back(std::move(*comparison));
  }
  (field.contenders.size() == 2 ? add_duel : add_ranking)(field, run, result);
  return result;
}

}  // namespace

Operation race_operation() {
  return {.name = "race",
          .summary = "Compare methods by their work at equal error, or rank the catalogue on a problem",
          .run = [](const Operation::Input& input,
                    const Context& context) { return run_race(input.request, context.stop); },
          .job = {{.keys = {"race"}, .resolve = resolve_race, .title = [](const Json& resolved) {
                     return name_in(resolved, "Race");
                   }}}};
}

}  // namespace stagecraft
