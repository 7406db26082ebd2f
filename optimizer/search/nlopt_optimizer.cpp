#include "optimizer/search/nlopt_optimizer.h"

#include <nlopt.h>

#include "optimizer/numerics/chart.h"

namespace stagecraft {
namespace {

using Eigen::MatrixXd, Eigen::VectorXd;
using Optimizer = std::unique_ptr<nlopt_opt_s, decltype(&nlopt_destroy)>;

constexpr int kRounds = 120, kSlowRounds = 12, kFailures = 4;
constexpr int kEvaluations = 400;
constexpr double kLost = 1e10;  // stands for a value that is not finite, or a point that is not on the chart

/// The algorithms other than these two meet the inequalities inside an augmented Lagrangian.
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

/// One call of NLopt. Its sources are the outputs of `Problem::goals`, and then the unknowns.
class NloptOptimizer::Round {
 public:
  Round(NloptOptimizer& owner, Chart& chart, const Point& origin, const Goal& goal, const StopCheck& stop)
      : owner_(owner),
        problem_(owner.problem_),
        chart_(chart),
        origin_(origin),
        goal_(goal),
        stop_(stop),
        outputs_(problem_.goals.tape.outputs()),
        values_(outputs_ + problem_.size()),
        slopes_(chart.dimension(), values_.size()) {}

  /// The points worth projecting: NLopt's best, and its last. The objective is divided by `scale`.
  std::vector<Point> run(double radius, double scale) {
    scale_ = scale;
    Point best(chart_.dimension());
    if (!evaluate(best.data(), true)) return {};
    select_limits(radius);
    optimizer_ = create(owner_.algorithm_, best.size());
    nlopt_set_lower_bounds1(optimizer_.get(), -radius);
    nlopt_set_upper_bounds1(optimizer_.get(), radius);
    nlopt_set_min_objective(
        optimizer_.get(),
        [](unsigned, const double* at, double* gradient, void* self) {
          return static_cast<Round*>(self)->objective(at, gradient);
        },
        this);
    const Point tolerances(limits_.size(), 1e-9);
    nlopt_add_inequality_mconstraint(
        optimizer_.get(), limits_.size(),
        [](unsigned, double* values, unsigned, const double* at, double* gradients, void* self) {
          static_cast<Round*>(self)->excesses(at, values, gradients);
        },
        this, tolerances.data());
    last_ = origin_;
    double value = 0;
    // Any other status adds nothing to the checks that follow.
    if (nlopt_optimize(optimizer_.get(), best.data(), &value) == NLOPT_INVALID_ARGS &&
        owner_.algorithm_ != "LD_SLSQP") {
      throw InputError("not_applicable",
                       "This build of NLopt refuses " + owner_.algorithm_ +
                           ". It may lack Luksan's code, which LD_AUGLAG, LD_LBFGS and LD_VAR2 need. Use LD_SLSQP.",
                       "/search/algorithm");
    }
    const Point best_point = evaluate(best.data(), false) ? x_ : origin_;
    std::vector<Point> points;
    if (distance(origin_, best_point) > 0) points.push_back(best_point);
    if (distance(last_, best_point) > 1e-9) points.push_back(last_);
    return points;
  }

 private:
  /// factor·(source − level) ≤ 0.
  struct Limit {
    int source;
    double factor, level;
  };

  /// False if the chart does not reach this far.
  bool evaluate(const double* coordinates, bool with_slopes) {
    const auto y = VectorXd::Map(coordinates, chart_.dimension());
    if (at_.size() == 0 || at_ != y) {
      at_ = y;
      has_slopes_ = false;
      is_located_ = y.allFinite() && chart_.locate(at_, x_);
      if (!is_located_) return false;
      owner_.evaluator_.values(x_.data(), values_.data());
      values_.tail(problem_.size()) = VectorXd::Map(x_.data(), problem_.size());
    }
    if (is_located_ && with_slopes && !has_slopes_) {
      has_slopes_ = true;
      const MatrixXd directions = chart_.tangents_at(x_).transpose();
      owner_.evaluator_.derivatives(directions.data(), chart_.dimension(), slopes_.data());
      slopes_.rightCols(problem_.size()) = directions;
    }
    return is_located_;
  }

  void select_limits(double radius) {
    const int inequalities = problem_.goals.inequalities;
    // The equalities may hold an inequality at its limit, as they do c ≤ 1 for a node that must be 1. Its slope is
    // then only rounding, and would stop SLSQP.
    const auto add = [&](const Limit& limit) {
      const bool is_held =
          slopes_.col(limit.source).norm() < 1e-9 && std::abs(values_[limit.source] - limit.level) < 1e-8;
      if (!is_held) limits_.push_back(limit);
    };
    for (int row = 0; row < inequalities; ++row) add({row, -1, 0});
    for (int k = 0; k < length(goal_.limits); ++k) {
      const double level = goal_.limits[k];
      if (std::isfinite(level)) add({inequalities + k, 1 / std::max(std::abs(level), 1e-12), level});
    }
    for (int k = 0; k < problem_.size(); ++k) {
      const Variable& v = problem_.variables[k];
      const bool is_confined = goal_.confined && v.is_coefficient();
      const double low = is_confined ? std::max(v.low, std::min(origin_[k], 0.0)) : v.low;
      const double high = is_confined ? std::min(v.high, std::max(origin_[k], Goal::kSmall)) : v.high;
      const double reach = radius * (chart_.scales()[k] + 2 * slopes_.col(outputs_ + k).lpNorm<1>());
      if (origin_[k] - low < reach) add({outputs_ + k, -1, low});
      if (high - origin_[k] < reach) add({outputs_ + k, 1, high});
    }
  }

  // Error norms span many powers of ten, so a positive objective is optimized through its logarithm.
  double objective(const double* coordinates, double* gradient) {
    constexpr int kMostLost = 12;  // then the box is too large for this chart
    const int source = problem_.goals.inequalities + goal_.objective;
    const bool logarithmic = problem_.positive_objective[goal_.objective];
    const bool is_known = evaluate(coordinates, gradient != nullptr) && std::isfinite(values_[source]);
    lost_ += !is_located_;
    if (lost_ > kMostLost || (stop_ && stop_())) nlopt_force_stop(optimizer_.get());
    if (gradient) std::fill_n(gradient, chart_.dimension(), 0.0);
    if (!is_known) return kLost;
    const double relative = values_[source] / scale_ + (logarithmic ? 1e-8 : 0);
    if (gradient) {
      VectorXd::Map(gradient, chart_.dimension()) = slopes_.col(source) / (scale_ * (logarithmic ? relative : 1));
      last_ = x_;
    }
    return logarithmic ? std::log(relative) : relative;
  }

  void excesses(const double* coordinates, double* values, double* gradients) {
    const bool is_located = evaluate(coordinates, gradients != nullptr);
    const int d = chart_.dimension();
    for (const Limit& limit : limits_) {
      const bool is_known = is_located && std::isfinite(values_[limit.source]);
      *values++ = is_known ? limit.factor * (values_[limit.source] - limit.level) : kLost;
      for (int j = 0; gradients && j < d; ++j) *gradients++ = is_known ? limit.factor * slopes_(j, limit.source) : 0;
    }
  }

  NloptOptimizer& owner_;
  const Problem& problem_;
  Chart& chart_;
  const Point& origin_;
  const Goal& goal_;
  const StopCheck& stop_;
  const int outputs_;
  Optimizer optimizer_{nullptr, nlopt_destroy};
  std::vector<Limit> limits_;
  double scale_ = 1;
  int lost_ = 0;
  Point last_;

  // At the coordinates that NLopt asked for last.
  VectorXd at_, values_;
  MatrixXd slopes_;
  Point x_;
  bool is_located_ = false, has_slopes_ = false;
};

NloptOptimizer::NloptOptimizer(const Problem& problem, std::string algorithm)
    : problem_(problem),
      algorithm_(std::move(algorithm)),
      evaluator_(problem.goals.tape),
      projection_(problem.variables, problem.with_objectives) {}

Point NloptOptimizer::objectives(const Point& x) {
  Point values(problem_.goals.tape.outputs());
  evaluator_.values(x.data(), values.data());
  return {values.begin() + problem_.goals.inequalities, values.end()};
}

void NloptOptimizer::enter(Point& x, const Structure& structure, double damping, const StopCheck& stop) {
  if (structure.is_empty()) return;
  const Vector& rows = problem_.structured.rows;
  if (!with_relations_)
    with_relations_ = problem_.feasibility_with({rows.end() - length(structure.targets), rows.end()});
  Point inside = x;
  const LeastSquares::Options options{.extra_weight = 1,
                                      .targets = structure.targets,
                                      .damping = damping,
                                      .patience = 10,
                                      .tolerance = LeastSquares::rounding_at(x) / 10};
  if (LeastSquares(problem_.variables, *with_relations_).solve(inside, options, stop).solved()) x = inside;
}

void NloptOptimizer::improve(Point& x, const Structure& structure, const Goal& goal, const StopCheck& stop) {
  LeastSquares::Options projection = goal.feasibility(1e-6);
  projection.max_iterations = 100;
  projection.tolerance = LeastSquares::rounding_at(x) / 10;
  const bool logarithmic = problem_.positive_objective[goal.objective];
  double value = objectives(x)[goal.objective], radius = 1;
  for (int round = 0, slow = 0, failures = 0;
       round < kRounds && slow < kSlowRounds && failures < kFailures && std::isfinite(value); ++round) {
    if ((stop && stop()) || (logarithmic && value < 1e-26)) return;
    const Point before = x;
    Chart chart(problem_.structured, structure, before);
    if (chart.dimension() == 0) return;
    const double old_value = value, scale = std::max(std::abs(value), logarithmic ? 0 : 0.1);
    double travelled = 0;
    bool trusted = false;  // NLopt's last point was its best
    for (Point& point : Round(*this, chart, before, goal, stop).run(radius, scale)) {
      travelled = std::max(travelled, distance(before, point));
      enter(point, structure, projection.damping, stop);
      trusted = projection_.solve(point, projection, stop).solved() && objectives(point)[goal.objective] < value;
      if (!trusted) continue;
      x = point;
      value = objectives(x)[goal.objective];
    }
    const double gain = (old_value - value) / scale;
    if (gain < 1e-10 && travelled < 1e-5 && (travelled > 0 || failures > 0)) return;
    failures = gain < 1e-10 ? failures + 1 : 0;
    slow += gain < 1e-3;
    radius = trusted && failures == 0 ? std::min(4.0, 2 * radius)
                                      : (travelled > 0 ? std::min(radius, travelled) : radius / 8) / 4;
  }
}

}  // namespace stagecraft
