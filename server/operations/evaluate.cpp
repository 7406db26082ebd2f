#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "optimizer/ode/reference.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

using Point = std::vector<double>;  // t, and then y

constexpr int kMostGivenPoints = 1000;

/// Half of them are spread over the steps, which crowd where much happens, and half over the span. If the solution
/// ends early, the later times get its last state.
std::vector<Point> points_along_solution(OdeProblem& problem, const StopCheck& stop) {
  constexpr int kOfEachKind = 40;
  constexpr double kSeconds = 1;
  const Reference reference(problem, stop_after(kSeconds, stop), Reference::Purpose::kDraw);
  const SolutionPath& path = *reference.path();
  std::vector<Point> points{{double(problem.start)}};
  for (const Real& value : problem.initial) points[0].push_back(double(value));
  const auto add = [&](double t) {
    Point y = path.at(t);
    y.insert(y.begin(), t);
    if (std::ranges::all_of(y, [](double value) { return std::isfinite(value); })) points.push_back(std::move(y));
  };
  for (int k = 0; k < kOfEachKind; ++k) {
    add(std::lerp(double(problem.start), double(problem.end), (k + 0.618) / kOfEachKind));
    if (path.pieces.empty()) continue;
    const SolutionPath::Piece& piece = path.pieces[k * path.pieces.size() / kOfEachKind];
    add(piece.t + piece.h / 2);
  }
  return points;
}

Json evaluate_problem(const Operation::Input& input, const Context& context) {
  const Fields fields(input.request, "an evaluation", {"problem", "points"});
  if (!fields.has("problem")) throw InputError("missing_key", "Name the problem.", "/problem");
  const Json& given = fields["problem"];
  const auto read = [&] {
    return std::make_unique<OdeProblem>(problem_from_json(given.is_string() ? built_in_problem(given) : given));
  };
  const std::unique_ptr<OdeProblem> problem = within("/problem", read);
  if (problem->delay > 0) throw InputError("not_applicable", "A problem with a delay needs a trial.", "/problem/delay");
  std::vector<Point> points;
  fields.each("points", kMostGivenPoints, [&](const Json& point) {
    if (!point.is_array() || length(point) != problem->size + 1)
      throw InputError("wrong_shape",
                       fmt::format("A point is a list of {} numbers: t, and then y.", problem->size + 1));
    Point& numbers = points.emplace_back();
    for (const Json& entry : point) {
      const std::string text = expression_text(entry);
      if (!Decimal::read(text)) throw InputError("wrong_type", quote(text) + " is not a number.");
      numbers.push_back(number_of(entry));
    }
  });
  if (!fields.has("points")) points = points_along_solution(*problem, context.stop);
  CompiledSystem<double> system(*problem);
  Json values = Json::array();
  for (const Point& point : points) {
    Point f;
    system.evaluate(Part::kWhole, point[0], {point.begin() + 1, point.end()}, f);
    Json& row = values.emplace_back(Json::array());
    for (const double value : f) row.push_back(std::isfinite(value) ? Json(value) : Json());
  }
  return {{"points", points}, {"values", values}};
}

}  // namespace

Operation evaluate_operation() {
  return {.name = "evaluate",
          .summary = "Give a problem's f at some points, or along its solution",
          .run = evaluate_problem,
          .seconds_in_service = 5};
}

}  // namespace stagecraft
