// Write the entries as given + Mz, where rounding allows each |z| up to 1. An order is excluded when no such z meets
// its linearized conditions, even with room for the terms of second order. It is reached when Gauss–Newton finds a z
// that meets them far more closely than any method of lower order does. Between the two it stays open.
#include "conditions/method/nearest.h"

#include <Eigen/QR>
#include <Eigen/SparseCore>

#include "conditions/core/noisy.h"
#include "conditions/core/random.h"
#include "conditions/method/linearized_conditions.h"

namespace stagecraft {
namespace {

using Eigen::MatrixXd, Eigen::VectorXd, Eigen::Index;

constexpr size_t kMostEntries = 800;     // a fit takes time in their cube
constexpr size_t kMostConditions = 300;  // of one order; the others repeat them
/// The most accurate published pairs miss their next order by about 1e-5 of the natural norm.
constexpr double kResolution = 1e-6;
/// The share of a condition's noise that a fit aims to leave, and the least that doubles can resolve.
constexpr double kLeftOver = 1e-4, kLeastLeftOver = 1e-9;
/// A wrong last digit explains a higher order only if it is this small. Otherwise chance may.
constexpr double kLargestSlip = 1e-4;

/// What is assumed of the entries' errors. Each is believed only if it reaches a higher order than those before.
enum class ErrorModel {
  kStructured,   // zeros and short decimals are exact, and equal entries are equal
  kIndependent,  // every entry has its own error
  kSloppy,       // the last digit may be wrong, or some entries have fewer
};

struct Orders {
  int main = 0, embedded = 0;
  int& of(Formula formula) { return formula == Formula::kMain ? main : embedded; }
};

/// The conditions of a method, order by order, built when they are first needed.
class ConditionsByOrder {
 public:
  explicit ConditionsByOrder(const Method& method) : symbolic(method, true) {
    for (const Formula f : {Formula::kMain, Formula::kEmbedded}) {
      if (auto found = method.family->conditions(symbolic.coefficients, f)) conditions_[f] = std::move(found);
    }
  }

  bool has(Formula formula) const { return conditions_.contains(formula); }

  const LinearizedConditions& of_order(Formula formula, int order) {
    if (const auto known = linearized_.find({formula, order}); known != linearized_.end()) return known->second;
    std::vector<Condition> conditions = conditions_.at(formula)->some(order, kMostConditions);
    if (order == 1 && formula == Formula::kMain) {
      for (const Expr& scale : symbolic.coefficients.family->normalization(symbolic.coefficients))
        conditions.push_back({scale});
    }
    return linearized_.try_emplace({formula, order}, symbolic, conditions).first->second;
  }

  std::vector<const LinearizedConditions*> up_to(Orders orders) {
    std::vector<const LinearizedConditions*> all;
    for (const Formula f : {Formula::kMain, Formula::kEmbedded}) {
      for (int q = 1; q <= orders.of(f); ++q) all.push_back(&of_order(f, q));
    }
    return all;
  }

  SymbolicMethod symbolic;

 private:
  std::map<Formula, std::unique_ptr<OrderConditions>> conditions_;
  std::map<std::pair<Formula, int>, LinearizedConditions> linearized_;
};

/// The matrix M of an error model.
Eigen::SparseMatrix<double> error_matrix(const Method& method, const SymbolicMethod& symbolic, const Rounding& rounding,
                                         ErrorModel error_model) {
  std::vector<Eigen::Triplet<double>> entries;
  std::map<Real, int> by_magnitude;
  int columns = 0;
  for (int k = 0; k < length(symbolic.entries); ++k) {
    const auto& [block, position, value] = symbolic.entries[k];
    const Rounding::Entry& entry = rounding.blocks.at(block)[position];
    double radius = error_model == ErrorModel::kSloppy ? std::max(10 * entry.radius, entry.own_radius) : entry.radius;
    if (!value.is_zero()) radius *= double(value / evaluate_number(method.blocks.at(block)[position]));  // if scaled
    const bool is_fixed = entry.looks_exact && error_model != ErrorModel::kIndependent &&
                          (error_model == ErrorModel::kStructured || entry.own_radius == 0);
    if (radius == 0 || is_fixed) continue;
    const int column =
        error_model == ErrorModel::kIndependent ? columns : by_magnitude.try_emplace(abs(value), columns).first->second;
    columns = std::max(columns, column + 1);
    entries.emplace_back(k, column, value < 0 ? -radius : radius);
  }
  Eigen::SparseMatrix<double> matrix(length(symbolic.entries), columns);
  matrix.setFromTriplets(entries.begin(), entries.end());
  return matrix;
}

/// Minimizes |z|² + |(r + Jz)/room|².
class RegularizedSolver {
 public:
  RegularizedSolver(const MatrixXd& jacobian, const VectorXd& room) : room_(room) {
    MatrixXd stacked(jacobian.rows() + jacobian.cols(), jacobian.cols());
    stacked << room.cwiseInverse().asDiagonal() * jacobian, MatrixXd::Identity(jacobian.cols(), jacobian.cols());
    if (jacobian.cols() > 0) qr_.compute(stacked);
    size_ = jacobian.cols();
  }

  VectorXd solve(const VectorXd& r) const {
    VectorXd right = VectorXd::Zero(r.size() + size_);
    right.head(r.size()) = -r.cwiseQuotient(room_);
    return size_ ? VectorXd(qr_.solve(right)) : VectorXd();
  }

  /// A random change of z that the residuals hardly see.
  VectorXd scatter(Random& random) const {
    VectorXd z(size_);
    for (double& entry : z) entry = random.normal();
    if (size_) qr_.matrixQR().topRows(size_).triangularView<Eigen::Upper>().solveInPlace(z);
    return z;
  }

 private:
  VectorXd room_;
  Index size_;
  Eigen::HouseholderQR<MatrixXd> qr_;
};

/// The highest orders under one error model.
class Fit {
 public:
  Fit(ConditionsByOrder& conditions, const Eigen::SparseMatrix<double>& errors)
      : conditions_(conditions), errors_(errors) {
    z_ = VectorXd::Zero(errors.cols());
  }

  /// Finds the verdict on one formula. The orders found before stay imposed.
  void find_order(Formula formula, int highest) {
    Orders next = orders_;
    for (next.of(formula) = 1; next.of(formula) <= highest && !is_excluded(next, formula);) ++next.of(formula);
    OrderVerdict& verdict = verdicts[formula];
    for (--next.of(formula); next.of(formula) > 0 && !reach(next, formula); --next.of(formula)) {
      verdict.shortfall = std::max(10.0, 1e-3 * kLeftOver / needed_share(next, formula));
    }
    orders_ = next;
    verdict.order = next.of(formula);
  }

  int total() const { return orders_.main + orders_.embedded; }
  double largest_radius() const { return errors_.nonZeros() ? errors_.coeffs().abs().maxCoeff() : 0; }

  /// The changes of the entries that give the nearest method, and then its samples.
  std::vector<VectorXd> changes() {
    const System system = linearized(orders_);
    const RegularizedSolver solver(system.jacobian, system.room(std::max(share_, kLeftOver)));
    // Errors spread evenly have the variance 1/3. If the fit needed more, they were cut off rather than rounded.
    const double width = std::max(1.0, std::sqrt(3 * z_.squaredNorm() / std::max<double>(1, z_.size())));
    std::vector<VectorXd> all{errors_ * z_};
    Random random(1);
    while (all.size() < Noisy::kMostSamples) all.emplace_back(errors_ * (z_ + width * solver.scatter(random)));
    return all;
  }

  std::map<Formula, OrderVerdict> verdicts;

 private:
  struct System {
    VectorXd residuals, noise, curvature;
    MatrixXd jacobian;  // by z

    /// What the linear model cannot account for. The true errors may curve more than the few that were tried.
    VectorXd room(double share) const { return (share * noise + 10 * curvature).array() + kTiny; }
  };
  static constexpr double kTiny = 1e-80;

  template <class Result, class Part>
  Result stacked(Orders orders, Index columns, const Part& part) {
    Result all(0, columns);
    for (const LinearizedConditions* group : conditions_.up_to(orders)) {
      all.conservativeResize(all.rows() + group->size(), columns);
      all.bottomRows(group->size()) = part(*group);
    }
    return all;
  }

  const VectorXd& curvature(const LinearizedConditions& group) {
    constexpr int kProbes = 4;
    const auto [entry, is_new] = curvatures_.try_emplace(&group, VectorXd::Zero(group.size()));
    Random random(2);
    for (int probe = 0; is_new && probe < kProbes; ++probe) {
      VectorXd z(errors_.cols());
      for (double& value : z) value = random.uniform(0.5, 1.5) * (random.below(2) ? 1 : -1);
      entry->second = entry->second.cwiseMax(group.curvature(errors_ * z));
    }
    return entry->second;
  }

  System linearized(Orders orders) {
    System system;
    system.residuals = stacked<VectorXd>(orders, 1, [](auto& group) { return group.given_residuals; });
    system.curvature = stacked<VectorXd>(orders, 1, [&](auto& group) { return curvature(group); });
    system.jacobian = stacked<MatrixXd>(orders, errors_.cols(),
                                        [&](auto& group) { return MatrixXd(group.given_jacobian * errors_); });
    system.noise = system.jacobian.rowwise().norm();
    return system;
  }

  /// The most that rounding can cost. Entries that were cut off have |z| up to 2.
  double allowance(Index conditions) const { return 4.0 * errors_.cols() + 0.05 * conditions + 1; }

  bool is_excluded(Orders orders, Formula formula) {
    // Most orders that fail do so in a single condition.
    const LinearizedConditions& top = conditions_.of_order(formula, orders.of(formula));
    const VectorXd reach = MatrixXd(top.given_jacobian * errors_).cwiseAbs().rowwise().sum();
    if ((top.given_residuals.array().abs() > 2.5 * reach.array() + 100 * curvature(top).array() + kTiny).any())
      return true;
    const System system = linearized(orders);
    const VectorXd room = system.room(1e3 * kLeastLeftOver);
    const VectorXd z = RegularizedSolver(system.jacobian, room).solve(system.residuals);
    const double cost = z.squaredNorm() + (system.residuals + system.jacobian * z).cwiseQuotient(room).squaredNorm();
    return !(cost <= allowance(room.size()));
  }

  /// The share of their noise to which the conditions must hold, to rule out a small error of that order.
  double needed_share(Orders orders, Formula formula) {
    const LinearizedConditions& top = conditions_.of_order(formula, orders.of(formula));
    const VectorXd noise = MatrixXd(top.given_jacobian * errors_).rowwise().norm() + curvature(top);
    return std::min(1.0, kResolution * top.natural_norm / (noise.cwiseQuotient(top.symmetries).norm() + kTiny));
  }

  /// Gauss–Newton, with less and less room for the residuals. It keeps the point if that gets small enough.
  bool reach(Orders orders, Formula formula) {
    constexpr int kStepsAtOneShare = 6;
    const double needed = needed_share(orders, formula), goal = std::min(needed, kLeftOver);
    if (needed < kLeastLeftOver) return false;
    System system = linearized(orders);
    const VectorXd noise = (system.noise + system.curvature).array() + kTiny;
    double share = std::clamp(system.curvature.cwiseQuotient(noise).mean(), goal, 1.0);
    VectorXd z = VectorXd::Zero(errors_.cols());
    bool reached = false;
    for (int steps = 0; steps < kStepsAtOneShare; ++steps) {
      const VectorXd room = share * noise;
      z = RegularizedSolver(system.jacobian, room).solve(system.residuals - system.jacobian * z);
      const VectorXd change = errors_ * z;
      system.residuals = stacked<VectorXd>(orders, 1, [&](auto& group) { return group.residuals(change); });
      if (z.squaredNorm() + system.residuals.cwiseQuotient(room).squaredNorm() <= allowance(room.size())) {
        if (share <= needed) {
          reached = true;
          z_ = z;
          share_ = share;
        }
        if (share <= goal) break;
        share = std::max(share / 10, goal);
        steps = -1;
      }
      system.jacobian = stacked<MatrixXd>(orders, errors_.cols(),
                                          [&](auto& group) { return MatrixXd(group.jacobian(change) * errors_); });
    }
    return reached;
  }

  ConditionsByOrder& conditions_;
  Eigen::SparseMatrix<double> errors_;
  std::map<const LinearizedConditions*, VectorXd> curvatures_;
  Orders orders_;
  VectorXd z_;
  double share_ = 0;
};

Coefficients changed(const SymbolicMethod& symbolic, const Coefficients& given, const Method& method,
                     const VectorXd& change) {
  Coefficients result = given;
  std::erase_if(result.blocks, [&](const auto& block) {
    return !method.blocks.contains(block.first) || method.family->block(block.first).role == Block::Role::kDerived;
  });
  for (int k = 0; k < length(symbolic.entries); ++k) {
    const auto& [block, position, value] = symbolic.entries[k];
    result.blocks[block].entries[position] = value + change[k];
  }
  method.family->complete(result);
  return result;
}

/// Whether a later error model replaces the best one so far. If it only casts doubt on it, that is noted there.
bool supersedes(Fit& fit, ErrorModel error_model, Fit& best) {
  const bool is_higher =
      fit.total() > best.total() && fit.verdicts[Formula::kMain].order >= best.verdicts[Formula::kMain].order;
  if (is_higher && (error_model != ErrorModel::kSloppy || fit.largest_radius() <= kLargestSlip)) return true;
  for (auto& [formula, verdict] : best.verdicts) {
    const OrderVerdict& other = fit.verdicts[formula];
    const bool is_open = error_model == ErrorModel::kIndependent && other.shortfall > 0 && other.order >= verdict.order;
    if (other.order > verdict.order || is_open)
      verdict.shortfall = std::max({verdict.shortfall, other.shortfall, 10.0});
  }
  return false;
}

}  // namespace

Nearest nearest_method(const Method& method, const Rounding& rounding) {
  const Coefficients given = method.evaluate();
  ConditionsByOrder conditions(method);
  const auto errors = [&](ErrorModel error_model) {
    return error_matrix(method, conditions.symbolic, rounding, error_model);
  };
  Nearest nearest;
  if (conditions.symbolic.entries.size() > kMostEntries) {
    const Eigen::SparseMatrix<double> matrix = errors(ErrorModel::kStructured);
    VectorXd z = VectorXd::Zero(matrix.cols());
    for (Random random(1); nearest.samples.size() < Noisy::kMostSamples;) {
      nearest.samples.push_back(changed(conditions.symbolic, given, method, matrix * z));
      for (double& entry : z) entry = random.normal();
    }
    return nearest;
  }
  const int highest = std::min(method.family->info().max_order, method.family->highest_order(given));
  std::unique_ptr<Fit> best;
  for (const ErrorModel error_model : {ErrorModel::kStructured, ErrorModel::kIndependent, ErrorModel::kSloppy}) {
    auto fit = std::make_unique<Fit>(conditions, errors(error_model));
    for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
      if (conditions.has(formula)) fit->find_order(formula, highest);
    }
    if (!best || supersedes(*fit, error_model, *best)) best = std::move(fit);
  }
  nearest.orders = best->verdicts;
  for (const VectorXd& change : best->changes())
    nearest.samples.push_back(changed(conditions.symbolic, given, method, change));
  return nearest;
}

}  // namespace stagecraft
