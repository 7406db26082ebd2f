#pragma once

#include "optimizer/ode/compiled_system.h"
#include "optimizer/ode/crossing_scan.h"

namespace stagecraft {

/// Keeps the modes of one run, finds where a step leaves them or meets an event, and takes the run across. Each member
/// may throw StepFailure.
template <class T>
class SwitchLocator {
 public:
  using State = std::vector<T>;
  /// Takes a step of this size from the point where the step under scrutiny starts.
  using TakeStep = std::function<void(const T& size, StepState<T>& to)>;

  explicit SwitchLocator(CompiledSystem<T>& system);

  /// The times of the switches that depend on t alone, and of the events that have times. Steps must end there.
  State stops() const;

  /// Sets the first modes, and applies the events of the first moment.
  void begin(StepState<T>& state);

  /// If the step to `to` passes a switch or an event, moves `to` to just beyond the first of them and returns true.
  /// Only the last of the trial steps counts as work, because a solver would search on its interpolant.
  bool locate(const StepState<T>& from, StepState<T>& to, const TakeStep& take_step);

  /// At a stop or after `locate`: takes the new modes, applies the events that are due, and restarts the state if
  /// either has changed anything.
  void cross(StepState<T>& state);

  const State& modes() const { return modes_; }
  /// An event has ended the run.
  bool has_stopped() const { return has_stopped_; }
  /// How many modes have changed and events have happened, with those of one moment as one.
  int64_t crossings() const { return crossings_; }

 private:
  struct Range {
    T low, high;
  };
  struct Trial {
    T size;
    StepState<T> state;
    State values;  // of the watched expressions
    Work work;
  };

  State watched_at(const StepState<T>& state);
  bool take_modes(StepState<T>& state);
  bool is_located(int watched) const;
  void set_ranges(const State& values);
  T room(int watched, const State& values) const;
  bool is_outside(const State& values) const;
  void allow_for_rounding(const StepState<T>& state, const State& values);
  State derivatives_of_watched(const StepState<T>& state);
  Trial try_step(const T& size, const TakeStep& take_step);
  std::optional<Trial> exit_inside(const StepState<T>& from, const StepState<T>& to, const TakeStep& take_step);
  void close_in(const StepState<T>& from, const State& at_start, Trial& outside, const TakeStep& take_step);
  void apply_event(int event, StepState<T>& state);
  void choose_sides(const StepState<T>& state, const State& on_surface);
  void check_progress(const T& t, bool is_event);

  CompiledSystem<T>& system_;
  const OdeProblem& problem_;
  const Switches& switches_;
  Evaluator<T> watched_;
  CrossingScan scan_;
  State inputs_, modes_;
  std::vector<double> pieces_;  // of each switch
  std::vector<int> sides_;      // of zero, for the expression of each event
  std::vector<Range> ranges_;   // of each watched expression, during a step
  bool has_stopped_ = false, has_located_ = false;
  int64_t crossings_ = 0;
  T last_crossing_;
  int crowded_crossings_ = 0;
};

}  // namespace stagecraft
