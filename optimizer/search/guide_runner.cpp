#include "optimizer/search/guide_runner.h"

#include <numbers>
#include <numeric>

#include "optimizer/numerics/gauss_newton.h"

namespace stagecraft {
namespace {

constexpr double kFirstShare = 12;         // the first guide converges most often, which is all that a listing asks
constexpr double kOwnConditionsShare = 4;  // with the fewest stages, only one of the later ones may converge
constexpr double kEssentialOdds = 1000;
constexpr double kNearlySolved = 1e-6;

void shuffle(std::vector<int>& values, Random& random) {
  for (size_t k = values.size(); k > 1; --k) std::swap(values[k - 1], values[random.below(k)]);
}

}  // namespace

GuideRunner::GuideRunner(const Problem& problem, bool optimizes) : problem_(problem) {
  for (const GuidedProblem& guide : problem.guides) {
    // These are shares of time, so a guide with fewer rows gets more starts.
    const double share = optimizes                  ? 1
                         : solvers_.empty()         ? kFirstShare
                         : guide.has_own_conditions ? kOwnConditionsShare
                                                    : 1;
    const double saving = static_cast<double>(problem.solution_set.equalities) / std::max(1, guide.system.equalities);
    odds_.push_back(guide.is_essential ? kEssentialOdds : share * saving);
    odds_for_given_nodes_.push_back(guide.given_nodes.extras() > 0 ? odds_.back() : 0);
    solvers_.emplace_back(guide.variables, guide.system);
    squares_.emplace_back(guide.variables, guide.with_squares);
  }
}

double GuideRunner::odds() const { return std::accumulate(odds_.begin(), odds_.end(), 0.0); }

bool GuideRunner::has_abscissae() const { return !odds_.empty() && !problem_.guides[0].abscissae.empty(); }

bool GuideRunner::can_solve_for_given_nodes() const {
  return std::ranges::any_of(odds_for_given_nodes_, [](double odds) { return odds > 0; });
}

// The abscissae come in shuffled rounds, so that the last nodes take each of them once.
Placement GuideRunner::deal(int guide, Random& random) const {
  const GuidedProblem& smaller = problem_.guides[guide];
  std::vector<int> round(smaller.abscissae.size()), dealt;
  std::iota(round.begin(), round.end(), 0);
  if (round.empty()) return {guide, {}};
  while (length(dealt) < smaller.system.extras()) {
    shuffle(round, random);
    dealt.insert(dealt.begin(), round.begin(), round.end());
  }
  dealt.erase(dealt.begin(), dealt.end() - smaller.system.extras());
  // With the fewest stages, those that share a node must often be neighbours. Only these guides converge then.
  if (smaller.has_own_conditions) shuffle(dealt, random);
  return {guide, dealt};
}

Point GuideRunner::places_of(const Placement& placement) const {
  Point places;
  for (const int k : placement.abscissae) places.push_back(problem_.guides[placement.guide].abscissae[k]);
  return places;
}

Point GuideRunner::ascending_places(int guide, Random& random) const {
  Point places(problem_.guides[guide].system.extras());
  for (double& node : places) node = random.uniform();
  std::ranges::sort(places);
  return places;
}

Point GuideRunner::crowded_places(int guide, Random& random) const {
  Point places = ascending_places(guide, random);
  for (double& node : places) node = std::sin(std::numbers::pi / 2 * node);
  return places;
}

bool GuideRunner::follow(int guide, const Point& places, Point& x, const StopCheck& stop) {
  const GuidedProblem& smaller = problem_.guides[guide];
  Point part = smaller.restrict(x);
  LeastSquares::Options options{.extra_weight = 1, .targets = places, .patience = 7, .progress = 0.7};
  if (smaller.has_interpolant) {
    // Weights in powers of θ must grow large, which takes many small steps.
    options.patience = 15;
    options.progress = 0.9;
  }
  if (smaller.has_own_conditions) {
    // Their iterations are cheap, and near misses are rare.
    options.patience = 12;
    options.progress = 0.8;
  }
  if (!options.targets.empty()) {
    solvers_[guide].solve(part, options, stop);
    options.damping = 1e-6;
  }
  options.extra_weight = 0;
  const LeastSquares::Summary summary = solvers_[guide].solve(part, options, stop);
  // The trees would take a near miss of better conditions for a solution.
  bool is_solution = smaller.has_own_conditions ? summary.solved() : summary.residual <= 1e-9;
  // The normal equations cannot see the smallest singular values, so a start may stall just short of a solution.
  if (!is_solution && smaller.has_own_conditions && summary.residual < kNearlySolved) {
    Point finished = part;
    is_solution = take_gauss_newton_steps(smaller.system, {}, finished, stop) && polish(guide, finished, stop);
    if (is_solution) part = finished;
  }
  smaller.extend(part, x);
  return is_solution;
}

bool GuideRunner::polish(int guide, Point& part, const StopCheck& stop) {
  const LeastSquares::Options options{.use_bounds = false, .damping = 1e-12, .patience = 4, .progress = 0.5};
  return solvers_[guide].solve(part, options, stop).solved();
}

bool GuideRunner::solve_at(int guide, const Point& places, Point& x, const StopCheck& stop) {
  // Descents into an optimum that lies on a bound often begin far beyond it.
  constexpr double kFarthestBeyondBounds = 50;
  const GuidedProblem& smaller = problem_.guides[guide];
  Point part = smaller.restrict(x);
  if (!take_gauss_newton_steps(smaller.given_nodes, places, part, stop) ||
      !take_gauss_newton_steps(smaller.system, places, part, stop))
    return false;
  // The nodes are let go, since not all of them may be free.
  if (!polish(guide, part, stop)) return false;
  smaller.extend(part, x);
  return std::ranges::equal(part, smaller.variables, [](double value, const Variable& variable) {
    return std::abs(value) <= kFarthestBeyondBounds * std::max(-variable.low, variable.high);
  });
}

void GuideRunner::descend(int guide, Point& x, double weight, const StopCheck& stop) {
  const GuidedProblem& smaller = problem_.guides[guide];
  Point part = smaller.restrict(x);
  squares_[guide].descend(part, {.extra_weight = weight, .damping = 1e-3}, stop);
  solvers_[guide].solve(part, {.damping = 1e-8}, stop);
  smaller.extend(part, x);
}

}  // namespace stagecraft
