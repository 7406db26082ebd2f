#include "optimizer/search/guide_runner.h"

#include <numeric>

namespace stagecraft {
namespace {

constexpr double kFirstShare = 12;         // the first guide converges most often, which is all that a listing asks
constexpr double kOwnConditionsShare = 4;  // with the fewest stages, only one of the later ones may converge
constexpr double kEssentialOdds = 1000;

void shuffle(Point& values, Random& random) {
  for (size_t k = values.size(); k > 1; --k) std::swap(values[k - 1], values[random.below(k)]);
}

/// The abscissae in shuffled rounds, so that the last nodes take each of them once.
Point deal(Point abscissae, int count, Random& random) {
  Point nodes;
  while (length(nodes) < count) {
    shuffle(abscissae, random);
    nodes.insert(nodes.begin(), abscissae.begin(), abscissae.end());
  }
  return {nodes.end() - count, nodes.end()};
}

Point places(const GuidedProblem& guide, GuideRunner::Nodes nodes, Random& random) {
  if (nodes == GuideRunner::Nodes::kFree) return {};
  if (nodes == GuideRunner::Nodes::kQuadrature) {
    if (guide.abscissae.empty()) return {};
    Point dealt = deal(guide.abscissae, guide.system.extras(), random);
    // With the fewest stages, those that share a node must often be neighbours. Only these guides converge then.
    if (guide.has_own_conditions) shuffle(dealt, random);
    return dealt;
  }
  Point ascending(guide.system.extras());
  for (double& node : ascending) node = random.uniform();
  std::ranges::sort(ascending);
  return ascending;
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
    solvers_.emplace_back(guide.variables, guide.system);
    squares_.emplace_back(guide.variables, guide.with_squares);
  }
}

double GuideRunner::odds() const { return std::accumulate(odds_.begin(), odds_.end(), 0.0); }

bool GuideRunner::has_abscissae() const { return !odds_.empty() && !problem_.guides[0].abscissae.empty(); }

int GuideRunner::choose(Random& random) const {
  double lot = random.uniform(0, odds());
  for (int k = 0; k + 1 < length(odds_); ++k) {
    lot -= odds_[k];
    if (lot < 0) return k;
  }
  return length(odds_) - 1;
}

bool GuideRunner::follow(int guide, Nodes nodes, Point& x, Random& random, const StopCheck& stop) {
  const GuidedProblem& smaller = problem_.guides[guide];
  Point part = smaller.restrict(x);
  LeastSquares::Options options{
      .extra_weight = 1, .targets = places(smaller, nodes, random), .patience = 7, .progress = 0.7};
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
  smaller.extend(part, x);
  // The trees would take a near miss of better conditions for a solution.
  return smaller.has_own_conditions ? summary.solved() : summary.residual <= 1e-9;
}

void GuideRunner::descend(int guide, Point& x, double weight, const StopCheck& stop) {
  const GuidedProblem& smaller = problem_.guides[guide];
  Point part = smaller.restrict(x);
  squares_[guide].descend(part, {.extra_weight = weight, .damping = 1e-3}, stop);
  solvers_[guide].solve(part, {.damping = 1e-8}, stop);
  smaller.extend(part, x);
}

}  // namespace stagecraft
