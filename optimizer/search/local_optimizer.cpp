#include "optimizer/search/local_optimizer.h"

#include <nlopt.h>

#include <numeric>

namespace stagecraft {
namespace {

using Optimizer = std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)>;

constexpr int kRounds = 120, kSlowRounds = 12, kFailures = 4;
constexpr int kEvaluations = 400;

/// An algorithm that cannot take equalities works inside an augmented Lagrangian.
Optimizer create(const std::string& name, unsigned n) {
  const nlopt_algorithm algorithm = nlopt_algorithm_from_string(name == "LD_AUGLAG" ? "LD_LBFGS" : name.c_str());
  Optimizer inner(nlopt_create(algorithm, n), nlopt_destroy);
  nlopt_set_xtol_abs1(inner.get(), 1e-12);
  nlopt_set_ftol_abs(inner.get(), 1e-15);
  nlopt_set_maxeval(inner.get(), name == "LD_SLSQP" ? kEvaluations : 2 * kEvaluations);
  if (name == "LD_SLSQP" || name == "LN_COBYLA") return inner;
  Optimizer outer(nlopt_create(NLOPT_AUGLAG, n), nlopt_destroy);
  nlopt_set_local_optimizer(outer.get(), inner.get());
  nlopt_set_xtol_abs1(outer.get(), 1e-12);
  nlopt_set_maxeval(outer.get(), 10 * kEvaluations);
  return outer;
}

double distance(const Point& a, const Point& b) {
  double largest = 0;
  for (size_t k = 0; k < a.size(); ++k)
    largest = std::max(largest, std::abs(a[k] - b[k]) / std::max(1.0, std::abs(a[k])));
  return largest;
}

}  // namespace

const std::vector<std::string>& algorithm_names() {
  // Local and deterministic ones only: the starts are the global part, and a seed must reproduce a run.
  static const std::vector<std::string> names{"LD_SLSQP", "LN_COBYLA", "LD_AUGLAG", "LD_LBFGS",      "LD_MMA",
                                              "LD_CCSAQ", "LD_VAR2",   "LN_BOBYQA", "LN_NELDERMEAD", "LN_SBPLX"};
  return names;
}

LocalOptimizer::LocalOptimizer(const Problem& problem, std::string algorithm)
    : problem_(problem),
      system_(problem.with_objectives),
      algorithm_(std::move(algorithm)),
      evaluator_(system_.tape),
      projection_(problem.variables, system_),
      values_(system_.tape.outputs()) {}

void LocalOptimizer::evaluate(const double* x, bool with_jacobian) {
  if (at_.empty() || !std::equal(at_.begin(), at_.end(), x)) {
    at_.assign(x, x + problem_.size());
    evaluator_.values(x, values_.data());
    has_jacobian_ = false;
  }
  if (with_jacobian && !std::exchange(has_jacobian_, true)) {
    jacobian_.resize(values_.size() * at_.size());
    evaluator_.jacobian(jacobian_.data());
  }
}

Point LocalOptimizer::objectives(const Point& x) {
  evaluate(x.data(), false);
  return {values_.begin() + system_.constraints(), values_.end()};
}

bool LocalOptimizer::select_rows(const Point& x) {
  evaluate(x.data(), true);
  Point rows(system_.equalities * x.size());
  for (size_t k = 0; k < rows.size(); ++k) rows[k] = jacobian_[k] * system_.weights[k / x.size()];
  equalities_ = RankRevealing(rows, length(x), 1e-9).independent_rows();
  if (equalities_.size() >= x.size()) return false;
  Point values(equalities_.size());
  rows.resize(equalities_.size() * x.size());
  constraint_rows(true, x.data(), values.data(), rows.data());
  basis_ = RowBasis(rows, length(x));
  basis_.apply(rows.data(), length(x));
  select_inequalities(rows);
  return true;
}

// The equalities may hold an inequality at its limit, as they do c ≤ 1 for a node that must be 1. A step off the
// solution set then makes their linearizations contradict each other, and SLSQP stops. Such a row is left out.
void LocalOptimizer::select_inequalities(const Point& normals) {
  const size_t n = problem_.size();
  const auto is_held = [&](int row) {
    if (values_[row] > 1e-8) return false;
    const double* gradient = &jacobian_[row * n];
    double across = 0;
    for (size_t k = 0; k < normals.size(); k += n)
      across += std::pow(std::inner_product(gradient, gradient + n, &normals[k], 0.0), 2);
    return across > (1 - 1e-12) * std::inner_product(gradient, gradient + n, gradient, 0.0);
  };
  inequalities_.clear();
  for (int row = system_.equalities; row < system_.constraints(); ++row) {
    if (!is_held(row)) inequalities_.push_back(row);
  }
  for (int k = 0; k < length(goal_->limits); ++k) {
    if (std::isfinite(goal_->limits[k])) inequalities_.push_back(system_.constraints() + k);
  }
}

// Error norms span many powers of ten, so a positive objective is optimized through its logarithm.
double LocalOptimizer::scaled_objective(const double* x, double* gradient) {
  const size_t n = problem_.size(), row = system_.constraints() + goal_->objective;
  const bool lost = !std::all_of(x, x + n, [](double v) { return std::isfinite(v); });
  if (lost || (*stop_ && (*stop_)())) nlopt_force_stop(static_cast<nlopt_opt>(running_));
  if (lost) return kInfinity;
  evaluate(x, gradient != nullptr);
  const bool logarithmic = problem_.positive_objective[goal_->objective];
  const double relative = values_[row] / scale_ + (logarithmic ? 1e-8 : 0);
  if (!std::isfinite(relative)) {
    if (gradient) std::fill_n(gradient, n, 0.0);
    return 1e10;
  }
  for (size_t j = 0; gradient && j < n; ++j)
    gradient[j] = jacobian_[row * n + j] / scale_ / (logarithmic ? relative : 1);
  if (gradient) last_ = at_;
  return logarithmic ? std::log(relative) : relative;
}

void LocalOptimizer::constraint_rows(bool equalities, const double* x, double* values, double* gradients) {
  evaluate(x, gradients != nullptr);
  const size_t n = problem_.size();
  for (const int row : equalities ? equalities_ : inequalities_) {
    const double limit = row < system_.constraints() ? 0 : goal_->limits[row - system_.constraints()];
    const double factor = equalities                    ? system_.weights[row]
                          : row < system_.constraints() ? -1
                                                        : 1 / std::max(std::abs(limit), 1e-12);
    const bool finite = std::isfinite(values_[row]);
    *values++ = finite ? factor * (values_[row] - limit) : 1e10;
    for (size_t j = 0; gradients && j < n; ++j) *gradients++ = finite ? factor * jacobian_[row * n + j] : 0;
  }
}

// Nearly parallel rows have huge multipliers, and SLSQP's penalty on them then forbids every step along the set.
void LocalOptimizer::equality_rows(const double* x, double* values, double* gradients) {
  constraint_rows(true, x, values, gradients);
  basis_.apply(values, 1);
  if (gradients) basis_.apply(gradients, problem_.size());
}

std::vector<Point> LocalOptimizer::run_nlopt(const Point& x, double radius) {
  const Optimizer optimizer = create(algorithm_, x.size());
  running_ = optimizer.get();
  Point low = x, high = x;
  for (size_t k = 0; k < x.size(); ++k) {
    const double reach = radius * std::max(1.0, std::abs(x[k]));
    low[k] = std::max(x[k] - reach, problem_.variables[k].low);
    high[k] = std::min(x[k] + reach, problem_.variables[k].high);
    if (!goal_->confined || problem_.variables[k].auxiliary) continue;
    low[k] = std::max(low[k], std::min(x[k], 0.0));
    high[k] = std::min(high[k], std::max(x[k], Goal::kSmall));
  }
  nlopt_set_lower_bounds(optimizer.get(), low.data());
  nlopt_set_upper_bounds(optimizer.get(), high.data());
  nlopt_set_min_objective(
      optimizer.get(),
      [](unsigned, const double* at, double* gradient, void* self) {
        return static_cast<LocalOptimizer*>(self)->scaled_objective(at, gradient);
      },
      this);
  const Point tolerances(values_.size(), 1e-9);
  nlopt_add_equality_mconstraint(
      optimizer.get(), equalities_.size(),
      [](unsigned, double* values, unsigned, const double* at, double* gradients, void* self) {
        static_cast<LocalOptimizer*>(self)->equality_rows(at, values, gradients);
      },
      this, tolerances.data());
  nlopt_add_inequality_mconstraint(
      optimizer.get(), inequalities_.size(),
      [](unsigned, double* values, unsigned, const double* at, double* gradients, void* self) {
        static_cast<LocalOptimizer*>(self)->constraint_rows(false, at, values, gradients);
      },
      this, tolerances.data());
  Point best = last_ = x;
  double value = 0;
  nlopt_optimize(optimizer.get(), best.data(), &value);  // its status adds nothing to the checks that follow
  std::vector<Point> points;
  if (best != x) points.push_back(best);
  if (distance(last_, best) > 1e-9) points.push_back(last_);
  return points;
}

void LocalOptimizer::improve(Point& x, const Goal& goal, const StopCheck& stop) {
  goal_ = &goal;
  stop_ = &stop;
  LeastSquares::Options projection = goal.feasibility(1e-6);
  projection.max_iterations = 100;
  double value = objectives(x)[goal.objective], radius = 1;
  for (int round = 0, slow = 0, failures = 0;
       round < kRounds && slow < kSlowRounds && failures < kFailures && std::isfinite(value); ++round) {
    if ((stop && stop()) || !select_rows(x)) return;
    const bool logarithmic = problem_.positive_objective[goal.objective];
    if (logarithmic && value < 1e-26) return;
    scale_ = std::max(std::abs(value), logarithmic ? 0 : 0.1);
    const Point before = x;
    const double old_value = value;
    double travelled = 0;
    bool trusted = false;  // NLopt's last point was its best
    for (Point& point : run_nlopt(before, radius)) {
      travelled = std::max(travelled, distance(before, point));
      trusted = projection_.solve(point, projection, stop).solved() && objectives(point)[goal.objective] < value;
      if (trusted) value = objectives(x = point)[goal.objective];
    }
    const double gain = (old_value - value) / scale_;
    if (gain < 1e-10 && travelled < 1e-5) return;
    failures = gain < 1e-10 ? failures + 1 : 0;
    slow += gain < 1e-3;
    radius = trusted && failures == 0 ? std::min(4.0, 2 * radius) : std::min(radius, travelled) / 4;
  }
}

}  // namespace stagecraft
