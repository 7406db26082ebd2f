#include "optimizer/search/map.h"

#include "conditions/analysis/method_scope.h"
#include "optimizer/problem/fit.h"
#include "server/operations/design.h"
#include "server/operations/operation.h"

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

Json run_map(const MapRequest& map, const Context& context) {
  constexpr auto kBetweenReports = std::chrono::milliseconds(300);
  Clock::time_point reported = Clock::now();
  const auto report = [&](double fraction) {
    if (!context.on_progress || Clock::now() - reported < kBetweenReports) return;
    context.on_progress({{"fraction", fraction}}, {});
    reported = Clock::now();
  };
  const std::vector<Point> layers = MapSweep(map).run(context.threads, context.stop, report);
  Json result{{"status", context.is_stopped() ? "cancelled" : "completed"},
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

}  // namespace

Operation map_operation() {
  const auto resolve = [](const Json& request, const MethodFinder& find) {
    const MapRequest map = map_request_from_json(request, find);
    const MapSweep checked(map);
    return map_request_json(map);
  };
  const auto title = [](const Json& resolved) {
    return title_of(map_request_from_json(resolved, catalogue_method).request);
  };
  const auto run = [](const Operation::Input& input, const Context& context) {
    return run_map(map_request_from_json(input.request, context.find), context);
  };
  return {.name = "map",
          .summary = "Sweep a request's free parameters over a grid",
          .run = run,
          .job = {{.keys = {"map"}, .resolve = resolve, .title = title, .must_be_resolved = false}}};
}

}  // namespace stagecraft
