#include "optimizer/ode/dense_output.h"

#include "conditions/method/interpolant.h"

namespace stagecraft {

OutputSource output_source(const OdeProblem& problem, const PreparedMethod& method, const SolverRules& solver) {
  // The slopes of a Runge–Kutta method on a DAE say nothing of the algebraic variables.
  const bool has_interpolant =
      !method.coefficients.dense.empty() && (!problem.is_dae || method.implicitness == Implicitness::kLinearlyImplicit);
  const bool is_accurate = has_interpolant && method.dense_order >= method.order - 1;
  const bool takes_any = solver.outputs == SolverRules::Outputs::kAlwaysInterpolate && !method.is_implicit();
  if (solver.outputs == SolverRules::Outputs::kStop || (!is_accurate && !takes_any)) return OutputSource::kStops;
  return has_interpolant ? OutputSource::kInterpolant : OutputSource::kHermite;
}

template <class T>
DenseOutput<T>::DenseOutput(CompiledSystem<T>& system, const PreparedMethod& method, IntegratorOptions& options)
    : system_(system), times_(system.problem().outputs.begin(), system.problem().outputs.end()) {
  if (times_.empty()) return;
  const Coefficients& c = method.coefficients;
  const OutputSource source = output_source(system.problem(), method, *options.solver);
  if (source == OutputSource::kStops) {
    for (const T& time : times_) options.stops.push_back(double(time));
  }
  if (source != OutputSource::kInterpolant) return;
  extended_ = make_stepper<T>(with_dense_stages(c));
  for (const DenseLayout::Weights& weights : c.family->info().dense.weights)
    polynomials_.push_back(numbers<T>(c.dense.at(dense_key(weights.block)).matrix()));
  // The next step needs f(y₁) anyway.
  price_.evaluations = dense_stages(c) - (starts_with_end_stage(c, 0) ? 1 : 0);
  if (method.is_implicit()) price_.solves = price_.evaluations;
}

template <class T>
void DenseOutput<T>::follow(const Integrator<T>& integrator) {
  const StepState<T>& state = integrator.state();
  while (values_.size() < times_.size()) {
    const T& t = times_[values_.size()];
    // A stop is a double, and so may be a rounding error away from the time itself.
    const bool is_here = double(t) == double(state.t);
    // At the time of an event, the output is the value after it.
    if (is_here ? integrator.is_before_crossing() : system_.problem().is_before(state.t, t)) return;
    State value = is_here || integrator.has_only_crossed() ? state.y : inside_step(integrator, t);
    if (is_here && t != state.t) add_multiple(value, T(t - state.t), system_.slope(state.t, state.y));
    values_.push_back(std::move(value));
  }
}

template <class T>
std::vector<T> DenseOutput<T>::inside_step(const Integrator<T>& integrator, const T& t) {
  const StepState<T>& from = integrator.previous();
  const T &h = integrator.step_size(), theta = (t - from.t) / h;
  if (!extended_) return hermite(integrator, theta);
  if (std::exchange(prepared_step_, integrator.steps()) != integrator.steps()) {
    // A solver would still have the step's own stages.
    const Work before = system_.work();
    try {
      extended_->step_from(system_, from.t, from.y, h);
    } catch (const StepFailure&) {
      prepared_step_ = -1;
    }
    system_.discount_since(before);
    if (prepared_step_ < 0) return hermite(integrator, theta);
    system_.charge(price_);
  }
  std::vector<State> weights;
  for (const std::vector<State>& polynomials : polynomials_) {
    State& list = weights.emplace_back();
    for (const State& coefficients : polynomials) {
      T value(0);
      for (size_t power = coefficients.size(); power-- > 0;) value = (value + coefficients[power]) * theta;
      list.push_back(value);
    }
  }
  return extended_->reweighed(from, h, theta, weights);
}

template <class T>
std::vector<T> DenseOutput<T>::hermite(const Integrator<T>& integrator, const T& theta) {
  const StepState<T>&from = integrator.previous(), &to = integrator.state();
  const T &h = integrator.step_size(), rest = 1 - theta, share_of_end = theta * theta * (3 - 2 * theta);
  State y(from.y.size());
  add_multiple(y, T(1 - share_of_end), from.y);
  add_multiple(y, share_of_end, to.y);
  add_multiple(y, T(h * theta * rest * rest), system_.slope(from.t, from.y));
  add_multiple(y, T(-h * theta * theta * rest), system_.slope(to.t, to.y));
  return y;
}

template class DenseOutput<double>;
template class DenseOutput<Real>;

}  // namespace stagecraft
