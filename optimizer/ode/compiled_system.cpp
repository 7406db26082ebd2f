#include "optimizer/ode/compiled_system.h"

#include <algorithm>

#include "conditions/stepping/linear_solver.h"
#include "optimizer/ode/part_matching.h"

namespace stagecraft {
namespace {

template <class T>
bool are_finite(const std::vector<T>& values) {
  return std::ranges::all_of(values, [](const T& value) { return isfinite(value); });
}

}  // namespace

template <class T>
CompiledSystem<T>::CompiledSystem(OdeProblem& problem, JacobianChoice choice, std::vector<double> sizes)
    : problem_(problem), choice_(choice), inputs_(problem.graph.variables()) {
  this->scale = std::move(sizes);
  for (const auto& [row, column, value] : problem.mass) mass_.push_back({row, column, T(value)});
  for (const auto& [row, column, value] : problem.constraint_projector) projector_.push_back({row, column, T(value)});
  const auto may_be_singular = [&](int node) {
    return problem.graph[node].op == Op::kDivide || problem.graph[node].op == Op::kLog;
  };
  has_quotients_ = std::ranges::any_of(problem.graph.reachable(problem.rhs.whole), may_be_singular);
}

template <class T>
void CompiledSystem<T>::lock(std::span<const T> modes) {
  std::ranges::copy(modes, inputs_.begin() + problem_.switches.first_mode);
  is_locked_ = !modes.empty();
}

// An expression such as sin(x)/x has no value where x is exactly 0, but it has a limit. Two points on the way there,
// in high precision, tell that from a pole.
template <class T>
void CompiledSystem<T>::take_limits(const Compiled& compiled, State& result) const {
  constexpr double kModerate = 1e30, kMostGrowth = 1.5;
  if (!has_quotients_ || !std::ranges::all_of(inputs_, [](const T& x) { return abs(x) < kModerate; })) return;
  const int digits = std::same_as<T, double> ? 20 : Precision::digits();
  const Precision precision(12 * digits);
  Evaluator<Real> evaluator(compiled.tape);
  const auto values_at = [&](const Real& distance) {
    std::vector<Real> point(inputs_.begin(), inputs_.end()), values(result.size());
    // The variables move at different rates, so that their differences move too.
    for (int k = 0; k <= problem_.size; ++k)
      point[k] += distance * (k + 1) * (point[k].is_zero() ? Real(1) : abs(point[k]));
    evaluator.values(point.data(), values.data());
    return values;
  };
  const std::vector<Real> near = values_at(Real::power_of_ten(-2 * digits)),
                          nearer = values_at(Real::power_of_ten(-4 * digits));
  for (size_t k = 0; k < result.size(); ++k) {
    if (!isfinite(result[k]) && isfinite(near[k]) && abs(nearer[k]) <= kMostGrowth * abs(near[k]))
      result[k] = T(nearer[k]);
  }
}

template <class T>
void CompiledSystem<T>::run(Lazy& compiled, const Vector& outputs, const T& t, const State& y, State& result) {
  if (!compiled) compiled = std::make_unique<Compiled>(problem_.graph, outputs);
  std::ranges::copy(y, inputs_.begin());
  inputs_[problem_.size] = t;
  result.resize(compiled->tape.outputs());
  compiled->evaluator.values(inputs_.data(), result.data());
}

template <class T>
typename CompiledSystem<T>::CompiledPart& CompiledSystem<T>::compiled_part(Part part, bool is_locked) {
  std::vector<CompiledPart>& parts = parts_[is_locked];
  if (part.index() >= length(parts)) parts.resize(part.index() + 1);
  if (part.index() >= length(calls_)) calls_.resize(part.index() + 1);
  CompiledPart& compiled = parts[part.index()];
  if (!compiled.values)
    compiled.values =
        std::make_unique<Compiled>(problem_.graph, (is_locked ? problem_.locked_rhs : problem_.rhs).part(part));
  return compiled;
}

// Steps divide the delay, so only a multistep scheme's extrapolated start falls between the points kept.
template <class T>
void CompiledSystem<T>::look_back(const T& t) {
  const T then = t - T(problem_.delay);
  const auto delayed = inputs_.begin() + problem_.size + 1;
  if (past_.size() < 2 || then <= T(problem_.start)) {
    run(history_, problem_.history, then, {}, scratch_);
    std::ranges::copy(scratch_, delayed);
    return;
  }
  const auto after = std::lower_bound(past_.begin() + 1, past_.end() - 1, then,
                                      [](const auto& p, const T& time) { return p.first < time; });
  const auto& [t0, y0] = *(after - 1);
  const T share = (then - t0) / (after->first - t0);
  for (int k = 0; k < problem_.size; ++k) delayed[k] = y0[k] + share * (after->second[k] - y0[k]);
}

template <class T>
void CompiledSystem<T>::remember(const T& t, const State& y) {
  if (problem_.delay.is_zero()) return;
  past_.emplace_back(t, y);
  while (past_.size() > 2 && past_[2].first < t - T(problem_.delay)) past_.pop_front();
}

// A locked branch may have no value beyond its switch, as with sqrt(max(h, 0)). There f is taken as it was written.
template <class T>
void CompiledSystem<T>::evaluate(Part part, const T& t, const State& y, State& f) {
  Lazy& compiled = compiled_part(part, is_locked_).values;
  if (!problem_.delay.is_zero()) look_back(t);
  if (part != Part::kPosition && this->counts_work) ++calls_[part.index()];  // a drift is free
  run(compiled, {}, t, y, f);
  if ((!is_locked_ && !has_quotients_) || are_finite(f)) return;
  Lazy& as_written = compiled_part(part, false).values;
  if (is_locked_) run(as_written, {}, t, y, f);
  if (!are_finite(f)) take_limits(*as_written, f);
}

/// Leaves the values in `scratch_`.
template <class T>
const typename CompiledSystem<T>::CompiledPart& CompiledSystem<T>::run_derivatives(Part part, bool is_locked,
                                                                                   const T& t, const State& y) {
  CompiledPart& compiled = compiled_part(part, is_locked);
  Vector outputs;
  if (!compiled.derivatives) {
    const std::vector<Gradient> rows = gradients(problem_.graph, compiled.values->outputs);
    for (int row = 0; row < problem_.size; ++row) {
      for (const auto& [column, derivative] : rows[row]) {
        if (column > problem_.size) continue;
        compiled.pattern.emplace_back(row, column);
        outputs.push_back(derivative);
      }
    }
  }
  run(compiled.derivatives, outputs, t, y, scratch_);
  if (are_finite(scratch_)) return compiled;
  if (is_locked) return run_derivatives(part, false, t, y);
  take_limits(*compiled.derivatives, scratch_);
  // A root has an infinite slope where it starts from 0. No step can use that, and any finite one lets it go on.
  for (T& value : scratch_) value = isfinite(value) ? value : T(0);
  return compiled;
}

template <class T>
void CompiledSystem<T>::differentiate(Part part, const T& t, const State& y, SparseMatrix<T>& entries, State* f_t) {
  if (!problem_.delay.is_zero()) look_back(t);
  if (this->counts_work) ++jacobians_;
  const auto& pattern = run_derivatives(part, is_locked_, t, y).pattern;
  entries.clear();
  if (f_t) f_t->assign(problem_.size, T(0));
  for (size_t k = 0; k < pattern.size(); ++k) {
    const auto [row, column] = pattern[k];
    if (column < problem_.size) entries.push_back({row, column, scratch_[k]});
    if (column == problem_.size && f_t) (*f_t)[row] = scratch_[k];
  }
}

template <class T>
std::vector<Part> CompiledSystem<T>::parts_for(const PartStructure& structure) {
  if (!matched_ || matched_->first != structure) matched_.emplace(structure, match_parts(problem_, structure).parts);
  return matched_->second;
}

template <class T>
void CompiledSystem<T>::jacobian(Part part, const T& t, const State& y, SparseMatrix<T>& entries) {
  differentiate(part, t, y, entries, nullptr);
}

template <class T>
void CompiledSystem<T>::linearize(const T& t, const State& y, SparseMatrix<T>& entries, State& f_t) {
  const int n = problem_.size;
  if (choice_.differenced) {
    State base, moved = y;
    evaluate(Part::kWhole, t, y, base);
    entries.clear();
    ++jacobians_;
    for (int column = 0; column <= n; ++column) {
      // As in Hairer's RODAS, in units of the variable's scale.
      const double unit = column < n ? this->scale_of(column) : 1;
      const T step = unit * sqrt(roundoff<T>() * std::max<T>(1e-5, abs(column < n ? y[column] : t) / unit));
      if (column < n) moved[column] += step;
      evaluate(Part::kWhole, column < n ? t : t + step, moved, f_t);
      for (int row = 0; row < n; ++row) {
        f_t[row] = (f_t[row] - base[row]) / step;
        if (column < n && f_t[row] != 0) entries.push_back({row, column, f_t[row]});
      }
      if (column < n) moved[column] = y[column];
    }
  } else {
    differentiate(Part::kWhole, t, y, entries, &f_t);
  }
  for (int k = 0; k < n && choice_.perturbation != 0; ++k) entries.push_back({k, k, T(choice_.perturbation)});
}

template <class T>
void CompiledSystem<T>::observe(const SparseMatrix<T>& matrix) {
  const int n = problem_.size;
  // An inverse costs n solves, so long runs are sampled, and large systems left out.
  constexpr int kMostEquations = 100, kAlwaysObserved = 200, kLaterStride = 50;
  if (!measures_condition || n > kMostEquations) return;
  if (++observed_ > kAlwaysObserved && observed_ % kLaterStride != 0) return;
  LinearSolver<T> solver;
  solver.factor(n, matrix);
  double norm = 0, inverse_norm = 0;
  const auto size = [](const State& v) {
    double total = 0;
    for (const T& entry : v) total += std::abs(double(entry));
    return total;
  };
  std::vector<State> columns(n, State(n));
  for (const auto& entry : matrix) columns[entry.column][entry.row] += entry.value;
  for (int k = 0; k < n; ++k) {
    State unit(n);
    unit[k] = 1;
    solver.solve(unit);
    norm = std::max(norm, size(columns[k]));
    inverse_norm = std::max(inverse_norm, size(unit));
  }
  condition_number = std::max(condition_number, norm * inverse_norm);
}

template <class T>
T CompiledSystem<T>::energy(const T& t, const State& y) {
  run(energy_, problem_.energy, t, y, scratch_);
  return scratch_[0];
}

// The constraints are Pf = 0. The ranges of M and P are orthogonal, so one system with M + PJ both keeps My as it
// should be and follows the constraints.
template <class T>
std::vector<T> CompiledSystem<T>::solve_with_constraints(const T& t, const State& y, bool gives_slope) {
  const int n = problem_.size;
  const Work before = work();
  State f, f_t, projected(n);
  SparseMatrix<T> jacobian, matrix = mass_;
  evaluate(Part::kWhole, t, y, f);
  differentiate(Part::kWhole, t, y, jacobian, &f_t);
  discount_since(before);
  for (const auto& p : projector_) {
    for (const auto& entry : jacobian) {
      if (entry.row == p.column) matrix.push_back({p.row, entry.column, p.value * entry.value});
    }
  }
  add_product(projected, projector_, gives_slope ? f_t : f);
  State result = gives_slope ? f : State(n);
  add_multiple(result, T(-1), projected);
  LinearSolver<T> solver;
  solver.factor(n, matrix, this->scale);
  solver.solve(result);
  return result;
}

template <class T>
std::vector<T> CompiledSystem<T>::slope(const T& t, const State& y) {
  if (problem_.is_dae) return solve_with_constraints(t, y, true);
  State f;
  evaluate(Part::kWhole, t, y, f);
  --calls_[Part::kWhole.index()];
  return f;
}

template <class T>
void CompiledSystem<T>::meet_constraints(const T& t, State& y) {
  constexpr int kMostIterations = 50;
  for (int iteration = 0; iteration < kMostIterations && problem_.is_dae; ++iteration) {
    const State update = solve_with_constraints(t, y, false);
    add_multiple(y, T(1), update);
    // The iteration converges quadratically, so after such an update the error is at the level of rounding.
    bool is_small = true;
    for (size_t k = 0; k < y.size(); ++k)
      is_small = is_small && abs(update[k]) <= sqrt(roundoff<T>()) * (abs(y[k]) + this->scale_of(k));
    if (is_small) return;
  }
  if (problem_.is_dae) throw StepFailure("the constraints could not be met after a switch");
}

template <class T>
void CompiledSystem<T>::begin_run() {
  std::ranges::fill(calls_, 0);
  jacobians_ = this->factorizations = this->solves = 0;
  discounted_ = {};
  past_.clear();
}

template <class T>
Work CompiledSystem<T>::work() const {
  Work spent{.jacobians = jacobians_, .factorizations = this->factorizations, .solves = this->solves};
  for (const int64_t calls : calls_) spent.evaluations = std::max(spent.evaluations, calls);
  return spent - discounted_;
}

template <class T>
Work CompiledSystem<T>::discount_since(const Work& earlier) {
  const Work spent = work() - earlier;
  charge(Work() - spent);
  return spent;
}

template class CompiledSystem<double>;
template class CompiledSystem<Real>;

}  // namespace stagecraft
