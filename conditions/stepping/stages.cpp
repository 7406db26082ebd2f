#include "conditions/stepping/stages.h"

#include <algorithm>

namespace stagecraft {

template <class T>
Stages<T>::Stages(const std::vector<TableauPart>& parts)
    : values(parts[0].a.size()), slopes(parts.size(), values), implicit_stage_(values.size()) {
  for (const TableauPart& p : parts) {
    parts_.push_back({p.part, numbers<T>(p.a), numbers<T>(p.c), !is_strictly_lower_triangular(p.a)});
    coupled_ = coupled_ || !is_lower_triangular(p.a);
    for (size_t i = 0; i < values.size(); ++i) implicit_stage_[i] = implicit_stage_[i] || !p.a[i][i].is_zero();
  }
}

template <class T>
void Stages<T>::solve(System<T>& system, const T& t, const T& h, const T& scale, int first) {
  const int s = length(values);
  if (iterates_like_a_solver(system)) modified_.begin_step(system, start_ = values.back());
  for (int from = first, to = 0; from < s; from = to) {
    to = coupled_ ? s : from + 1;
    const bool implicit = coupled_ || implicit_stage_[from];
    if (system.mass() && implicit) {
      solve_with_mass(system, t, h, from, to);
      continue;
    }
    for (int i = from; i < to; ++i) {
      for (size_t p = 0; p < parts_.size(); ++p) add_combination(values[i], scale, parts_[p].a[i], slopes[p], from);
    }
    if (implicit) {
      bases_.assign(values.begin() + from, values.begin() + to);
      newton(system, t, h, scale, from, bases_);
    }
    for (size_t p = 0; p < parts_.size(); ++p) {
      if (implicit && parts_[p].implicit) continue;
      for (int i = from; i < to; ++i) system.evaluate(parts_[p].part, t + parts_[p].c[i] * h, values[i], slopes[p][i]);
    }
  }
}

// M(Yᵢ − y₀) = hΣ aᵢⱼf(Yⱼ). Newton's method starts at y₀, because the slopes say nothing of the algebraic variables.
template <class T>
void Stages<T>::solve_with_mass(System<T>& system, const T& t, const T& h, int from, int to) {
  // A first stage that is y₀ would make the coupled system singular.
  if (std::ranges::all_of(parts_[0].a[from], [](const T& entry) { return entry == 0; })) {
    system.evaluate(parts_[0].part, t, values[from], slopes[0][from]);
    ++from;
  }
  std::vector<State> bases(to - from, State(values[from].size()));
  for (int i = from; i < to; ++i) {
    add_product(bases[i - from], *system.mass(), values[i]);
    add_combination(bases[i - from], h, parts_[0].a[i], slopes[0], from);
  }
  newton(system, t, h, h, from, bases);
}

template <class T>
void Stages<T>::evaluate_first(System<T>& system, StepState<T>& state) const {
  if (state.knows_slopes) return;
  state.slopes.resize(parts_.size());
  for (size_t p = 0; p < parts_.size(); ++p) system.evaluate(parts_[p].part, state.t, state.y, state.slopes[p]);
  state.knows_slopes = true;
}

template <class T>
int Stages<T>::reuse_first(const StepState<T>& state) {
  if (!state.knows_slopes) return 0;
  for (size_t p = 0; p < parts_.size(); ++p) slopes[p].front() = state.slopes[p];
  return 1;
}

template <class T>
void Stages<T>::pass_on_last(StepState<T>& state) const {
  state.slopes.resize(parts_.size());
  for (size_t p = 0; p < parts_.size(); ++p) state.slopes[p] = slopes[p].back();
  state.knows_slopes = true;
}

template <class T>
void Stages<T>::filter(const System<T>& system, State& v) const {
  if (!coupled_) iterates_like_a_solver(system) ? modified_.filter(v) : solver_.solve(v);
}

template <class T>
bool Stages<T>::iterates_like_a_solver(const System<T>& system) const {
  return system.newton_tolerance > 0 && parts_[0].implicit && std::ranges::count(parts_, true, &Numbers::implicit) == 1;
}

// Each stage is predicted by y₀, which is safe on stiff components and is ARKODE's default.
template <class T>
void Stages<T>::modified_newton(System<T>& system, const T& t, const T& h, const T& scale, int from,
                                const std::vector<State>& bases) {
  const Numbers& part = parts_[0];
  factors_.resize(bases.size());
  times_.clear();
  for (int i = from; i < from + length(bases); ++i) {
    State& row = factors_[i - from];
    row.clear();
    for (int j = from; j < from + length(bases); ++j) row.push_back(scale * part.a[i][j]);
    times_.push_back(t + part.c[i] * h);
    values[i] = start_;
  }
  modified_.solve(system, {part.part, bases, factors_, times_}, &values[from], &slopes[0][from]);
}

template <class T>
void Stages<T>::newton(System<T>& system, const T& t, const T& h, const T& scale, int from,
                       const std::vector<State>& bases) {
  // The last diagonal entry stands for the step in that iteration, so it must not be 0.
  const int last = from + length(bases) - 1;
  if (iterates_like_a_solver(system) && parts_[0].a[last][last] != 0)
    return modified_newton(system, t, h, scale, from, bases);
  const int n = length(values[from]), to = from + length(bases), size = n * length(bases);
  const SparseMatrix<T>* mass = system.mass();
  const T tolerance = roundoff<T>() * 10;
  State update(size);
  T previous(0);
  bool converged = false;
  for (int iteration = 0; iteration < 40; ++iteration) {
    matrix_.clear();
    for (int k = 0; k < size; ++k) update[k] = bases[k / n][k % n];
    const auto add_mass = [&](int row, int column, const T& value) {
      update[row] -= value * values[from + column / n][column % n];
      matrix_.push_back({row, column, value});
    };
    for (int k = 0; k < size && !mass; ++k) add_mass(k, k, T(1));
    for (int first = 0; first < size && mass; first += n) {
      for (const auto& e : *mass) add_mass(first + e.row, first + e.column, e.value);
    }
    for (size_t p = 0; p < parts_.size(); ++p) {
      for (int j = from; j < to && parts_[p].implicit; ++j) {
        const T time = t + parts_[p].c[j] * h;
        system.evaluate(parts_[p].part, time, values[j], slopes[p][j]);
        if (converged) continue;
        system.jacobian(parts_[p].part, time, values[j], jacobian_);
        for (int i = from; i < to; ++i) {
          const T factor = scale * parts_[p].a[i][j];
          const int row = (i - from) * n, column = (j - from) * n;
          for (int k = 0; k < n; ++k) update[row + k] += factor * slopes[p][j][k];
          for (const auto& e : jacobian_) matrix_.push_back({row + e.row, column + e.column, -factor * e.value});
        }
      }
    }
    if (converged) return;
    solver_.factor(size, matrix_, system.scale);
    solver_.solve(update);
    system.factorizations += length(bases);
    system.solves += length(bases);
    T change(0), magnitude(0);
    for (int k = 0; k < size; ++k) {
      T& value = values[from + k / n][k % n];
      value += update[k];
      if (!isfinite(value)) throw StepFailure("Newton's iteration overflowed");
      // The bases of a DAE are multiplied by M, so they have other units than the values.
      const double unit = system.scale_of(k % n);
      const T base = mass && !system.scale.empty() ? T(unit) : abs(bases[k / n][k % n]);
      change = std::max<T>(change, abs(update[k]) / unit);
      magnitude = std::max<T>({magnitude, abs(value) / unit, base / unit});
    }
    // Done at rounding level, when the rate predicts it, or when rounding in f stops the progress.
    converged = change <= tolerance * magnitude ||
                (iteration > 0 && (change / previous * change <= tolerance * magnitude ||
                                   (change * 2 > previous && change <= 1e7 * tolerance * magnitude)));
    previous = change;
  }
  throw StepFailure("Newton's iteration did not converge");
}

template <class T>
TableauStepper<T>::TableauStepper(const std::vector<TableauPart>& parts) : stages_(parts) {
  for (const TableauPart& p : parts) {
    weights_.push_back(numbers<T>(p.b));
    if (!p.b_embedded.empty()) error_weights_.push_back(numbers<T>(p.b - p.b_embedded));
    starts_at_y_ = starts_at_y_ && std::ranges::all_of(p.a[0], &Expr::is_zero) && p.c[0].is_zero();
    ends_at_next_ =
        ends_at_next_ && std::ranges::equal(p.a.back(), p.b, &Expr::same_as) && std::abs(double(p.c.back()) - 1) < 1e-9;
  }
}

template <class T>
void TableauStepper<T>::prepare(System<T>& system, StepState<T>& state) {
  if (starts_at_y_ && system.reuses_stages) stages_.evaluate_first(system, state);
}

template <class T>
void TableauStepper<T>::take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to,
                                  State& estimate) {
  for (State& value : stages_.values) value = from.y;
  stages_.solve(system, from.t, h, h, stages_.reuse_first(from));
  // The last stage of a stiffly accurate method is the result, free of the rounding that h·f magnifies.
  const bool takes_last = ends_at_next_ && system.reuses_stages;
  to.y = takes_last ? stages_.values.back() : from.y;
  if (!error_weights_.empty()) estimate.assign(from.y.size(), T(0));
  for (size_t p = 0; p < weights_.size(); ++p) {
    if (!takes_last) add_combination(to.y, h, weights_[p], stages_.slopes[p], weights_[p].size());
    if (p < error_weights_.size())
      add_combination(estimate, h, error_weights_[p], stages_.slopes[p], weights_[p].size());
  }
  if (system.mass() && !error_weights_.empty()) stages_.filter(system, estimate);
  if (starts_at_y_ && takes_last) stages_.pass_on_last(to);
}

template <class T>
std::vector<T> TableauStepper<T>::reweighed(const StepState<T>& from, const T& h, const T&,
                                            const std::vector<State>& weights) const {
  State y = from.y;
  for (size_t p = 0; p < weights.size(); ++p) add_combination(y, h, weights[p], stages_.slopes[p], weights[p].size());
  return y;
}

template class Stages<double>;
template class Stages<Real>;
template class TableauStepper<double>;
template class TableauStepper<Real>;

}  // namespace stagecraft
