#include "optimizer/trial/rosenbrock_lanes.h"

#include <numeric>

#include "conditions/method/stepper.h"

namespace stagecraft {
namespace {

/// The factors of larger systems may outgrow the cache, and single runs are then as fast.
constexpr int kMostEquationsInLanes = 256;

using NumberRows = std::vector<std::vector<double>>;

/// The w with wᵀΓ = `weights`ᵀ, for a lower triangular Γ.
std::vector<double> transformed(std::vector<double> weights, const NumberRows& gamma) {
  for (int j = length(gamma) - 1; j >= 0; --j) {
    for (int i = j + 1; i < length(gamma); ++i) weights[j] -= weights[i] * gamma[i][j];
    weights[j] /= gamma[j][j];
  }
  return weights;
}

}  // namespace

bool RosenbrockLanes::takes(const Coefficients& method, const OdeProblem& problem) {
  if (method.family->info().step != StepKind::kRosenbrock) return false;
  const NumberRows gamma = numbers<double>(method.matrix("gamma"));
  for (int i = 1; i < length(gamma); ++i) {
    if (gamma[i][i] != gamma[0][0]) return false;
  }
  return problem.is_smooth() && !problem.is_dae && problem.size <= kMostEquationsInLanes;
}

RosenbrockLanes::RosenbrockLanes(const Linearization& linearization, int stages)
    : LaneStepper(linearization.lu.size(), stages),
      linearization_(linearization),
      f_(linearization.f),
      derivatives_of_f_(linearization.derivatives),
      inverse_(a_),
      gamma_sums_(b_),
      derivatives_(linearization.derivatives.outputs()),
      factors_(linearization.lu.columns.size()),
      pivoted_(n_) {}

void RosenbrockLanes::load(int lane, const Coefficients& method) {
  const NumberRows alpha = numbers<double>(method.matrix("alpha")), gamma = numbers<double>(method.matrix("gamma"));
  const auto put = [&](const Numbers& weights, Row& row) {
    const Numbers for_increments = transformed(weights, gamma);
    for (int j = 0; j < s_; ++j) row[j][lane] = for_increments[j];
  };
  put(numbers<double>(method.vector("b")), b_);
  put(numbers<double>(method.vector("b") - method.vector("b_embedded")), error_weights_);
  for (int i = 0; i < s_; ++i) {
    Numbers unit(s_);
    unit[i] = 1;
    put(unit, inverse_[i]);
    put(alpha[i], a_[i]);
    c_[i][lane] = std::accumulate(alpha[i].begin(), alpha[i].end(), 0.0);
    gamma_sums_[i][lane] = std::accumulate(gamma[i].begin(), gamma[i].end(), 0.0);
  }
  evaluations_[lane] = length(std::set(alpha.begin(), alpha.end()));

  NumberRows& dense = dense_weights_[lane] = dense_weights_of(method);
  for (size_t power = 0; !dense.empty() && power < dense[0].size(); ++power) {
    Numbers column;
    for (int j = 0; j < s_; ++j) column.push_back(dense[j][power]);
    column = transformed(column, gamma);
    for (int j = 0; j < s_; ++j) dense[j][power] = column[j];
  }
}

// Where f has no derivative, as a square root has none at 0, any finite value serves the next short step.
void RosenbrockLanes::linearize(const Lanes& t) {
  for (int k = 0; k < n_; ++k) derivatives_of_f_.input(k) = y_[k];
  derivatives_of_f_.input(n_) = t;
  derivatives_of_f_.values(derivatives_.data());
  Lanes total = Lanes::Zero();
  for (const Lanes& entry : derivatives_) total += entry;
  if (total.allFinite()) return;
  for (Lanes& entry : derivatives_) entry = entry.isFinite().select(entry, 0);
}

void RosenbrockLanes::factor(const Lanes& shift) {
  const FixedFactorization& lu = linearization_.lu;
  for (Lanes& entry : factors_) entry.setZero();
  for (const int slot : lu.diagonals) factors_[slot] = shift;
  for (size_t e = 0; e < linearization_.pattern.size(); ++e)
    factors_[linearization_.jacobian_slots[e]] -= derivatives_[e];
  const int* update = linearization_.update_slots.data();
  for (int i = 0; i < n_; ++i) {
    for (int left = lu.starts[i]; left < lu.diagonals[i]; ++left) {
      const int pivot = lu.columns[left];
      const Lanes multiplier = factors_[left] *= factors_[lu.diagonals[pivot]];
      for (int above = lu.diagonals[pivot] + 1; above < lu.starts[pivot + 1]; ++above)
        factors_[*update++] -= multiplier * factors_[above];
    }
    factors_[lu.diagonals[i]] = factors_[lu.diagonals[i]].inverse();
  }
}

void RosenbrockLanes::solve(Row& x) {
  const FixedFactorization& lu = linearization_.lu;
  for (int i = 0; i < n_; ++i) {
    Lanes total = x[lu.pivot_rows[i]];
    for (int e = lu.starts[i]; e < lu.diagonals[i]; ++e) total -= factors_[e] * pivoted_[lu.columns[e]];
    pivoted_[i] = total;
  }
  for (int i = n_ - 1; i >= 0; --i) {
    Lanes total = pivoted_[i];
    for (int e = lu.diagonals[i] + 1; e < lu.starts[i + 1]; ++e) total -= factors_[e] * pivoted_[lu.columns[e]];
    x[lu.pivot_columns[i]] = pivoted_[i] = total * factors_[lu.diagonals[i]];
  }
}

[[gnu::flatten]] void RosenbrockLanes::step(const Lanes& t, const Lanes& h) {
  // An idle lane has the step 0.
  const Lanes per_step = (h != 0).select(h.inverse(), 1);
  linearize(t);
  factor(inverse_[0][0] * per_step);
  const Lanes* f_t = derivatives_.data() + linearization_.pattern.size();
  for (int i = 0; i < s_; ++i) {
    for (int k = 0; k < n_; ++k) f_.input(k) = y_[k] + combination(a_[i], i, k);
    f_.input(n_) = t + c_[i] * h;
    f_.values(stages_[i].data());
    const Lanes weight_of_f_t = gamma_sums_[i] * h;
    for (int k = 0; k < n_; ++k) stages_[i][k] += weight_of_f_t * f_t[k] - per_step * combination(inverse_[i], i, k);
    solve(stages_[i]);
  }
  for (int k = 0; k < n_; ++k) next_[k] = y_[k] + combination(b_, s_, k);
}

void RosenbrockLanes::charge(int lane, After after, const SolverRules&, Work& work) const {
  work.evaluations += evaluations_[lane];
  work.jacobians += after == After::kRejection ? 0 : 1;
  ++work.factorizations;
  work.solves += s_;
}

}  // namespace stagecraft
