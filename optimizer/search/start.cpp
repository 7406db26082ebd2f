#include "optimizer/search/start.h"

#include "optimizer/problem/fit.h"

namespace stagecraft {
namespace {

// A start that will converge cuts its cost many times over in a few iterations. One that crawls is following a near
// miss to infinity, and a fresh start is cheaper than finding that out. Optimizing is worth more patience, because
// inequalities slow the descent and each feasible point is the seed of much more work.
const LeastSquares::Options kListing{.patience = 10, .progress = 0.5};

double log_uniform(Random& random, double low, double high) { return low * std::pow(high / low, random.uniform()); }

void disturb(Point& x, double size, Random& random) {
  for (double& value : x) value += size * random.normal() * std::max(0.3, std::abs(value));
}

}  // namespace

StartRunner::StartRunner(const Request& request, const Problem& problem)
    : request_(request),
      problem_(problem),
      equalities_(problem.variables, problem.solution_set),
      feasibility_(problem.variables, problem.feasibility),
      within_limits_(problem.variables, problem.with_objectives),
      squares_(problem.variables, problem.with_squares),
      guides_(problem, !request.objectives.empty()),
      optimizer_(problem, request.search.algorithm),
      coefficients_(problem.coefficients) {}

Point StartRunner::random_point(Random& random, double width) const {
  Point x;
  for (const Variable& v : problem_.variables) {
    x.push_back(std::clamp(v.centre + v.spread * (v.auxiliary ? 1 : width) * random.normal(), v.low, v.high));
  }
  return x;
}

// An inequality that holds at the best methods can still bar the way there, so half the descents ignore them.
void StartRunner::descend_on_squares(Point& x, double damping, Random& random, const StopCheck& stop) {
  const double weight = log_uniform(random, 0.1, 100);
  squares_.descend(x, {.extra_weight = weight, .use_inequalities = random.below(2) == 0, .damping = damping}, stop);
}

LeastSquares::Summary StartRunner::reach(Point& x, double damping, const Goal& goal, const StopCheck& stop) {
  LeastSquares::Options options = request_.objectives.empty() ? kListing : goal.feasibility(damping);
  options.damping = damping;
  return (goal.limits.empty() ? feasibility_ : within_limits_).solve(x, options, stop);
}

// No one recipe suits every request, so each start draws its own.
LeastSquares::Summary StartRunner::from_nothing(Point& x, Random& random, const Goal& goal, const StopCheck& stop) {
  if (!goal.from.empty()) return reach(x = goal.from, 1e-2, goal, stop);
  const bool maximizes = !request_.objectives.empty() && request_.objectives[goal.objective].maximize;
  if (maximizes && random.uniform() < 0.3) return from_small(x, random, goal, stop);
  const std::optional<int> guide = guides_.choose(random);
  // Most good methods have small coefficients, but a complete list needs some wide starts too.
  x = random_point(random, guide ? log_uniform(random, 0.1, 0.6) : 0.6 * std::pow(8, std::pow(random.uniform(), 2)));
  double damping = 1;
  if (guide) {
    if (!guides_.follow(*guide, x, random, stop)) return feasibility_.solve(x, {.max_iterations = 0});
    damping = 1e-3;
  } else if (problem_.feasibility.constraints() > problem_.solution_set.equalities && random.below(2)) {
    equalities_.solve(x, kListing, stop);  // violated inequalities can wall a start off from the solution set
    damping = 1e-2;
  }
  if (problem_.with_squares.extras() > 0 && random.uniform() < 0.7) {
    if (guide && random.uniform() < 0.7) {
      guides_.descend(*guide, x, log_uniform(random, 0.01, 3), stop);
    } else {
      descend_on_squares(x, damping, random, stop);
    }
    damping = 1e-8;
  }
  return reach(x, damping, goal, stop);
}

// With many stages, a long stability interval is a tiny difference of huge terms, unless the coefficients are small
// and positive. So some starts optimize among such methods first, and are then set free.
LeastSquares::Summary StartRunner::from_small(Point& x, Random& random, Goal goal, const StopCheck& stop) {
  x = random_point(random, 0);
  for (int k = 0; k < problem_.size(); ++k) {
    if (!problem_.variables[k].auxiliary) x[k] = random.uniform(0, Goal::kSmall);
  }
  const LeastSquares::Summary summary = reach(x, 1, goal, stop);
  goal.confined = true;
  if (summary.solved()) optimizer_.improve(x, goal, stop);
  return summary;
}

// Each given method is tried as it is, and after that with disturbances of all sizes.
LeastSquares::Summary StartRunner::from_given(Point& x, int turn, Random& random, const Goal& goal,
                                              const StopCheck& stop) {
  const auto& from = request_.search.from;
  x = random_point(random, 0.5);
  {
    const Precision precision(Precision::kDouble);
    fit_unknowns(problem_, from[turn % from.size()].evaluate(), x);
  }
  if (turn >= length(from)) {
    disturb(x, log_uniform(random, 0.003, 0.5), random);
    if (problem_.with_squares.extras() > 0 && random.below(2)) descend_on_squares(x, 1e-3, random, stop);
  }
  return reach(x, 1e-4, goal, stop);
}

Point StartRunner::fingerprint(const Point& x) {
  const Precision precision(Precision::kDouble);
  Point values(problem_.coefficients.outputs());
  coefficients_.values(x.data(), values.data());
  return request_.shape.family->fingerprint(problem_.with_values({values.begin(), values.end()}));
}

Outcome StartRunner::run(int start, const Goal& goal, const StopCheck& stop) {
  Random random(request_.search.seed, start);
  Point x;
  const auto summary = request_.search.from.empty()
                           ? from_nothing(x, random, goal, stop)
                           : from_given(x, start / request_.shape.family->layouts(request_.shape), random, goal, stop);
  Outcome outcome{.start = start, .residual = summary.residual};
  if (!summary.solved()) {
    const bool named = summary.worst >= 0 && summary.worst < length(problem_.origins);
    outcome.obstacle = named ? problem_.origins[summary.worst] : "the bounds";
    return outcome;
  }
  if (!request_.objectives.empty()) optimizer_.improve(x, goal, stop);
  outcome.objectives = optimizer_.objectives(x);
  if (std::ranges::any_of(outcome.objectives, [](double value) { return !(value < kInfinity); })) {
    outcome.obstacle = "a finite objective";
    return outcome;
  }
  outcome.converged = true;
  outcome.fingerprint = fingerprint(x);
  outcome.x = std::move(x);
  return outcome;
}

}  // namespace stagecraft
