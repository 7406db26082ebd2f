#pragma once

#include "optimizer/ode/solution_path.h"

namespace stagecraft {

/// The error of a run is taken at this many times, since one end point is erratic.
constexpr int kCheckpoints = 10;

/// The solution of a problem in doubles, with what is known of its accuracy. It is immutable, so threads share it.
class Reference {
 public:
  using State = std::vector<double>;

  enum class Purpose {
    kJudge,  // from `exact`, or else from two runs of Radau IIA collocation
    kDraw,   // from one quick run, whose accuracy is not known
  };

  Reference(OdeProblem& problem, const StopCheck& stop, Purpose purpose = Purpose::kJudge);

  /// Unless this is kFinished, the solution is known only up to `end`, and `failure` says why, as in "it blows up near
  /// t = 1".
  RunStatus status() const { return status_; }
  const std::string& failure() const { return failure_; }
  bool is_exact() const { return exact_.outputs() > 0; }

  /// The end of the span, unless an event or a failure comes first.
  double end() const { return end_; }
  /// At the time of an event, the value after it. Beyond the end, the last value.
  State at(double t) const;
  /// Null for an exact solution.
  const SolutionPath* path() const { return is_exact() ? nullptr : &path_; }

  /// Each variable's typical size: the problem's own `scale`, or else one from the solution.
  const State& scale() const { return scale_; }
  /// The largest difference between two runs of different accuracy, relative to |y| + scale.
  double accuracy() const { return differences_.back().second; }
  /// The last time up to which that difference stays within this.
  double accurate_until(double accuracy) const;
  /// Times at which steps must end so that no narrow feature of f is missed.
  const State& features() const { return features_; }

 private:
  void take_exact(OdeProblem& problem);
  void compute(OdeProblem& problem, const StopCheck& stop, Purpose purpose);
  SolutionPath explore(OdeProblem& problem, CompiledSystem<double>& system, const StopCheck& stop);
  void compare(const SolutionPath& coarse, double least);
  void take_ending(const SolutionPath& path);

  RunStatus status_ = RunStatus::kFinished;
  std::string failure_;
  int size_;
  double start_, end_;
  Tape exact_;
  SolutionPath path_;
  State scale_, features_;
  std::vector<std::pair<double, double>> differences_;  // times, with the largest difference up to each
};

/// The solution at the output times and at the end, at the working precision.
struct PreciseReference {
  std::vector<std::vector<Real>> values;
  double accuracy;  // relative to |y| + scale
};

/// The reference must have finished. Empty if a run at the working precision is too long, or is stopped.
std::optional<PreciseReference> precise_reference(OdeProblem& problem, const Reference& reference,
                                                  const StopCheck& stop);

}  // namespace stagecraft
