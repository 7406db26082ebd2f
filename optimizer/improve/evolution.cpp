#include "optimizer/improve/evolution.h"

#include <Eigen/Cholesky>
#include <numeric>

#include "optimizer/numerics/chart.h"
#include "optimizer/numerics/quadratic_program.h"
#include "optimizer/trial/lockstep.h"

namespace stagecraft {
namespace {

using Eigen::Index, Eigen::MatrixXd, Eigen::VectorXd;

constexpr int kPopulation = kCurvesAtOnce;
constexpr int kGenerationsInOneChart = 6;
constexpr double kWithin = 1e-10;  // of the inequalities
/// The first cloud changes the error coefficients by about this share, and no coordinate by more than the second.
constexpr double kFirstChange = 0.3, kFirstReach = 0.1;
/// No axis of a cloud grows beyond this, where charts fail.
constexpr double kLongestAxis = 0.3;

/// The terms that decide the work, each relative to its order's norm at `scales`. Sets the scales if they are empty.
VectorXd error_terms(const Coefficients& c, const Shape& shape, Point& scales) {
  const auto main = c.family->conditions(c, Formula::kMain);
  std::vector<Vector> groups{main->error_coefficients(shape.order + 1)};
  if (shape.order < c.family->info().max_order) groups.push_back(main->error_coefficients(shape.order + 2));
  if (shape.embedded_order)
    groups.push_back(c.family->conditions(c, Formula::kEmbedded)->error_coefficients(shape.embedded_order + 1));
  Point terms;
  for (size_t k = 0; k < groups.size(); ++k) {
    if (k == scales.size()) scales.push_back(std::sqrt(double(dot(groups[k], groups[k]))) + 1e-300);
    for (const Expr& term : groups[k]) terms.push_back(double(term) / scales[k]);
  }
  return VectorXd::Map(terms.data(), length(terms));
}

/// Hansen's logarithmic weights for the better half. They sum to 1.
VectorXd weights_by_rank(const std::vector<double>& scores) {
  std::vector<int> order(scores.size());
  std::iota(order.begin(), order.end(), 0);
  std::ranges::stable_sort(order, {}, [&](int k) { return scores[k]; });
  VectorXd weights(length(scores));
  for (int rank = 0; rank < length(order); ++rank)
    weights[order[rank]] = std::max(0.0, std::log((length(order) / 2.0 + 1) / (rank + 1)));
  return weights / weights.sum();
}

}  // namespace

Coefficients method_at(const Problem& problem, const Point& x) {
  Point values(problem.coefficients.outputs());
  Evaluator<double>(problem.coefficients).values(x.data(), values.data());
  return problem.with_values({values.begin(), values.end()});
}

class Evolution::Strategy {
 public:
  Strategy(const Problem& problem, const Shape& shape, Lineage& lineage, bool judges_interpolant)
      : problem_(problem),
        shape_(shape),
        lineage_(lineage),
        judges_interpolant_(judges_interpolant),
        structure_(Structure::at(problem.structured, lineage.x)),
        projection_(problem.variables, problem.structured.system),
        limits_(problem.feasibility.tape) {
    if (project(lineage.x)) chart_ = std::make_unique<Chart>(problem.structured, structure_, lineage.x);
  }

  int dimension() const { return chart_ ? chart_->dimension() : 0; }

  bool advance(const Judge& judge, double pace, Random& random, const StopCheck& stop) {
    if (dimension() == 0) return false;
    const Precision precision(Precision::kDouble);
    centre_ = lineage_.x;
    if (lineage_.axes.empty()) set_first_axes();
    run_generation(judge, pace, random, stop);
    // A chart keeps only independent rows, and may have led off the set.
    const bool is_on_set = project(centre_) && slacks(centre_).minCoeff() >= -10 * kWithin;
    if (is_on_set) lineage_.x = centre_;
    if (!is_on_set) shrink_axes();
    if (!is_on_set || lineage_.generations % kGenerationsInOneChart == 0)
      chart_ = std::make_unique<Chart>(problem_.structured, structure_, lineage_.x);
    return true;
  }

 private:
  bool project(Point& x) {
    LeastSquares::Options options = structure_.projection();
    options.tolerance = LeastSquares::rounding_at(x) / 10;
    return projection_.solve(x, options).solved();
  }

  /// Of the inequalities, the lower bounds and the upper bounds.
  VectorXd slacks(const Point& x) {
    const ResidualSystem& system = problem_.feasibility;
    VectorXd values(system.tape.outputs()), all(system.inequalities + 2 * length(x));
    limits_.values(x.data(), values.data());
    all.head(system.inequalities) = values.segment(system.equalities, system.inequalities);
    for (int k = 0; k < length(x); ++k) {
      all[system.inequalities + k] = std::min(x[k] - problem_.variables[k].low, 1e100);
      all[system.inequalities + length(x) + k] = std::min(problem_.variables[k].high - x[k], 1e100);
    }
    return all.allFinite() ? all : VectorXd::Constant(all.size(), -1e100);
  }

  /// The slopes of `slacks` along the cloud's axes, at the point that it was last given.
  MatrixXd slack_slopes(const Point& x) {
    const ResidualSystem& system = problem_.feasibility;
    const MatrixXd directions = (chart_->tangents_at(x) * factor_).transpose();
    MatrixXd slopes(dimension(), system.tape.outputs()), all(dimension(), system.inequalities + 2 * length(x));
    limits_.derivatives(directions.data(), dimension(), slopes.data());
    all << slopes.middleCols(system.equalities, system.inequalities), directions, -directions;
    return all;
  }

  /// Moves z, in units of the cloud's axes, by the least that meets the inequalities. Empty if that fails.
  std::optional<Point> place(VectorXd& z) {
    constexpr int kCorrections = 10;
    constexpr double kFurthest = 8;
    Point x;
    for (int k = 0; k < kCorrections && chart_->locate(factor_ * z, x); ++k) {
      const VectorXd slack = slacks(x);
      if (slack.minCoeff() >= -kWithin) return x;
      const MatrixXd slopes = slack_slopes(x);
      std::vector<int> near;
      for (int row = 0; row < slack.size(); ++row) {
        const double slope = slopes.col(row).norm();
        if (slope > kWithin && slack[row] < kFurthest * slope) near.push_back(row);
      }
      if (near.empty()) break;
      const VectorXd levels = -slack(near).array() - kWithin / 2;
      const auto correction = least_distance(slopes(Eigen::indexing::all, near), levels);
      if (!correction || !(correction->z.norm() < kFurthest)) break;
      z += correction->z;
    }
    return std::nullopt;
  }

  /// The entries that a step uses, and the unknowns that only the constraints use.
  VectorXd essentials(const Point& x) const {
    Point values;
    for (const Expr& entry : method_at(problem_, x).entries()) values.push_back(double(entry));
    for (int k = 0; k < length(x); ++k) {
      if (!problem_.variables[k].is_coefficient()) values.push_back(x[k]);
    }
    return VectorXd::Map(values.data(), length(values));
  }

  /// JᵀJ of a function of the unknowns, in the chart's coordinates.
  MatrixXd gram_matrix(const std::function<VectorXd(const Point&)>& function) const {
    constexpr double kStep = 1e-7;
    const VectorXd here = function(centre_);
    MatrixXd slopes(here.size(), dimension());
    for (int k = 0; k < dimension(); ++k) {
      Point moved = centre_;
      VectorXd::Map(moved.data(), length(moved)) += kStep * chart_->tangents().col(k);
      slopes.col(k) = (function(moved) - here) / kStep;
    }
    return slopes.transpose() * slopes;
  }

  void set_first_axes() {
    constexpr double kIdle = 1e-8, kIdleReach = 1e-4;
    const MatrixXd identity = MatrixXd::Identity(dimension(), dimension());
    Point scales;
    const MatrixXd errors =
        gram_matrix([&](const Point& x) { return error_terms(method_at(problem_, x), shape_, scales); });
    // Directions that no race sees would drift.
    const MatrixXd moves = gram_matrix([&](const Point& x) { return essentials(x); }) + kIdle * identity;
    const MatrixXd idle = moves.llt().solve((judges_interpolant_ ? 0 : kIdle) * identity);
    const MatrixXd metric = errors / std::pow(kFirstChange, 2) + identity / std::pow(kFirstReach, 2) +
                            idle * idle / std::pow(kIdleReach, 2);
    factor_ = metric.llt().matrixU().solve(identity);
    store_axes();
  }

  void store_axes() {
    const MatrixXd axes = chart_->tangents() * factor_;
    lineage_.axes.clear();
    for (const auto& axis : axes.colwise()) lineage_.axes.emplace_back(axis.begin(), axis.end());
  }

  void load_axes() {
    constexpr double kShortestAxis = 1e-7;
    MatrixXd covariance = kShortestAxis * kShortestAxis * MatrixXd::Identity(dimension(), dimension());
    for (const Point& axis : lineage_.axes) {
      const VectorXd scaled = VectorXd::Map(axis.data(), length(axis)).cwiseQuotient(chart_->scales().cwiseAbs2());
      const VectorXd along = chart_->tangents().transpose() * scaled;
      covariance += along * along.transpose();
    }
    factor_ = covariance.llt().matrixL();
    for (auto row : factor_.rowwise()) row *= std::min(1.0, kLongestAxis / row.norm());
  }

  void shrink_axes() {
    for (Point& axis : lineage_.axes) {
      for (double& entry : axis) entry /= 2;
    }
  }

  void run_generation(const Judge& judge, double pace, Random& random, const StopCheck& stop) {
    chart_->move_to(centre_);
    load_axes();
    MatrixXd steps(dimension(), kPopulation);
    std::vector<Coefficients> members;
    for (int tries = 0; tries < 3 * kPopulation && length(members) < kPopulation; ++tries) {
      VectorXd z(dimension());
      for (double& entry : z) entry = random.normal();
      const std::optional<Point> x = place(z);
      if (!x) continue;
      steps.col(length(members)) = z;
      members.push_back(method_at(problem_, *x));
    }
    ++lineage_.generations;
    if (length(members) < kPopulation) return shrink_axes();
    const VectorXd weights = weights_by_rank(judge(members));
    if (stop()) return;
    VectorXd move = pace * steps * weights;
    if (const std::optional<Point> x = place(move)) centre_ = *x;
    adapt_cloud(steps, weights);
  }

  // The winners' spread is compared with that of all members, so noise and the inequalities bias nothing.
  void adapt_cloud(const MatrixXd& steps, const VectorXd& weights) {
    const double d = dimension(), rate = std::min(0.3, 0.9 * (3 + std::log(d)) / (d * std::sqrt(d)));
    const VectorXd utilities = weights.array() - 1.0 / kPopulation;
    const MatrixXd half = rate / 2 * steps * utilities.asDiagonal() * steps.transpose();
    factor_ *= MatrixXd::Identity(dimension(), dimension()) + half + half * half / 2;
    store_axes();
  }

  const Problem& problem_;
  const Shape& shape_;
  Lineage& lineage_;
  bool judges_interpolant_;
  Structure structure_;
  LeastSquares projection_;
  Evaluator<double> limits_;
  std::unique_ptr<Chart> chart_;
  Point centre_;
  MatrixXd factor_;  // from a unit ball to the cloud, in the chart's coordinates
};

Evolution::Evolution(const Problem& problem, const Shape& shape, Lineage& lineage, bool judges_interpolant)
    : strategy_(std::make_unique<Strategy>(problem, shape, lineage, judges_interpolant)) {}
Evolution::~Evolution() = default;

bool Evolution::advance(const Judge& judge, double pace, Random& random, const StopCheck& stop) {
  return strategy_->advance(judge, pace, random, stop);
}

}  // namespace stagecraft
