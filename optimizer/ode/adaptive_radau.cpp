#include "optimizer/ode/adaptive_radau.h"

#include <deque>

#include "conditions/core/roots.h"
#include "conditions/method/analysis.h"
#include "conditions/method/butcher_tableau.h"
#include "conditions/stepping/linear_solver.h"

namespace stagecraft {
namespace {

/// It mirrors server/codegen/coupled_step.cpp. A complex system is solved as a real one of twice the size.
class AdaptiveRadauStepper : public Stepper<double> {
 public:
  explicit AdaptiveRadauStepper(const AdaptiveRadau& method)
      : method_(method), stages_(method.nodes.size()), solvers_(method.blocks.size()), slopes_(stages_) {}

  void prepare(System<double>& system, StepState<double>& state) override {
    if (state.knows_jacobian) return;
    state.slopes.resize(1);
    system.evaluate(Part::kWhole, state.t, state.y, state.slopes[0]);
    system.jacobian(Part::kWhole, state.t, state.y, state.jacobian);
    state.knows_slopes = state.knows_jacobian = true;
  }

 private:
  /// In real ones. It has four times the multiplications, but more of them can run at once.
  static constexpr int kPriceOfComplex = 3;

  void take_step(System<double>& system, const StepState<double>& given, const double& h, StepState<double>& to,
                 State& estimate) override {
    std::optional<StepState<double>> prepared;
    if (!given.knows_jacobian) prepare(system, prepared.emplace(given));
    const StepState<double>& from = prepared ? *prepared : given;
    const bool is_retried = std::exchange(last_start_, from.t) == from.t;
    factor(system, from, h);
    predict(from, h);
    for (int iteration = 0; !iterate(system, from, h, iteration, to.y); ++iteration) {
      if (iteration + 1 == AdaptiveRadau::kMostIterations) throw StepFailure("Newton's iteration did not converge");
    }
    std::vector<State> powers;
    for (const State& weights : method_.to_powers) powers.push_back(combined(weights, increments_));
    estimate = filtered_defect(system, from.slopes[0], powers[0], h);
    // After a rejection, a stiff component that started off its slow solution must not keep the estimate large.
    if ((is_retried || from.history.empty()) && norm(system, estimate, from.y, to.y) > 1) {
      add_multiple(estimate, 1.0, from.y);
      system.evaluate(Part::kWhole, from.t, estimate, slopes_[0]);
      estimate = filtered_defect(system, slopes_[0], powers[0], h);
    }
    to.history = {{{}, std::move(powers)}};
  }

  static Complex shift_of(const EigenvalueBlock& block, double h) {
    return 1.0 / (h * Complex(block.real, block.imaginary));
  }

  static State combined(const State& weights, const std::vector<State>& vectors) {
    State total(vectors[0].size());
    add_combination(total, 1.0, weights, vectors, weights.size());
    return total;
  }

  static State times_mass(const System<double>& system, const State& x) {
    if (!system.mass()) return x;
    State product(x.size());
    add_product(product, *system.mass(), x);
    return product;
  }

  static double norm(const System<double>& system, const State& v, const State& y, const State& next) {
    double total = 0;
    for (size_t k = 0; k < v.size(); ++k)
      total += std::pow(v[k] / (system.scale_of(k) + std::max(std::abs(y[k]), std::abs(next[k]))), 2);
    return std::sqrt(total / length(v)) / system.newton_tolerance;
  }

  void factor(System<double>& system, const StepState<double>& from, double h) {
    const int n = length(from.y);
    SparseMatrix<double> mass = system.mass() ? *system.mass() : SparseMatrix<double>(), matrix;
    for (int k = 0; k < n && !system.mass(); ++k) mass.push_back({k, k, 1});
    for (size_t b = 0; b < solvers_.size(); ++b) {
      const Complex g = shift_of(method_.blocks[b], h);
      const int size = b == 0 ? n : 2 * n;
      matrix.clear();
      for (int first = 0; first < size; first += n) {
        for (const auto& e : from.jacobian) matrix.push_back({first + e.row, first + e.column, -e.value});
        for (const auto& e : mass) {
          matrix.push_back({first + e.row, first + e.column, g.real() * e.value});
          if (b > 0) matrix.push_back({first + e.row, n - first + e.column, (first ? 1 : -1) * g.imag() * e.value});
        }
      }
      solvers_[b].factor(size, matrix, system.scale);
      system.factorizations += b == 0 ? 1 : kPriceOfComplex;
    }
  }

  void predict(const StepState<double>& from, double h) {
    increments_.assign(stages_, State(from.y.size()));
    rate_ = from.history.empty() ? 1 : std::sqrt(rate_);
    if (from.history.empty() || h / from.spacing > AdaptiveRadau::kLongestPrediction) return;
    for (size_t i = 0; i < stages_; ++i) {
      for (size_t k = 0; k < stages_; ++k) {
        const double theta = 1 + method_.nodes[i] * h / from.spacing;
        add_multiple(increments_[i], std::pow(theta, k + 1) - 1, from.history[0].slopes[k]);
      }
    }
  }

  std::vector<State> corrections(System<double>& system, double h) const {
    const auto n = static_cast<ptrdiff_t>(increments_[0].size());
    std::vector<State> all(stages_, State(n));
    for (size_t b = 0; b < solvers_.size(); ++b) {
      const EigenvalueBlock& block = method_.blocks[b];
      const Complex g = shift_of(block, h);
      const State w_real = times_mass(system, combined(block.to_real, increments_));
      const State w_imaginary = times_mass(system, combined(block.to_imaginary, increments_));
      State real = combined(block.to_real, slopes_), imaginary = combined(block.to_imaginary, slopes_);
      for (ptrdiff_t k = 0; k < n; ++k) {
        real[k] -= g.real() * w_real[k] - g.imag() * w_imaginary[k];
        imaginary[k] -= g.imag() * w_real[k] + g.real() * w_imaginary[k];
      }
      if (b > 0) real.insert(real.end(), imaginary.begin(), imaginary.end());
      solvers_[b].solve(real);
      system.solves += b == 0 ? 1 : kPriceOfComplex;
      if (b > 0) imaginary.assign(real.begin() + n, real.end());
      for (size_t i = 0; i < stages_; ++i) {
        add_multiple(all[i], block.from_real[i], real);
        add_multiple(all[i], block.from_imaginary[i], imaginary);
      }
    }
    return all;
  }

  /// True once it has converged. Throws StepFailure if it diverges.
  bool iterate(System<double>& system, const StepState<double>& from, double h, int iteration, State& next) {
    constexpr double kLargestShare = 0.03, kRounding = 2e-15, kDivergence = 0.99, kLeastRate = 1e-8;
    const auto stage = [&](size_t i) -> const State& {
      next = from.y;
      add_multiple(next, 1.0, increments_[i]);
      return next;
    };
    for (size_t i = 0; i < stages_; ++i)
      system.evaluate(Part::kWhole, from.t + method_.nodes[i] * h, stage(i), slopes_[i]);
    const std::vector<State> changes = corrections(system, h);
    State sizes(from.y.size());
    for (size_t i = 0; i < stages_; ++i) {
      add_multiple(increments_[i], 1.0, changes[i]);
      for (size_t k = 0; k < sizes.size(); ++k) sizes[k] += std::abs(changes[i][k]) / length(changes);
    }
    const double change = norm(system, sizes, from.y, stage(stages_ - 1)), tolerance = system.newton_tolerance;
    const double goal = std::min(kLargestShare, std::max(std::sqrt(tolerance), kRounding / tolerance));
    const double ratio = change / std::exchange(last_change_, change);
    if (iteration > 0 && ratio < kDivergence) rate_ = std::clamp(ratio / (1 - ratio), kLeastRate, 1.0);
    if (iteration > 0 && !(ratio < kDivergence)) rate_ = 1;
    if (rate_ * change <= goal) return true;
    if (iteration > 0 && !(ratio < kDivergence)) throw StepFailure("Newton's iteration did not converge");
    return false;
  }

  /// The defect of the collocation polynomial at the start of the step, damped by the real block's matrix.
  State filtered_defect(System<double>& system, State slope, const State& first_power, double h) const {
    add_multiple(slope, -1 / h, times_mass(system, first_power));
    solvers_[0].solve(slope);
    ++system.solves;
    return slope;
  }

  const AdaptiveRadau& method_;
  size_t stages_;
  std::deque<LinearSolver<double>> solvers_;
  std::vector<State> slopes_, increments_;
  double rate_ = 1, last_change_ = 0, last_start_ = std::nan("");
};

}  // namespace

std::shared_ptr<const AdaptiveRadau> AdaptiveRadau::of(const Coefficients& method) {
  constexpr double kCollocates = 1e-12;
  const bool is_coupled = method.family->implicitness(method) == Implicitness::kFullyImplicit;
  if (method.family->info().step != StepKind::kRungeKutta || !is_coupled) return nullptr;
  const Precision precision(Analysis::kDigits);
  const ButcherTableau tableau(method);
  const int s = method.size();
  const Matrix powers = make_matrix(s, [&](int i, int k) { return power(tableau.c[i], k + 1); });
  const Matrix slopes = make_matrix(s, [&](int i, int k) { return (k + 1) * power(tableau.c[i], k); });
  Vector residuals = flatten(tableau.a * slopes) - flatten(powers);
  append(residuals, tableau.a.back() - tableau.b);
  residuals.push_back(tableau.c.back() - 1);
  if (largest_magnitude(residuals) > kCollocates || abs(determinant(powers).value()) < Analysis::kExactTolerance)
    return nullptr;
  const auto blocks = eigenvalue_blocks(tableau.a);
  if (!blocks || blocks->front().imaginary != 0) return nullptr;
  return std::make_shared<AdaptiveRadau>(
      AdaptiveRadau{numbers<double>(tableau.c), *blocks, numbers<double>(inverse(powers))});
}

std::unique_ptr<Stepper<double>> AdaptiveRadau::stepper() const {
  return std::make_unique<AdaptiveRadauStepper>(*this);
}

}  // namespace stagecraft
