#include "conditions/stepping/modified_newton.h"

#include <algorithm>

namespace stagecraft {
namespace {

constexpr int kIterations = 3;
constexpr double kShare = 0.1;       // of the tolerance, that the iteration's error may take
constexpr double kRateMemory = 0.3;  // one good iteration lowers the estimated rate no further than by this
constexpr double kDivergence = 2.3;  // of one correction over the one before
constexpr double kStepChange = 0.2;  // beyond which the matrix is factored again
constexpr int kFactorsLife = 20, kJacobianLife = 51;

}  // namespace

template <class T>
void ModifiedNewton<T>::begin_step(const System<T>& system, const State& y) {
  // A step that is tried again gets new factors.
  if (y == start_) {
    factors_age_ = kFactorsLife;
    return;
  }
  scales_ = start_ = y;
  for (size_t k = 0; k < y.size(); ++k) scales_[k] = system.scale_of(k) + abs(y[k]);
  if (jacobian_age_ >= 0) ++jacobian_age_;
  ++factors_age_;
}

template <class T>
void ModifiedNewton<T>::factor(System<T>& system, const Equations& equations, const State& at, bool renews_jacobian) {
  if (renews_jacobian) {
    system.jacobian(equations.part, equations.times[0], at, jacobian_);
    jacobian_age_ = 0;
  }
  const int n = static_cast<int>(at.size()), count = static_cast<int>(equations.bases.size());
  SparseMatrix<T> matrix;
  for (int i = 0; i < count; ++i) {
    for (int k = 0; k < n && !system.mass(); ++k) matrix.push_back({i * n + k, i * n + k, T(1)});
    if (system.mass()) {
      for (const auto& e : *system.mass()) matrix.push_back({i * n + e.row, i * n + e.column, e.value});
    }
    for (int j = 0; j < count; ++j) {
      for (const auto& e : jacobian_)
        matrix.push_back({i * n + e.row, j * n + e.column, -equations.factors[i][j] * e.value});
    }
  }
  factored_ = 0;
  solver_.factor(n * count, matrix, system.scale);
  // Coupled stages decouple into one system for each eigenvalue of A.
  system.factorizations += count;
  factored_ = equations.factors.back().back();
  factored_stages_ = equations.bases.size();
  factors_age_ = 0;
  rate_ = 1;
}

template <class T>
bool ModifiedNewton<T>::iterate(System<T>& system, const Equations& equations, State* values, State* slopes) {
  const size_t n = scales_.size(), count = equations.bases.size();
  // Stale factors are too large or too small by about this much on stiff components, and not at all on the others.
  const T damping = 2 / (1 + equations.factors.back().back() / factored_);
  double previous = 0;
  State &update = update_, &left = left_;
  for (int iteration = 0; iteration < kIterations; ++iteration) {
    update.clear();
    for (size_t i = 0; i < count; ++i) system.evaluate(equations.part, equations.times[i], values[i], slopes[i]);
    for (size_t i = 0; i < count; ++i) {
      left = values[i];
      if (system.mass()) left.assign(n, T(0));
      if (system.mass()) add_product(left, *system.mass(), values[i]);
      for (size_t k = 0; k < n; ++k) {
        update.push_back(equations.bases[i][k] - left[k]);
        for (size_t j = 0; j < count; ++j) update.back() += equations.factors[i][j] * slopes[j][k];
      }
    }
    solver_.solve(update);
    system.solves += static_cast<int64_t>(count);
    double size = 0;
    for (size_t k = 0; k < update.size(); ++k) {
      values[k / n][k % n] += damping * update[k];
      size += std::pow(double(damping * update[k] / scales_[k % n]), 2);
    }
    size = std::sqrt(size / static_cast<double>(update.size())) / system.newton_tolerance;
    if (iteration > 0) rate_ = std::max(kRateMemory * rate_, size / previous);
    if (std::min(rate_, 1.0) * size <= kShare) return true;
    if (iteration > 0 && !(size <= kDivergence * previous)) return false;
    previous = size;
  }
  return false;
}

template <class T>
void ModifiedNewton<T>::solve(System<T>& system, const Equations& equations, State* values, State* slopes) {
  const size_t count = equations.bases.size();
  predictions_.assign(values, values + count);
  const bool has_old_jacobian = jacobian_age_ < 0 || jacobian_age_ >= kJacobianLife;
  const bool has_factors = factored_ != 0 && factored_stages_ == count && factors_age_ < kFactorsLife;
  const bool factors = !has_factors || abs(equations.factors.back().back() / factored_ - 1) > kStepChange;
  if (factors) factor(system, equations, values[0], has_old_jacobian);
  for (bool is_current = factors && has_old_jacobian; !iterate(system, equations, values, slopes); is_current = true) {
    if (is_current) {
      jacobian_age_ = kJacobianLife;
      throw StepFailure("Newton's iteration did not converge");
    }
    std::ranges::copy(predictions_, values);
    factor(system, equations, values[0], true);
  }
  if (system.deduces_slopes && count == 1) return deduce_slope(system, equations, values[0], slopes[0]);
  for (size_t i = 0; i < count; ++i) system.evaluate(equations.part, equations.times[i], values[i], slopes[i]);
}

// Hairer and Wanner, Solving Ordinary Differential Equations II, section IV.8.
template <class T>
void ModifiedNewton<T>::deduce_slope(const System<T>& system, const Equations& equations, const State& value,
                                     State& slope) const {
  slope = value;
  if (system.mass()) {
    slope.assign(value.size(), T(0));
    add_product(slope, *system.mass(), value);
  }
  for (size_t k = 0; k < slope.size(); ++k) slope[k] = (slope[k] - equations.bases[0][k]) / equations.factors[0][0];
}

template class ModifiedNewton<double>;
template class ModifiedNewton<Real>;

}  // namespace stagecraft
