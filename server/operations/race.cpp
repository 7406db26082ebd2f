#include "server/operations/race.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "optimizer/numerics/parallel.h"
#include "optimizer/trial/race.h"
#include "server/catalogue/catalogue.h"
#include "server/codegen/step.h"
#include "server/export/export.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/operations/operation.h"
#include "server/operations/race_report.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

constexpr int kReadingDigits = 40;

Fields race_fields(const Json& request) {
  return {request, "a race", {"name", "race", "problems", "tolerance", "solver", "time_limit"}};
}

bool are_all_implicit(const std::vector<PreparedMethod>& contenders) {
  return std::ranges::all_of(contenders, &PreparedMethod::is_implicit);
}

ErrorRange range_of(const Fields& fields, const std::vector<PreparedMethod>& named) {
  if (!fields.has("tolerance") && named.size() == 2)
    return are_all_implicit(named) ? ErrorRange{1e-8, 1e-4} : ErrorRange{1e-9, 1e-4};
  return range_around(fields.number("tolerance", kTightestError, kLoosestError, kUsualError));
}

double seconds_of(const Fields& fields) { return fields.number("time_limit", 0.1, limits::kSeconds, limits::kSeconds); }

/// DETEST without its large linear systems, or the stiff problems. Of those, the ones that all contenders can run.
Json default_problems(const std::vector<PreparedMethod>& contenders) {
  // ehl-e2 is van-der-pol under another name.
  const Texts stiff{"ehl-d4", "ehl-d5", "ehl-e4", "robertson", "van-der-pol", "prothero-robinson", "tanaka"};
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

/// The named methods and, if they are fewer than two, the catalogue.
void enter_methods(const std::vector<PreparedMethod>& named, const RaceOptions& options, RaceRecord& record) {
  for (const PreparedMethod& method : named) record.entries.push_back({std::make_shared<const PreparedMethod>(method)});
  record.ids.resize(named.size());
  std::vector<std::shared_ptr<const PreparedMethod>> published(named.size() < 2 ? catalogue().size() : 0);
  parallel_for(length(published), options.threads, [&](int k) {
    // A scheme's work has other kinds than calls of f, and no solver's export takes it, so it races only if named.
    if (!options.stop() && !catalogue()[k].method.family->program()) published[k] = prepared_from_catalogue(k);
  });
  for (size_t k = 0; k < published.size(); ++k) {
    if (!published[k]) continue;
    record.entries.push_back({.method = published[k], .is_named = false});
    record.ids.push_back(catalogue()[k].id);
  }
  record.is_two_way = named.size() == 2;
  for (RaceEntry& entry : record.entries) {
    entry.method = as_run_by(*options.solver, entry.method);
    const std::string& format = options.solver->format;
    record.misfits.push_back(options.solver->is_generated ? generator_objection(entry.method->coefficients)
                             : format.empty()             ? ""
                                                          : export_objection(entry.method->coefficients, format));
    // Two methods are compared by the rules that were asked for, and a note says if the solver lacks one.
    entry.fits_solver = record.misfits.back().empty() || record.is_two_way;
  }
}

}  // namespace

std::shared_ptr<const PreparedMethod> prepared_from_catalogue(size_t k) {
  static std::vector<std::pair<std::once_flag, std::shared_ptr<const PreparedMethod>>> known(catalogue().size());
  std::call_once(known[k].first,
                 [k] { known[k].second = std::make_shared<const PreparedMethod>(catalogue()[k].method); });
  return known[k].second;
}

std::string note_on_cut(const JudgedProblem& judged) {
  return fmt::format("{} is judged only up to t = {:.6g}: {}.", quote(judged.posed->text().name),
                     double(judged.posed->problem().end), judged.reason);
}

std::string note_on_features(const Reference& reference) {
  const std::vector<double>& times = reference.features();
  if (times.empty()) return "";
  return fmt::format(
      "f changes suddenly {}, where a solver can step over it. Adaptive runs stop there; give your solver such stops, "
      "or a largest step.",
      times.size() == 1 ? fmt::format("near t = {:.6g}", times[0])
                        : fmt::format("at some times from t = {:.6g} to {:.6g}", times.front(), times.back()));
}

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
  seconds_of(fields);
  fields.each("problems", limits::kProblems, [&](const Json& element) {
    resolved["problems"].push_back(problem_for_race(element, contenders, resolved["problems"].size() + 1));
  });
  if (!resolved["problems"].empty()) return resolved;
  if (contenders.size() < 2) throw InputError("missing_key", "To rank the catalogue, name the problem.", "/problems");
  resolved["problems"] = default_problems(contenders);
  return resolved;
}

void run_problems(const Json& problems, const RaceOptions& options, RaceRecord& record) {
  Race race(record.entries, options);
  // The references of as many problems as there are threads are computed together.
  for (size_t first = 0; first < problems.size() && !options.stop(); first += options.threads) {
    std::vector<JudgedProblem> batch(std::min<size_t>(options.threads, problems.size() - first));
    parallel_for(length(batch), options.threads, [&](int k) {
      const Precision reading(kReadingDigits);
      batch[k] = judged_part(problem_from_json(problems[first + k]), options.range, options.stop);
    });
    for (size_t k = 0; k < batch.size() && !options.stop(); ++k) {
      JudgedProblem& judged = batch[k];
      if (!judged.posed) {
        record.notes.push_back(fmt::format("{} is left out, because it has no reference solution: {}.",
                                           quote(problems[first + k]["name"]), judged.reason));
        continue;
      }
      for (const std::string& doubt : judged.posed->problem().doubts()) record.notes.push_back(doubt);
      if (!judged.reason.empty()) record.notes.push_back(note_on_cut(judged));
      if (const std::string note = note_on_features(judged.posed->reference()); !note.empty())
        record.notes.push_back(note);
      race.run_on(*judged.posed, judged.range);
      record.problems.push_back(std::move(judged.posed));
    }
  }
  record.comparisons = race.conclude();
}

/// The work of the first of two methods over the second's, or else a ranking.
Json run_race(const Operation::Input& input, const Context& context) {
  const Precision reading(kReadingDigits);
  const Fields fields = race_fields(input.request);
  std::vector<PreparedMethod> named;
  for (const Json& method : input.request["race"]) named.emplace_back(method_from_json(method));
  const RaceOptions options{range_of(fields, named), &solver_of(fields), context.threads,
                            stop_after(seconds_of(fields) - seconds_since(context.began), context.stop)};
  RaceRecord record{.solver = options.solver, .error = fields.number("tolerance", 0, 1, kUsualError)};
  enter_methods(named, options, record);
  run_problems(input.request["problems"], options, record);
  record.is_partial = options.stop();
  if (record.is_partial) {
    record.notes.push_back(fmt::format("The race {}, so its result is partial. It had begun {} of {} problems.",
                                       context.is_stopped() ? "was interrupted" : "reached its time limit",
                                       record.problems.size(), input.request["problems"].size()));
  }
  Json result{{"status", context.is_stopped() ? "cancelled" : "completed"},
              {"errors", {options.range.low, options.range.high}}};
  result.update(race_report(record));
  return result;
}

}  // namespace

Operation race_operation() {
  return {.name = "race",
          .summary = "Compare methods by their work at equal error, or rank the catalogue on a problem",
          .run = run_race,
          .job = {{.keys = {"race"}, .resolve = resolve_race, .title = [](const Json& resolved) {
                     return name_in(resolved, "Race");
                   }}}};
}

}  // namespace stagecraft
