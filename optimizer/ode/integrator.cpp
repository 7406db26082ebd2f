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
  return StepSequence<T>::adaptive(
      start, end, {method.controller_in(*options.solver), method.estimate_order, method.is_implicit()});
}

template <class T>
std::unique_ptr<Stepper<T>> stepper_for(const PreparedMethod& method) {
  if constexpr (std::same_as<T, double>) {
    if (method.radau) return method.radau->stepper();
  }
  return make_stepper<T>(method.coefficients);
}

}  // namespace

template <class T>
Integrator<T>::Integrator(CompiledSystem<T>& system, const PreparedMethod& method, IntegratorOptions options)
    : system_(system),
      options_(std::move(options)),
      stepper_(stepper_for<T>(method)),
      sequence_(sequence_for<T>(system.problem(), method, options_)),
      calls_after_step_(calls_after_step(method.coefficients, *options_.solver)) {
  const OdeProblem& problem = system.problem();
  state_.t = T(problem.start);
  state_.y = State(problem.initial.begin(), problem.initial.end());
  system_.begin_run();
  system_.newton_tolerance = options_.newton_tolerance;
  // Only a last stage meets the constraints of a DAE.
  system_.reuses_stages = options_.solver->reuses_stages || problem.is_dae;
  system_.deduces_slopes = options_.solver->deduces_slopes;
  system_.remember(state_.t, state_.y);
  sequence_.add_stops(options_.stops);
  if (problem.switches.empty()) return;
  locator_.emplace(system_);
  sequence_.add_stops(locator_->stops());
  try {
    locator_->begin(state_);
  } catch (const StepFailure& failure) {
    end(RunStatus::kFailed, failure.what());
  }
}

template <class T>
bool Integrator<T>::advance() {
  has_only_crossed_ = std::exchange(is_before_crossing_, false);
  if (has_only_crossed_) return cross();
  while (may_go_on()) {
    const std::optional<Step> step = sequence_.next_step();
    if (!step) return end(RunStatus::kFailed, attempt_failure_ == kBlowUp ? kBlowUp : "the step size vanished");
    if (step->is_negligible) {
      sequence_.accepts(*step, 0);
      state_.t = step->end;
      has_only_crossed_ = true;
      return cross();
    }
    std::optional<T> cut;
    const double error = attempt(*step, cut);
    if (!sequence_.is_adaptive() && !attempt_failure_.empty()) return end(RunStatus::kFailed, attempt_failure_);
    ++attempts_;
    if (!sequence_.accepts(*step, error, cut)) continue;
    ++accepted_;
    std::swap(state_, other_);
    system_.remember(state_.t, state_.y);
    is_at_located_point_ = cut.has_value();
    is_before_crossing_ = locator_ && (cut || step->ends_at_stop);
    return true;
  }
  return false;
}

template <class T>
bool Integrator<T>::cross() {
  try {
    if (locator_) locator_->cross(state_);
  } catch (const StepFailure& failure) {
    return end(RunStatus::kFailed, failure.what());
  }
  return true;
}

template <class T>
bool Integrator<T>::may_go_on() {
  if (status_ != RunStatus::kRunning) return false;
  if (sequence_.is_over() || (locator_ && locator_->has_stopped())) return end(RunStatus::kFinished, "");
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

/// Returns the step's error in units of the tolerance, or infinity if it has no result. If the step passes a switch,
/// the attempt is shortened to end there, and `cut` gets that time.
template <class T>
double Integrator<T>::attempt(const Step& step, std::optional<T>& cut) {
  attempt_failure_.clear();
  try {
    stepper_->prepare(system_, state_);
    stepper_->step(system_, state_, step.size, other_, estimate_);
    other_.t = step.end;
    if (!std::ranges::all_of(other_.y, [](const T& value) { return abs(value) < kBlownUp; })) {
      attempt_failure_ = kBlowUp;
      return kInfinity;
    }
    const double error = sequence_.is_adaptive()
                             ? scaled_norm(estimate_, state_.y, other_.y, options_.error_scale) / options_.tolerance
                             : 0;
    const auto take_step = [&](const T& size, StepState<T>& to) {
      State unused;
      stepper_->step(system_, state_, size, to, unused);
    };
    if (error <= 1 && locator_ && locator_->locate(state_, other_, take_step)) {
      // The sum of the start and the size may round beyond a stop.
      if (system_.problem().is_before(step.end, other_.t)) other_.t = step.end;
      cut = other_.t;
    }
    return error;
  } catch (const StepFailure& failure) {
    attempt_failure_ = failure.what();
    return kInfinity;
  }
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
