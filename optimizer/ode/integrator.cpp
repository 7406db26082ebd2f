#include "optimizer/ode/integrator.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

constexpr const char* kBlowUp = "the solution blew up in the next step";

template <class T>
StepSequence<T> sequence_for(const OdeProblem& problem, const PreparedMethod& method,
                             const IntegratorOptions& options) {
  const T start(problem.start), end(problem.end);
  if (options.tolerance == 0) return StepSequence<T>::equal(start, end, T(options.step));
  return StepSequence<T>::adaptive(start, end,
                                   {options.solver->controller, method.estimate_order, method.is_implicit()});
}

}  // namespace

template <class T>
Integrator<T>::Integrator(CompiledSystem<T>& system, const PreparedMethod& method, IntegratorOptions options)
    : system_(system),
      options_(std::move(options)),
      stepper_(make_stepper<T>(method.coefficients)),
      sequence_(sequence_for<T>(system.problem(), method, options_)),
      calls_after_step_(calls_after_step(method.coefficients, *options_.solver)) {
  const OdeProblem& problem = system.problem();
  state_.t = T(problem.start);
  state_.y = State(problem.initial.begin(), problem.initial.end());
  system_.begin_run();
  system_.newton_tolerance = options_.newton_tolerance;
  // Only a last stage meets the constraints of a DAE.
  system_.reuses_stages = options_.solver->reuses_stages || problem.is_dae;
  system_.remember(state_.t, state_.y);
}

template <class T>
bool Integrator<T>::advance() {
  while (may_go_on()) {
    const std::optional<Step> step = sequence_.next_step();
    if (!step) return end(RunStatus::kFailed, attempt_failure_ == kBlowUp ? kBlowUp : "the step size vanished");
    const double error = attempt(*step);
    if (!sequence_.is_adaptive() && !attempt_failure_.empty()) return end(RunStatus::kFailed, attempt_failure_);
    ++attempts_;
    if (!sequence_.accepts(*step, error)) continue;
    ++accepted_;
    other_.t = step->end;
    std::swap(state_, other_);
    system_.remember(state_.t, state_.y);
    return true;
  }
  return false;
}

template <class T>
bool Integrator<T>::may_go_on() {
  if (status_ != RunStatus::kRunning) return false;
  if (sequence_.is_over()) return end(RunStatus::kFinished, "");
  if (attempts_ >= options_.most_attempts)
    return end(RunStatus::kExhausted, fmt::format("it reached the limit of {} steps", options_.most_attempts));
  if (work().total() > options_.most_work) return end(RunStatus::kExhausted, "it reached the limit on its work");
  // Asking whether to stop costs as much as a small step in doubles.
  constexpr int kSmallSystem = 20, kSmallStepsPerCheck = 256;
  const bool is_small = std::same_as<T, double> && length(state_.y) < kSmallSystem;
  const bool is_due = !is_small || attempts_ % kSmallStepsPerCheck == 0;
  if (is_due && options_.stop && options_.stop()) return end(RunStatus::kCancelled, "it was cancelled");
  return true;
}

/// Returns the step's error in units of the tolerance, or infinity if it has no result.
template <class T>
double Integrator<T>::attempt(const Step& step) {
  attempt_failure_.clear();
  try {
    stepper_->prepare(system_, state_);
    stepper_->step(system_, state_, step.size, other_, estimate_);
  } catch (const StepFailure& failure) {
    attempt_failure_ = failure.what();
    return kInfinity;
  }
  if (!std::ranges::all_of(other_.y, [](const T& value) { return abs(value) < kBlownUp; })) {
    attempt_failure_ = kBlowUp;
    return kInfinity;
  }
  if (!sequence_.is_adaptive()) return 0;
  return scaled_norm(estimate_, state_.y, other_.y) / options_.tolerance;
}

template <class T>
bool Integrator<T>::end(RunStatus status, const std::string& reason) {
  status_ = status;
  failure_ = reason;
  return false;
}

template <class T>
Work Integrator<T>::work() const {
  Work spent = system_.work();
  spent.evaluations += calls_after_step_ * accepted_;
  return spent;
}

template class Integrator<double>;
template class Integrator<Real>;

}  // namespace stagecraft
