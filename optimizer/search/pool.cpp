#include "optimizer/search/pool.h"

#include <numeric>

namespace stagecraft {
namespace {

/// No worse in any objective, up to the optimizer's accuracy.
bool covers(const Point& a, const Point& b) {
  for (size_t k = 0; k < a.size(); ++k) {
    if (a[k] > b[k] + 1e-7 * std::abs(b[k])) return false;
  }
  return true;
}

/// The objectives scaled to [0, 1]: half linearly, and half by logarithm where they keep their sign.
std::vector<Point> normalized(const std::vector<Outcome>& pool) {
  std::vector<Point> points(pool.size());
  for (size_t k = 0; k < pool[0].objectives.size(); ++k) {
    const auto [least, most] = std::ranges::minmax_element(pool, {}, [&](const Outcome& o) { return o.objectives[k]; });
    const double low = least->objectives[k], high = most->objectives[k], floor = 1e-4 * (high - low);
    for (size_t i = 0; i < pool.size(); ++i) {
      const double value = pool[i].objectives[k];
      const double linear = (value - low) / (high - low);
      const double logarithmic =
          low >= 0 ? std::log((value + floor) / (low + floor)) / std::log((high + floor) / (low + floor)) : linear;
      points[i].push_back(high > low ? 0.25 * linear + 0.75 * logarithmic : 0);
    }
  }
  return points;
}

bool ties(const Outcome& a, const Outcome& b) { return agree(a.objectives[0], b.objectives[0]); }

bool are_twins(const Outcome& a, const Outcome& b, const Request& request) {
  // An optimum is located less sharply than a root.
  const double tolerance = request.objectives.empty() ? 1e-5 : request.is_tradeoff() ? 1e-6 : 1e-3;
  return ((a.is_flat || b.is_flat) && ties(a, b)) || same_method(a.fingerprint, b.fingerprint, tolerance);
}

}  // namespace

bool agree(double objective, double other) {
  return objective == other || std::abs(objective - other) <= 1e-6 * std::min(std::abs(objective), std::abs(other));
}

bool same_method(const Point& fingerprint, const Point& other, double tolerance) {
  return std::ranges::equal(fingerprint, other, [&](double a, double b) {
    return std::abs(a - b) <= tolerance * std::max({1.0, std::abs(a), std::abs(b)});
  });
}

std::vector<int> by_merit(const std::vector<Outcome>& pool, const Request& request) {
  std::vector<int> order(pool.size());
  std::iota(order.begin(), order.end(), 0);
  if (!request.is_tradeoff() || pool.empty()) return order;
  const std::vector<Point> points = normalized(pool);
  Point gap(pool.size(), kInfinity);  // squared distance to the nearest point chosen so far
  for (size_t chosen = 0; chosen < pool.size(); ++chosen) {
    const auto rest = order.begin() + static_cast<int>(chosen);
    std::iter_swap(rest, std::ranges::min_element(rest, order.end(), {}, [&](int i) {
                     return chosen < points[i].size() ? points[i][chosen] : -gap[i];
                   }));
    for (size_t i = 0; i < pool.size(); ++i) {
      double squared = 0;
      for (size_t k = 0; k < points[i].size(); ++k) squared += std::pow(points[i][k] - points[*rest][k], 2);
      gap[i] = std::min(gap[i], squared);
    }
  }
  return order;
}

double SearchState::record(const Request& request) const {
  constexpr double kMargin = 1e-10;  // smaller gains are not worth a confirmation
  if (request.objectives.size() != 1) return -kInfinity;
  return pool.empty() ? kInfinity : pool[0].objectives[0] - kMargin * std::abs(pool[0].objectives[0]);
}

std::map<std::string, int> SearchState::wins(const Request& request) const {
  std::map<std::string, int> counts;
  for (const Outcome& outcome : pool) {
    if (!request.is_tradeoff() && !ties(outcome, pool[0])) break;
    for (const auto& [name, hits] : outcome.recipes) counts[name] += hits;
  }
  return counts;
}

void SearchState::add(Outcome outcome, const Request& request) {
  ++starts;
  converged += outcome.converged;
  for (const auto& recipe : outcome.recipes) {
    ++recipes[recipe.first].ran;
    recipes[recipe.first].converged += outcome.converged;
  }
  if (!outcome.converged) {
    if (outcome.residual >= best_residual && !obstacle.empty()) return;
    best_residual = outcome.residual;
    obstacle = outcome.obstacle;
    return;
  }
  double& objective = outcome.objectives[0];
  if (objective < record(request) && outcome.confirmed) {
    if (!agree(*outcome.confirmed, objective) && *outcome.confirmed > objective) {
      refuted = std::min(refuted, objective);
      objective = *outcome.confirmed;
    }
    if (objective == kInfinity) return;
  }
  if (request.objectives.size() == 1 && !(objective < record(request)))
    objective = std::max(objective, pool[0].objectives[0]);
  const auto twin = std::ranges::find_if(pool, [&](const Outcome& o) { return are_twins(o, outcome, request); });
  if (twin != pool.end()) {
    ++twin->hits;
    for (const auto& [name, hits] : outcome.recipes) twin->recipes[name] += hits;
    if (request.objectives.size() != 1 || objective >= twin->objectives[0]) return;
    outcome.hits = twin->hits;
    outcome.recipes = twin->recipes;
    pool.erase(twin);
  } else {
    ++distinct;
  }
  if (request.is_tradeoff()) {
    if (std::ranges::any_of(pool, [&](const Outcome& o) { return covers(o.objectives, outcome.objectives); })) return;
    std::erase_if(pool, [&](const Outcome& o) { return covers(outcome.objectives, o.objectives); });
  }
  const auto place = std::ranges::upper_bound(pool, outcome.objectives, {}, &Outcome::objectives);
  pool.insert(place, std::move(outcome));
  // Spare entries stand in for those that fail verification.
  if (length(pool) > 200 + 2 * request.search.keep) pool.erase(pool.begin() + by_merit(pool, request).back());
}

}  // namespace stagecraft
