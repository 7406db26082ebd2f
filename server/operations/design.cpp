#include "server/operations/design.h"

#include <fmt/format.h>

#include "conditions/analysis/method_scope.h"
#include "conditions/core/limits.h"
#include "optimizer/problem/fit.h"
#include "server/catalogue/catalogue.h"
#include "server/formats/method_json.h"

namespace stagecraft {
namespace {

/// Catalogue methods that lie on the map: they satisfy its request, and their coordinates are in range.
Json known_points(const MapRequest& map) {
  const Precision precision(Analysis::kDigits);
  const Shape& shape = map.request.shape;
  const Problem problem = Problem::from(map.request, 0);
  Json points = Json::array();
  for (const CatalogueEntry& entry : catalogue()) {
    if (entry.method.family != shape.family || entry.order < shape.order || entry.embedded_order < shape.embedded_order)
      continue;
    Analysis analysis(entry.method);
    if (analysis.given().size() != problem.pattern.size()) continue;
    const std::optional<Point> x = solution_at(problem, analysis.given());
    if (!x) continue;
    AnalysisScope scope(analysis);
    scope.add_names(map.request.own, problem.own_values(*x));
    Json at = Json::array();
    for (const MapAxis& axis : map.axes) {
      const double value = double(scope.scalar(parse_expression(axis.coefficient)));
      if ((value - axis.from) * (value - axis.to) <= 1e-12) at.push_back(value);
    }
    if (at.size() == map.axes.size()) points.push_back({{"id", entry.id}, {"name", entry.method.name}, {"at", at}});
  }
  return points;
}

}  // namespace

Json candidate_json(const Candidate& candidate) {
  Json json{{"method", method_json(candidate.method)}, {"objective", number_json(candidate.objectives[0])}};
  for (const double value : candidate.objectives) {
    if (candidate.objectives.size() > 1) json["objectives"].push_back(number_json(value));
  }
  json.update({{"metrics", metrics_json(candidate.metrics)},
               {"residual", candidate.residual},
               {"dimension", candidate.dimension ? Json(*candidate.dimension) : Json()},
               {"hits", candidate.hits}});
  json["warnings"] = json["cures"] = Json::array();
  for (const Defect& defect : candidate.warnings) {
    json["warnings"].push_back(defect.message);
    json["cures"].push_back(defect.cure);
  }
  if (candidate.adjoint_of) json["adjoint_of"] = *candidate.adjoint_of + 1;
  if (!candidate.second_aim.empty()) json["second_aim"] = candidate.second_aim;
  if (!candidate.notes.empty()) json["notes"] = candidate.notes;
  json.update(witnesses_json(candidate.witnesses));
  json.update(compare_with_catalogue(candidate));
  return json;
}

Json statistics_json(const SearchState& state) {
  Json json{{"starts", state.starts},
            {"converged", state.converged},
            {"distinct", state.distinct},
            {"seconds", std::round(state.seconds * 1e4) / 1e4}};
  if (state.converged == 0 && std::isfinite(state.best_residual)) json["best_residual"] = state.best_residual;
  return json;
}

Json design_progress(const Search& search, const SearchState& state) {
  const SearchOptions& options = search.request().search;
  Json progress = statistics_json(state);
  progress["fraction"] = std::min(1.0, std::max(state.starts / static_cast<double>(options.starts.value_or(2e9)),
                                                state.seconds / options.time_limit.value_or(1e300)));
  return progress;
}

std::string default_name(const Shape& shape) {
  const FamilyInfo& info = shape.family->info();
  const std::string& structure = shape.storage ? shape.storage->name : shape.structure;
  return fmt::format("{}{} order {}{}, {} {}", info.name, info.structures.size() > 1 ? " " + structure : "",
                     shape.order, shape.embedded_order ? fmt::format("({})", shape.embedded_order) : "", shape.stages,
                     info.size_name);
}

Json candidates_json(const Request& request, const std::vector<Candidate>& candidates) {
  Json recorded = request_json(request);
  if (length(request.own.spectrum) > limits::kEigenvaluesInSearch)
    recorded["spectrum"] = fmt::format("{} eigenvalues, too many to repeat here", request.own.spectrum.size());
  const std::string made_by = dump(recorded);
  const std::string name = request.name.empty() ? default_name(request.shape) : request.name;
  Json list = Json::array();
  for (Candidate candidate : candidates) {
    candidate.method.name = fmt::format("{} #{}", name, list.size() + 1);
    candidate.method.request = made_by;
    list.push_back(candidate_json(candidate));
    for (const OwnNames::Declaration& unknown : request.own.unknowns())
      list.back()["unknowns"][unknown.name] = value_json(candidate.unknowns.at(unknown.name), request.digits);
  }
  return list;
}

Json design_result(const Search& search, const SearchState& state, const std::vector<Candidate>& candidates,
                   bool completed) {
  Json result{{"status", completed ? "completed" : "cancelled"},
              {"request", request_json(search.request())},
              {"statistics", statistics_json(state)}};
  std::map<std::string, int> wins = state.wins(search.request());
  for (const auto& [name, count] : state.recipes)
    result["statistics"]["recipes"][name] = {{"ran", count.ran}, {"converged", count.converged}, {"won", wins[name]}};
  if (const std::string message = search.explain(state, candidates); !message.empty()) result["message"] = message;
  result["candidates"] = candidates_json(search.request(), candidates);
  return result;
}

Json check_request(const Search& search) {
  const Problem& problem = search.problem();
  const auto unknowns = std::ranges::count(problem.variables, false, &Variable::auxiliary);
  Json json{{"request", request_json(search.request())},
            {"unknowns", unknowns},
            {"order_conditions", problem.order_conditions},
            {"equations", problem.solution_set.equalities}};
  const std::string hint = search.request().shape.family->hint(search.request().shape);
  if (!hint.empty()) json["hint"] = hint;
  return json;
}

Json run_map(const MapRequest& map, int threads, const StopCheck& stop) {
  const std::vector<Point> layers = MapSweep(map).run(threads, stop);
  Json result{{"status", stop && stop() ? "cancelled" : "completed"},
              {"request", map_request_json(map)},
              {"axes", Json::array()},
              {"metrics", Json::object()}};
  for (const MapAxis& axis : map.axes) {
    Json values = Json::array();
    for (int k = 0; k < axis.points; ++k) values.push_back(axis.at(k));
    result["axes"].push_back({{"coefficient", axis.coefficient}, {"values", values}});
  }
  for (size_t k = 0; k < layers.size(); ++k) {
    const Metric* metric = map.request.shape.family->metric(map.metrics[k]);
    const bool boolean = metric && metric->type == Metric::Type::kBoolean;
    Json rows = Json::array();
    for (size_t at = 0; at < layers[k].size(); ++at) {
      if (at % map.axes[0].points == 0) rows.push_back(Json::array());
      const double value = layers[k][at];
      rows.back().push_back(boolean && !std::isnan(value) ? Json(value != 0) : number_json(value));
    }
    result["metrics"][map.metrics[k]] = std::move(map.axes.size() == 1 ? rows[0] : rows);
  }
  result["known"] = known_points(map);
  return result;
}

}  // namespace stagecraft
