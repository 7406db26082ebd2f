#include "optimizer/search/map.h"

#include <fmt/format.h>

#include <deque>
#include <mutex>

#include "conditions/analysis/method_scope.h"
#include "conditions/core/random.h"
#include "optimizer/numerics/least_squares.h"
#include "optimizer/numerics/parallel.h"
#include "optimizer/verify/refinement.h"

namespace stagecraft {
namespace {

constexpr int kFreshStarts = 7;

Problem problem_of(const MapRequest& map) {
  std::vector<std::string> axes;
  for (const MapAxis& axis : map.axes) axes.push_back(axis.coefficient);
  Request request = map.request;
  request.objectives.clear();
  return Problem::from(request, 0, axes);
}

Point random_point(const Problem& problem, Random& random) {
  Point x;
  for (const Variable& v : problem.variables) x.push_back(v.centre + 2 * v.spread * random.normal());
  return x;
}

}  // namespace

/// Follows the solution along one line of the grid.
class MapSweep::Follower {
 public:
  Follower(const MapSweep& sweep, uint64_t line)
      : sweep_(sweep),
        solver_(sweep.problem_.variables, sweep.problem_.solution_set),
        coefficients_(sweep.problem_.coefficients),
        random_(sweep.map_.request.search.seed, line) {}

  /// Moves x to the solution at these coordinates. A singular point has none, and leaves x as it was.
  bool move(Point& x, const Point& coordinates, int fresh_starts = kFreshStarts) {
    LeastSquares::Options options{.extra_weight = 1,
                                  .targets = coordinates,
                                  .use_bounds = false,
                                  .damping = 1e-9,
                                  .max_iterations = 200,
                                  .patience = 10};
    for (int attempt = 0; attempt <= fresh_starts; ++attempt, options.damping = 1) {
      // Past a pole the solution comes back from the other side, where only a fresh start finds it.
      Point y = attempt == 0 ? x : random_point(sweep_.problem_, random_);
      const bool solved = solver_.solve(y, options).residual < 1e-10;
      if (solved && std::ranges::all_of(y, [](double value) { return std::abs(value) < 1e5; })) return x = y, true;
    }
    return false;
  }

  void measure(const Point& x, size_t at, std::vector<Point>& layers) {
    const Precision precision(Precision::kDouble);
    Point values(sweep_.problem_.coefficients.outputs());
    coefficients_.values(x.data(), values.data());
    for (double& value : values) value = std::abs(value) < 1e-12 ? 0 : value;
    Analysis analysis(sweep_.problem_.with_values({values.begin(), values.end()}), 1e-9);
    analysis.assume_orders(sweep_.map_.request.shape.order, sweep_.map_.request.shape.embedded_order,
                           sweep_.problem_.floors);
    AnalysisScope scope(analysis);
    scope.add_names(sweep_.map_.request.own, sweep_.problem_.own_values(x));
    for (size_t k = 0; k < layers.size(); ++k) {
      layers[k][at] =
          within(fmt::format("/map/metrics/{}", k), [&] { return double(scope.scalar(sweep_.metrics_[k])); });
    }
  }

 private:
  const MapSweep& sweep_;
  LeastSquares solver_;
  Evaluator<double> coefficients_;
  Random random_;
};

MapSweep::MapSweep(MapRequest request) : map_(std::move(request)), problem_(problem_of(map_)) {
  for (size_t k = 0; k < map_.metrics.size(); ++k) {
    metrics_.push_back(within(fmt::format("/map/metrics/{}", k), [&] { return parse_expression(map_.metrics[k]); }));
  }
  Random random(1);
  std::vector<Point> scratch(metrics_.size(), Point(1));
  Follower(*this, 0).measure(random_point(problem_, random), 0, scratch);  // to refuse an unknown name now
}

/// A point of the solution set where as many parameters are free as the map has axes.
Point MapSweep::first_solution(const StopCheck& stop) const {
  LeastSquares solver(problem_.variables, problem_.solution_set);
  Random random(map_.request.search.seed);
  int free = -1;
  for (int start = 0, solved = 0; start < 2000 && solved < 20 && !(stop && stop()); ++start) {
    Point x = random_point(problem_, random);
    if (!solver.solve(x, {}).solved()) continue;
    ++solved;
    const int dimension = solution_set_dimension(problem_, x);
    if (dimension == length(map_.axes)) return x;
    free = std::max(free, dimension);
  }
  if (stop && stop()) return random_point(problem_, random);
  if (free < 0)
    throw InputError("no_solution", "No method satisfies the request's equalities, so there is nothing to map.");
  throw InputError("wrong_dimension",
                   fmt::format("The request leaves {} parameters free, but the map has {} axes. Give one axis for each "
                               "free parameter, and fix the others with constraints.",
                               free, map_.axes.size()),
                   "/map/axes");
}

std::vector<Point> MapSweep::run(int threads, const StopCheck& stop, const std::function<void(double)>& on_line) const {
  const MapAxis& across = map_.axes[0];
  const int lines = map_.axes.size() > 1 ? map_.axes[1].points : 1;
  const auto coordinates = [&](int i, int line) {
    return map_.axes.size() > 1 ? Point{across.at(i), map_.axes[1].at(line)} : Point{across.at(i)};
  };
  // The first column is followed on its own, so that neighbouring lines start on the same branch.
  std::vector<Point> firsts;
  Point x = first_solution(stop);
  Follower column(*this, lines);
  for (int line = 0; line < lines && !(stop && stop()); ++line) {
    column.move(x, coordinates(0, line));
    firsts.push_back(x);
  }
  std::vector<Point> layers(metrics_.size(), Point(static_cast<size_t>(lines) * across.points, std::nan("")));
  std::vector<Point> grid(layers[0].size());
  std::mutex reporting;
  int lines_done = 0;
  parallel_for(length(firsts), threads, [&](int line) {
    Follower follower(*this, line);
    const auto solutions = std::span(grid).subspan(static_cast<size_t>(line) * across.points);
    // The way back closes gaps beside a pole, which only the far side leads to.
    for (int turn = 0; turn < 2 * across.points && !(stop && stop()); ++turn) {
      const int i = std::min(turn, 2 * across.points - 1 - turn);
      if (!solutions[i].empty()) {
        firsts[line] = solutions[i];
      } else if (follower.move(firsts[line], coordinates(i, line))) {
        follower.measure(solutions[i] = firsts[line], line * across.points + i, layers);
      }
    }
    const std::lock_guard lock(reporting);
    on_line(static_cast<double>(++lines_done) / lines);
  });
  // Poles may wall in a region that only some lines have entered. The others enter it from there.
  std::deque<int> solved;
  for (int at = 0; at < length(grid) && lines > 1; ++at) {
    if (!grid[at].empty()) solved.push_back(at);
  }
  for (; !solved.empty() && !(stop && stop()); solved.pop_front()) {
    const int from = solved.front();
    for (const auto& [right, up] : {std::pair(0, 1), std::pair(0, -1), std::pair(1, 0), std::pair(-1, 0)}) {
      const int i = from % across.points + right, line = from / across.points + up, at = line * across.points + i;
      if (i < 0 || i >= across.points || line < 0 || line >= lines || !grid[at].empty()) continue;
      if (x = grid[from]; !column.move(x, coordinates(i, line), 0)) continue;
      column.measure(grid[at] = x, at, layers);
      solved.push_back(at);
    }
  }
  return layers;
}

}  // namespace stagecraft
