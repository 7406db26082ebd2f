#include "optimizer/start.h"

#include <cstdlib>

#include "optimizer/fit.h"

namespace stagecraft {
double knob(const char* name, double otherwise) { const char* v = std::getenv(name); return v ? std::atof(v) : otherwise; }

StartRunner::StartRunner(const Request& request, const Problem& problem)
    : request_(request),
      problem_(problem),
      feasibility_(problem, problem.feasibility),
      within_limits_(problem, problem.with_objectives),
      squares_(problem, problem.with_squares),
      optimizer_(problem, request.search.algorithm),
      coefficients_(problem.coefficients) {
  for (const ResidualSystem& guide : problem.guides) guides_.emplace_back(problem, guide);
}

// Most good methods have small coefficients, but a complete list needs some wide starts too.
Point StartRunner::random_point(Random& random) const {
  const double width = knob("W", 0.6) * std::pow(knob("WR", 8), std::pow(random.uniform(), 2));
  Point x;
  for (const Variable& v : problem_.variables) {
    x.push_back(std::clamp(v.centre + v.spread * (v.auxiliary ? 1 : width) * random.normal(), v.low, v.high));
  }
  return x;
}

void StartRunner::follow_guide(Point& x, Random& random, const StopCheck& stop) {
  const int choice = knob("G", -1) >= 0 ? knob("G", -1) : random.below(guides_.size() + 1);
  if (choice >= length(guides_)) return;
  guides_[choice].solve(x, {.extra_weight = knob("GW", 1), .damping = knob("D", 1), .patience = int(knob("P", 20)), .progress = knob("PR", 0.8)}, stop);
}

// The error coefficients join the conditions with a weight that falls step by step. The point then comes down to
// the solution set where the error is small, and not wherever the set is nearest.
void StartRunner::descend_on_squares(Point& x, Random& random, const StopCheck& stop) {
  double damping = 1;
  for (double weight = knob("SW", 3) * std::pow(knob("SR", 10), random.uniform()); weight > knob("SE", 0.01); weight /= knob("SF", 3), damping = 1e-4) {
    squares_.solve(x, {.extra_weight = weight, .damping = damping, .max_iterations = int(knob("SI", 200)), .patience = 10, .progress = knob("SP", 0.99)}, stop);
  }
}

Point StartRunner::fingerprint(const Point& x) {
  const Precision precision(Precision::kDouble);
  Point values(problem_.coefficients.outputs());
  coefficients_.values(x.data(), values.data());
  return request_.shape.family->fingerprint(problem_.with_values({values.begin(), values.end()}));
}

Outcome StartRunner::run(int start, const Goal& goal, const StopCheck& stop) {
  Random random(request_.search.seed, start);
  Point x = random_point(random);
  double damping = knob("D", 1);
  const auto& from = request_.search.from;
  const int turn = start / request_.shape.family->layouts(request_.shape);
  if (!from.empty()) {
    // Each given method is tried as it is, and after that with disturbances of all sizes.
    const Precision precision(Precision::kDouble);
    fit_unknowns(problem_, from[turn % from.size()].evaluate(), x);
    const double size = turn < length(from) ? 0 : std::pow(10, random.uniform(-2.5, -0.3));
    for (double& value : x) value += size * random.normal() * std::max(0.3, std::abs(value));
    damping = 1e-3;
  } else {
    follow_guide(x, random, stop);
  }
  const bool untouched = turn < length(from);
  if (problem_.with_squares.extras() > 0 && !untouched && random.uniform() < knob("SQ", 0.75)) {
    descend_on_squares(x, random, stop);
    damping = 1e-6;
  }
  LeastSquares::Options options = goal.feasibility(damping);
  options.patience = knob("P", 20), options.progress = knob("PR", 0.8);
  if (knob("EQ", 0) && problem_.feasibility.constraints() > problem_.solution_set.equalities) { LeastSquares(problem_, problem_.solution_set).solve(x, {.damping = damping, .tolerance = 1e-8}, stop); options.damping = knob("EQD", 1e-2); }
  const auto summary = (goal.limits.empty() ? feasibility_ : within_limits_).solve(x, options, stop);

  if (knob("DBG", 0)) fprintf(stderr, "R %d %.1e %d %s\n", summary.solved(), summary.residual, summary.iterations, summary.worst >= 0 && summary.worst < length(problem_.origins) ? problem_.origins[summary.worst].c_str() : "b");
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
