#include "optimizer/search/guide_runner.h"

#include <numeric>

namespace stagecraft {
namespace {

/// The abscissae in shuffled rounds, so that the last nodes take each of them once.
Point deal(Point abscissae, int count, Random& random) {
  Point nodes;
  while (length(nodes) < count) {
    for (size_t k = abscissae.size(); k > 1; --k) std::swap(abscissae[k - 1], abscissae[random.below(k)]);
    nodes.insert(nodes.begin(), abscissae.begin(), abscissae.end());
  }
  return {nodes.end() - count, nodes.end()};
}

}  // namespace

GuideRunner::GuideRunner(const Problem& problem, bool optimizes) : problem_(problem), optimizes_(optimizes) {
  for (const GuidedProblem& guide : problem.guides) {
    // These are shares of time, so a guide with fewer rows gets more starts.
    const double share = !optimizes && solvers_.empty() ? 12 : 1;
    odds_.push_back(share * problem.solution_set.equalities / std::max(1, guide.system.equalities));
    solvers_.emplace_back(guide.variables, guide.system);
    squares_.emplace_back(guide.variables, guide.with_squares);
  }
}

std::optional<int> GuideRunner::choose(Random& random) const {
  if (odds_.empty()) return std::nullopt;
  double lot = random.uniform(0, std::accumulate(odds_.begin(), odds_.end(), 1.0));
  for (int k = 0; k < length(odds_); ++k) {
    if (lot -= odds_[k]; lot < 0) return k;
  }
  return std::nullopt;
}

// Left alone, nodes settle in much the same places every time. A quadrature's abscissae make high orders converge.
// Ascending random nodes reach the accurate methods, which often have several nodes close together.
Point GuideRunner::places(const GuidedProblem& guide, Random& random) const {
  const int count = guide.system.extras();
  if (!guide.abscissae.empty() && random.uniform() < (optimizes_ ? 0.2 : 0.8))
    return deal(guide.abscissae, count, random);
  if (!optimizes_ || random.uniform() < 0.25) return {};
  Point nodes(count);
  for (double& node : nodes) node = random.uniform();
  std::ranges::sort(nodes);
  return nodes;
}

bool GuideRunner::follow(int guide, Point& x, Random& random, const StopCheck& stop) {
  const GuidedProblem& smaller = problem_.guides[guide];
  Point part = smaller.restrict(x);
  LeastSquares::Options options{.extra_weight = 1, .targets = places(smaller, random), .patience = 7, .progress = 0.7};
  if (!options.targets.empty()) {
    solvers_[guide].solve(part, options, stop);
    options.damping = 1e-6;
  }
  options.extra_weight = 0;
  const bool solved = solvers_[guide].solve(part, options, stop).residual <= 1e-9;
  smaller.extend(part, x);
  return solved;
}

void GuideRunner::descend(int guide, Point& x, double weight, const StopCheck& stop) {
  const GuidedProblem& smaller = problem_.guides[guide];
  Point part = smaller.restrict(x);
  squares_[guide].descend(part, {.extra_weight = weight, .damping = 1e-3}, stop);
  solvers_[guide].solve(part, {.damping = 1e-8}, stop);
  smaller.extend(part, x);
}

}  // namespace stagecraft
