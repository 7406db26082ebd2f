#pragma once

#include "conditions/core/error.h"
#include "conditions/stepping/stages.h"
#include "optimizer/ode/integrator.h"

namespace stagecraft {

/// A method that judges each of its steps against two of half the size.
template <class T>
class DoubledStep {
 public:
  virtual ~DoubledStep() = default;

  /// Sets `to.y` to the result of the two halves, and returns their error in units of the tolerance. Throws
  /// StepFailure.
  virtual double attempt(const StepState<T>& from, const T& h, StepState<T>& to) = 0;
  /// One plain step, no longer than the last attempt and from the same point.
  virtual std::vector<T> shorter_step(const StepState<T>& from, const T& h) = 0;
  /// The run goes on from `to`, which is the end of the last attempt unless a switch came first.
  virtual void keep(const StepState<T>& from, const StepState<T>& to, bool is_cut) = 0;
  /// The run has started or has crossed a switch, and these modes hold from now on.
  virtual void restart(const StepState<T>&, const std::vector<T>& /*modes*/) {}
  /// The power of the step in the error of an attempt.
  virtual int error_power() const = 0;
};

template <class T>
struct DoubledRun {
  RunStatus status;
  std::string failure;
  StepState<T> last;
};

struct DoublingOptions {
  double first_share_of_span = 1e-3;
  int most_attempts = 0;  // beside those that the stops need
  std::vector<double> stops = {};
  StopCheck stop = {};
};

/// The loop of the reference solution. It shares neither a method nor a controller with the runs that it judges.
template <class T>
DoubledRun<T> run_with_step_doubling(CompiledSystem<T>& system, DoubledStep<T>& method, const DoublingOptions& options);

/// Any tableau, with its stages solved to rounding. The error is relative to |y| + the system's scale.
template <class T>
class DoubledTableau : public DoubledStep<T> {
 public:
  DoubledTableau(CompiledSystem<T>& system, const TableauPart& tableau, double tolerance)
      : system_(system), stepper_({tableau}), stages_(length(tableau.b)), tolerance_(tolerance) {}

  double attempt(const StepState<T>& from, const T& h, StepState<T>& to) override;
  std::vector<T> shorter_step(const StepState<T>& from, const T& h) override {
    return stepper_.step_from(system_, from.t, from.y, h);
  }
  void keep(const StepState<T>&, const StepState<T>& to, bool) override { points.emplace_back(to.t, to.y); }
  void restart(const StepState<T>& state, const std::vector<T>&) override { points.emplace_back(state.t, state.y); }
  int error_power() const override { return 2 * stages_; }

  /// Every point of the run. The time of a crossing comes twice.
  std::vector<std::pair<T, std::vector<T>>> points;

 private:
  CompiledSystem<T>& system_;
  TableauStepper<T> stepper_;
  int stages_;
  double tolerance_;
};

}  // namespace stagecraft
