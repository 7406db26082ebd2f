#pragma once

#include "conditions/method/model.h"
#include "optimizer/ode/compiled_system.h"
#include "optimizer/ode/prepared_method.h"
#include "optimizer/ode/step_sequence.h"
#include "optimizer/ode/switch_locator.h"

namespace stagecraft {

/// A step that ends beyond this has no result. Its square is still a double.
constexpr double kBlownUp = 1e150;

struct IntegratorOptions {
  const SolverRules* solver = &generic_solver();
  /// A tolerance for adaptive steps, relative to |y| + `error_scale`, or else the size of equal steps.
  double tolerance = 0;
  Real step = 0;
  /// If positive, implicit stages are solved as a production solver does, to this. Otherwise they are solved to
  /// rounding.
  double newton_tolerance = 0;
  int64_t most_attempts = std::numeric_limits<int64_t>::max();
  double most_work = kInfinity;
  std::vector<double> error_scale = {};  // empty for 1
  std::vector<double> stops = {};        // further times at which steps end
  StopCheck stop = {};
};

enum class RunStatus {
  kRunning,
  kFinished,
  kFailed,     // the method could not go on
  kExhausted,  // it reached a limit on its steps or its work
  kCancelled,
};

/// The one loop that runs a method over a problem's span, in double or Real:
///
///     while (integrator.advance()) look_at(integrator.state());
template <class T>
class Integrator {
 public:
  using State = std::vector<T>;

  /// Starts at the problem's initial values, and resets the system's account of work.
  Integrator(CompiledSystem<T>& system, const PreparedMethod& method, IntegratorOptions options);

  /// Takes one step, after as many attempts as that needs. A step may end at a switch or an event, and the next call
  /// then crosses that without changing the time. False if the run is over, and `status` then says why.
  bool advance();
  /// The state is the one before a crossing.
  bool is_before_crossing() const { return is_before_crossing_; }
  /// The time is that of a switch or an event that depends on the state.
  bool is_at_located_point() const { return is_at_located_point_; }
  /// The last call took no step, but only crossed.
  bool has_only_crossed() const { return has_only_crossed_; }

  RunStatus status() const { return status_; }
  /// Why the run ended early, as a clause such as "the step size vanished".
  const std::string& failure() const { return failure_; }

  const StepState<T>& state() const { return state_; }
  /// Of the last step: where it started, its size, and the estimate of its error if the method has one.
  const StepState<T>& previous() const { return other_; }
  const T& step_size() const { return state_.spacing; }
  const State& estimate() const { return estimate_; }

  int64_t steps() const { return accepted_; }
  int64_t rejections() const { return attempts_ - accepted_; }
  int64_t crossings() const { return locator_ ? locator_->crossings() : 0; }
  Work work() const;

 private:
  using Step = typename StepSequence<T>::Step;

  bool may_go_on();
  double attempt(const Step& step, std::optional<T>& cut);
  bool cross();
  bool end(RunStatus status, const std::string& reason);

  CompiledSystem<T>& system_;
  IntegratorOptions options_;
  std::unique_ptr<Stepper<T>> stepper_;
  StepSequence<T> sequence_;
  std::optional<SwitchLocator<T>> locator_;  // none if nothing interrupts the problem
  int calls_after_step_;
  bool is_before_crossing_ = false, has_only_crossed_ = false, is_at_located_point_ = false;
  StepState<T> state_, other_;  // the other is the attempt during a step, and the step's start after it
  State estimate_;
  int64_t attempts_ = 0, accepted_ = 0;
  RunStatus status_ = RunStatus::kRunning;
  std::string failure_;
  std::string attempt_failure_;  // why the last attempt had no result, or nothing
};

/// The root mean square of v, relative to the scale plus the larger of |y| and |other|. An empty scale is 1.
template <class T>
double scaled_norm(const std::vector<T>& v, const std::vector<T>& y, const std::vector<T>& other,
                   const std::vector<double>& scale) {
  double total = 0;
  for (size_t k = 0; k < v.size(); ++k) {
    const double ratio = double(v[k] / ((scale.empty() ? 1 : scale[k]) + std::max<T>(abs(y[k]), abs(other[k]))));
    total += ratio * ratio;
  }
  return std::sqrt(total / static_cast<double>(v.size()));
}

}  // namespace stagecraft
