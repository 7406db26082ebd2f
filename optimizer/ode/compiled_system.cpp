#include "optimizer/ode/compiled_system.h"

#include <algorithm>

#include "conditions/stepping/linear_solver.h"

namespace stagecraft {

template <class T>
CompiledSystem<T>::CompiledSystem(OdeProblem& problem, JacobianChoice choice)
    : problem_(problem), choice_(choice), inputs_(problem.graph.variables()) {
  for (const auto& [row, column, value] : problem.mass) mass_.push_back({row, column, T(value)});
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
typename CompiledSystem<T>::CompiledPart& CompiledSystem<T>::compiled_part(Part part) {
  if (part.index() >= length(parts_)) parts_.resize(part.index() + 1);
  return parts_[part.index()];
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
  if (length(inputs_) == problem_.size + 1) return;
  past_.emplace_back(t, y);
  while (past_.size() > 2 && past_[2].first < t - T(problem_.delay)) past_.pop_front();
}

template <class T>
void CompiledSystem<T>::evaluate(Part part, const T& t, const State& y, State& f) {
  CompiledPart& compiled = compiled_part(part);
  if (!compiled.values) compiled.values = std::make_unique<Compiled>(problem_.graph, problem_.part(part));
  if (length(inputs_) > problem_.size + 1) look_back(t);
  if (part != Part::kPosition) ++compiled.calls;  // a drift is free
  run(compiled.values, problem_.rhs, t, y, f);
}

template <class T>
void CompiledSystem<T>::differentiate(Part part, const T& t, const State& y, SparseMatrix<T>& entries, State* f_t) {
  auto& pattern = compiled_part(part).pattern;
  Lazy& compiled = compiled_part(part).derivatives;
  Vector outputs;
  if (!compiled) {
    const std::vector<Gradient> rows = gradients(problem_.graph, problem_.part(part));
    for (int row = 0; row < problem_.size; ++row) {
      for (const auto& [column, derivative] : rows[row]) {
        if (column > problem_.size) continue;
        pattern.emplace_back(row, column);
        outputs.push_back(derivative);
      }
    }
  }
  if (length(inputs_) > problem_.size + 1) look_back(t);
  ++jacobians_;
  run(compiled, outputs, t, y, scratch_);
  entries.clear();
  if (f_t) f_t->assign(problem_.size, T(0));
  for (size_t k = 0; k < pattern.size(); ++k) {
    const auto [row, column] = pattern[k];
    if (column < problem_.size) entries.push_back({row, column, scratch_[k]});
    if (column == problem_.size && f_t) (*f_t)[row] = scratch_[k];
  }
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
      const T step = sqrt(roundoff<T>() * std::max<T>(1e-5, abs(column < n ? y[column] : t)));  // as in Hairer's RODAS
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

template <class T>
void CompiledSystem<T>::begin_run() {
  for (CompiledPart& part : parts_) part.calls = 0;
  jacobians_ = this->factorizations = this->solves = 0;
  past_.clear();
}

template <class T>
Work CompiledSystem<T>::work() const {
  Work spent{.jacobians = jacobians_, .factorizations = this->factorizations, .solves = this->solves};
  for (const CompiledPart& part : parts_) spent.evaluations = std::max(spent.evaluations, part.calls);
  return spent;
}

template class CompiledSystem<double>;
template class CompiledSystem<Real>;

}  // namespace stagecraft
