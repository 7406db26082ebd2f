#include "server/operations/race_report.h"

#include <fmt/format.h>

#include "server/operations/race.h"

namespace stagecraft {
namespace {

Json identity_json(const RaceRecord& record, size_t method) {
  Json json = record.ids[method].empty() ? Json::object() : Json{{"id", record.ids[method]}};
  json["name"] = record.entries[method].method->name;
  return json;
}

/// The settings of a run that reached the error asked for. One `atol` stands for all variables if they share it.
Json settings_json(const RaceRecord& record, size_t problem, size_t method) {
  const WorkPrecisionPoint* run = record.comparisons[problem].curves[method].run_for(record.error);
  if (!run) return Json::object();
  if (run->steps > 0) return {{"steps", run->steps}};
  std::vector<double> atol = record.problems[problem]->reference().scale();
  for (double& entry : atol) entry = std::stod(fmt::format("{:.2e}", entry * run->tolerance));
  const bool is_shared = std::ranges::count(atol, atol[0]) == length(atol);
  return {{"rtol", run->tolerance}, {"atol", is_shared ? Json(atol[0]) : Json(atol)}};
}

Json failure_json(const RaceRecord& record, size_t problem, size_t method) {
  Json json = identity_json(record, method);
  json.update(
      {{"problem", record.problems[problem]->text().name}, {"cause", record.comparisons[problem].obstacles[method]}});
  return json;
}

void add_two_way(const RaceRecord& record, Json& result) {
  std::vector<const Comparison*> finished;
  Json problems = Json::array();
  for (size_t k = 0; k < record.comparisons.size(); ++k) {
    const Comparison& comparison = record.comparisons[k];
    const std::string& name = record.problems[k]->text().name;
    for (const size_t method : {0, 1}) {
      if (comparison.has_finished(method)) continue;
      result["failures"].push_back(failure_json(record, k, method));
      result["notes"].push_back(fmt::format("{} is left out: {} did not reach an error of {:.0e} there, because {}.",
                                            quote(name), quote(record.entries[method].method->name),
                                            comparison.range.low, comparison.obstacles[method]));
    }
    if (!comparison.has_finished(0) || !comparison.has_finished(1)) continue;
    finished.push_back(&comparison);
    problems.push_back({{"name", name}});
    problems.back().update(ratio_json(work_ratio({&comparison}, 0, 1)));
    problems.back().update(
        {{"errors", {comparison.range.low, comparison.range.high}},
         {"runs", Json::array({points_json(comparison.curves[0]), points_json(comparison.curves[1])})},
         {"settings", Json::array({settings_json(record, k, 0), settings_json(record, k, 1)})}});
  }
  for (const size_t method : {0, 1}) {
    if (record.misfits[method].empty()) continue;
    result["notes"].push_back(fmt::format("{} cannot run in {}, whose export {}.",
                                          quote(record.entries[method].method->name), record.solver->name,
                                          record.misfits[method]));
  }
  result["methods"] = Json::array({record.entries[0].method->name, record.entries[1].method->name});
  if (!finished.empty()) result.update(ratio_json(work_ratio(finished, 0, 1)));
  result["problems"] = problems;
}

struct Finisher {
  double cost;
  size_t method;
};

Json ranked_json(const RaceRecord& record, const std::vector<const Comparison*>& comparisons, const Finisher& finisher,
                 size_t winner) {
  const PreparedMethod& method = *record.entries[finisher.method].method;
  Json row = identity_json(record, finisher.method);
  row.update(
      {{"family", method.coefficients.family->name()}, {"order", method.order}, {"adaptive", method.is_adaptive()}});
  row.update(ratio_json(work_ratio(comparisons, finisher.method, winner)));
  row["cost"] = std::max(1.0, std::round(finisher.cost));
  if (comparisons.size() == 1) {
    row.update(settings_json(record, 0, finisher.method));
    row["runs"] = points_json(comparisons[0]->curves[finisher.method]);
    return row;
  }
  for (size_t k = 0; k < comparisons.size(); ++k) row["settings"].push_back(settings_json(record, k, finisher.method));
  return row;
}

void add_ranking(const RaceRecord& record, Json& result) {
  std::vector<const Comparison*> comparisons;
  for (const Comparison& comparison : record.comparisons) comparisons.push_back(&comparison);
  // A problem that was begun last would otherwise take most methods out of the ranking on the others.
  if (record.is_partial && comparisons.size() > 1) comparisons.pop_back();
  std::vector<Finisher> finishers;
  result["ranking"] = result["unranked"] = result["elsewhere"] = Json::array();
  for (size_t k = 0; k < record.entries.size() && !comparisons.empty(); ++k) {
    const auto unfinished =
        std::ranges::find_if(comparisons, [&](const Comparison* comparison) { return !comparison->has_finished(k); });
    if (unfinished != comparisons.end()) {
      result["unranked"].push_back(record.ids[k].empty() ? record.entries[k].method->name : record.ids[k]);
      result["failures"].push_back(failure_json(record, unfinished - comparisons.begin(), k));
      continue;
    }
    double total = 0;
    for (const Comparison* comparison : comparisons) total += comparison->log_work(k);
    finishers.push_back({std::exp(total / length(comparisons)), k});
  }
  std::ranges::stable_sort(finishers, {}, &Finisher::cost);
  const auto winner = std::ranges::find_if(
      finishers, [&](const Finisher& finisher) { return record.entries[finisher.method].fits_solver; });
  for (auto finisher = finishers.begin(); finisher != finishers.end(); ++finisher) {
    const RaceEntry& entry = record.entries[finisher->method];
    if (!entry.fits_solver && finisher > winner && !entry.is_named) continue;
    Json row =
        ranked_json(record, comparisons, *finisher, (winner == finishers.end() ? finishers.begin() : winner)->method);
    if (!entry.fits_solver)
      row["reason"] = fmt::format("The export for {} {}.", record.solver->name, record.misfits[finisher->method]);
    result[entry.fits_solver ? "ranking" : "elsewhere"].push_back(row);
  }
}

}  // namespace

Json race_report(const RaceRecord& record) {
  Json result{
      {"error", record.error}, {"partial", record.is_partial}, {"notes", record.notes}, {"failures", Json::array()}};
  if (record.problems.size() == 1) result["scale"] = record.problems[0]->reference().scale();
  (record.is_two_way ? add_two_way : add_ranking)(record, result);
  return result;
}

}  // namespace stagecraft
