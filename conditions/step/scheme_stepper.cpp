#include "conditions/step/scheme_stepper.h"

#include "conditions/method/analysis.h"
#include "conditions/step/rules.h"
#include "conditions/stepping/collocation.h"

namespace stagecraft {
namespace {

Vector multiples_in_results(const Routine& routine, const Vector& entries, const Vector& inputs) {
  const Vector values = values_without_parts(routine, routine.scalars(entries), inputs);
  return make_vector(length(routine.results), [&](int k) { return values[routine.results[k]]; });
}

template <class T>
std::vector<T> with_time(std::vector<T> y, const T& t) {
  y.push_back(t);
  return y;
}

template <class T>
std::vector<T> without_time(const std::vector<T>& y) {
  return {y.begin(), y.end() - 1};
}

}  // namespace

template <class T>
SchemeStepper<T>::SchemeStepper(const Coefficients& c)
    : SchemeStepper(c, multiples_in_results(c.family->program()->start, c.entries(), {}),
                    Consistency(*c.family->program(), c.entries()).u) {}

template <class T>
SchemeStepper<T>::SchemeStepper(const Coefficients& c, const Vector& stated, const Vector& processed)
    : family_(c.family),
      program_(*c.family->program()),
      start_(program_, program_.start, c.entries(), {}),
      processor_(program_, program_.processor, c.entries(), stated),
      step_(program_, program_.step, c.entries(), processed) {
  if (program_.input_count() == 1) return;
  constexpr double kRoundedEntries = 1e-6, kFurthest = 1000;
  order_ = std::max(1, Analysis(c, kRoundedEntries).order());
  starter_.emplace(std::vector{collocation((order_ + 2) | 1)});
  const Vector scalars = program_.start.scalars(c.entries());
  for (const Instruction& instruction : program_.start.instructions) {
    if (instruction.kind != Instruction::Kind::kExact) continue;
    const double time = double(scalars[instruction.operands[0]]);
    if (std::abs(time) > kFurthest)
      throw InputError("too_large", "A run cannot start from an input that lies more than 1000 steps away.", "/inputs");
    starting_steps_ = std::max(starting_steps_, static_cast<size_t>(std::max(0.0, std::ceil(-time))));
  }
}

template <class T>
std::vector<T> SchemeStepper<T>::accurate_solution(System<T>& system, State y, const T& distance, const T& h) {
  const int steps = static_cast<int>(std::ceil(std::abs(double(distance / h))));
  for (int k = 0; k < steps; ++k)
    y = with_time<T>(starter_->step_from(system, y.back(), without_time(y), distance / steps),
                     y.back() + distance / steps);
  return y;
}

// hᵏy⁽ᵏ⁾, from the polynomial through the slopes at equally spaced points of the next step.
template <class T>
std::vector<T> SchemeStepper<T>::derivative(System<T>& system, const State& y, const T& h, int order) {
  const int gaps = order == 1 ? 0 : std::max(order, order_) + 1;
  State total(y.size()), point = y, slope;
  for (int j = 0; j <= gaps; ++j) {
    if (j > 0) point = accurate_solution(system, point, h / gaps, h);
    Polynomial<T> lagrange{1};
    for (int m = 0; m <= gaps; ++m) {
      if (m != j) lagrange = lagrange * Polynomial<T>{T(-m) / (j - m), T(gaps) / (j - m)};
    }
    system.evaluate(Part::kWhole, point.back(), without_time(point), slope);
    add_multiple(total, T(h * T(factorial(order - 1)) * lagrange[order - 1]), with_time<T>(slope, 1));
  }
  return total;
}

/// What the step is given at `steps_ahead` steps after the origin.
template <class T>
std::vector<std::vector<T>> SchemeStepper<T>::inputs_at(System<T>& system, const State& origin, int steps_ahead,
                                                        const T& h) {
  std::map<T, State> by_distance{{T(0), origin}};
  const auto exact = [&](const T& c, int order) {
    const T distance = steps_ahead + c;
    const auto after = by_distance.upper_bound(distance);
    const auto& [known, y] = *(after == by_distance.begin() ? after : std::prev(after));
    const State point = by_distance[distance] = accurate_solution(system, y, (distance - known) * h, h);
    return order == 0 ? point : derivative(system, point, h, order);
  };
  return processor_.run(system, h, start_.run(system, h, {origin}, {}, exact));
}

// The x that the processor takes to this value. A solver finds it only where it gives output, so it is not counted.
template <class T>
std::vector<T> SchemeStepper<T>::unprocessed(System<T>& system, const State& processed, State guess, const T& h) {
  constexpr int kMostIterations = 500;
  const bool counted = std::exchange(system.counts_work, false);
  T previous = 0;
  for (int iteration = 0; iteration < kMostIterations; ++iteration) {
    State change = processed;
    try {
      add_multiple(change, T(-1), inputs_at(system, guess, 0, h)[0]);
    } catch (const StepFailure&) {
      break;
    }
    add_multiple(guess, T(1), change);
    T norm = 0;
    for (size_t i = 0; i + 1 < guess.size(); ++i) norm += abs(change[i]) / (abs(guess[i]) + system.scale_of(i));
    if (!isfinite(norm)) break;
    if (norm <= roundoff<T>() || (iteration > 0 && norm >= previous && norm * norm < roundoff<T>() / 1e4)) {
      system.counts_work = counted;
      return guess;
    }
    previous = norm;
  }
  system.counts_work = counted;
  throw StepFailure("the processor could not be undone at this step size");
}

// While it starts, the history holds the points so far. Afterwards its one entry holds the carried inputs as `slopes`.
template <class T>
void SchemeStepper<T>::take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to,
                                 State& estimate) {
  const size_t past = program_.carries_values() ? from.usable_history(h) : 0;
  const bool is_running = past > 0 && !from.history[0].slopes.empty();
  const State y = with_time(from.y, from.t);
  if (!is_running && past < starting_steps_) {
    continue_history(from, h, starting_steps_, to).slopes.clear();
    to.y = without_time(accurate_solution(system, y, h, h));
    return;
  }
  std::vector<State> inputs = is_running ? from.history[0].slopes : std::vector<State>(1, y);
  if (!is_running && program_.carries_values()) {
    const int steps = static_cast<int>(past);
    inputs = inputs_at(system, past > 0 ? with_time<T>(from.history[0].y, from.t - steps * h) : y, steps, h);
  }
  std::map<int, State> known;
  const bool reuses = from.knows_slopes && system.reuses_stages && (is_running || !program_.carries_values());
  for (size_t k = 0; reuses && k < program_.reused_calls.size(); ++k)
    known[program_.reused_calls[k].first] = from.slopes[k];

  std::vector<State> results = step_.run(system, h, inputs, known);
  to.knows_slopes = !program_.reused_calls.empty();
  to.slopes.clear();
  for (const auto& pair : program_.reused_calls) to.slopes.push_back(step_.value(pair.second));
  to.y = without_time(program_.text.processor.empty() ? results[0]
                                                      : unprocessed(system, results[0], with_time(from.y, to.t), h));
  if (program_.has_embedded()) {
    estimate = to.y;
    add_multiple(estimate, T(-1), results.back());
  }
  if (program_.carries_values()) to.history.assign(1, {{}, std::move(results)});
}

template class SchemeStepper<double>;
template class SchemeStepper<Real>;

}  // namespace stagecraft
