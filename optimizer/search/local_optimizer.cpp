#include "optimizer/search/local_optimizer.h"

#include "optimizer/numerics/chart.h"
#include "optimizer/verify/refinement.h"

namespace stagecraft {
namespace {

/// Enough to rank a start among others.
const Descent::Options kBrief{.max_iterations = 150, .patience = 6, .progress = 1e-2};
const Descent::Options kThorough{.max_iterations = 600};

}  // namespace

LocalOptimizer::LocalOptimizer(const Problem& problem, const std::string& algorithm)
    : problem_(problem),
      descends_(problem.descent.extras() > 0 && algorithm == SearchOptions().algorithm),
      descent_(problem.variables, problem.structured, problem.descent),
      nlopt_(problem, algorithm) {}

bool LocalOptimizer::must_keep_structure() const {
  constexpr int kManyConditions = 150;
  return problem_.order_conditions >= kManyConditions;
}

// Among very many free coordinates NLopt is slow, and the guide that gave the structure has left enough of them.
bool LocalOptimizer::may_leave(const Structure& structure) const {
  constexpr int kFewCoordinates = 50;
  return !structure.is_empty() && !must_keep_structure() &&
         problem_.size() - problem_.solution_set.equalities < kFewCoordinates;
}

bool LocalOptimizer::descend(Point& x, bool is_brief, const StopCheck& stop) {
  const Descent::Options& options = is_brief ? kBrief : kThorough;
  const Structure structure = Structure::at(problem_.structured, x);
  const Descent::Summary kept = descent_.minimize(x, structure, options, stop);
  if (is_brief || !kept.is_feasible() || !may_leave(structure)) return kept.is_feasible();
  Point released = x;
  const Descent::Summary free = descent_.minimize(released, Structure::none(problem_.structured), options, stop);
  const bool gains = free.is_feasible() && free.norm < (1 - 1e-7) * kept.norm;
  if (gains && is_regular_solution(problem_, released, stop)) x = released;
  return true;
}

void LocalOptimizer::improve(Point& x, const Goal& goal, const StopCheck& stop) {
  const Structure structure = Structure::at(problem_.structured, x);
  nlopt_.improve(x, structure, goal, stop);
  if (may_leave(structure)) nlopt_.improve(x, Structure::none(problem_.structured), goal, stop);
}

void LocalOptimizer::enter(Point& x, const StopCheck& stop) {
  nlopt_.enter(x, Structure::at(problem_.structured, x), 1e-3, stop);
}

bool LocalOptimizer::wander(Point& x, double distance, Random& random, const StopCheck& stop) {
  constexpr int kSteps = 30;
  Structure structure = Structure::at(problem_.structured, x);
  // Many relations are not needed, and better families of methods branch off where one of them is given up.
  if (random.below(2)) {
    const double share = random.log_uniform(0.03, 0.6);
    for (double& target : structure.targets) target = random.uniform() < share ? std::nan("") : target;
  }
  Chart chart(problem_.structured, structure, x);
  if (chart.dimension() == 0) return false;
  Eigen::VectorXd heading(problem_.size());
  for (double& entry : heading) entry = random.normal();
  Point next;
  double step = std::min(distance, 0.1);
  for (int k = 0; k < kSteps && distance > 0 && !(stop && stop()); ++k) {
    const Eigen::VectorXd direction =
        (chart.tangents().transpose() * heading.cwiseQuotient(chart.scales())).normalized();
    if (!chart.locate(step * direction, next)) {
      step /= 4;
      continue;
    }
    heading = (chart.tangents() * direction).cwiseQuotient(chart.scales());
    x = next;
    chart.move_to(x);
    distance -= step;
    step = std::min(distance, 2 * step);
  }
  return true;
}

}  // namespace stagecraft
