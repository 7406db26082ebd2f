#pragma once

#include "conditions/core/error.h"
#include "optimizer/ode/reference.h"

namespace stagecraft {

/// A fixed step, or a tolerance for adaptive steps.
struct RunSettings {
  Real step = 0;
  double tolerance = 0;
  int64_t max_steps = 10'000'000;
  JacobianChoice jacobian = {};
  /// From the reference: the sizes by which implicit stages are solved, and the narrow features that adaptive steps
  /// stop at.
  std::vector<double> sizes = {}, features = {};
};

struct TrialRun {
  /// A point of the run. What could not be measured is NaN.
  struct Sample {
    double t, step, error, energy_error;
    double estimate, local_error, embedded_local_error;
  };

  std::string failure;  // empty if it reached the end of the span
  Real t;
  std::vector<Real> y;
  std::vector<std::vector<Real>> outputs;  // at the output times that it reached
  int64_t steps = 0, rejected = 0, crossings = 0;
  Work work;
  std::vector<std::pair<std::string, int64_t>> calls;  // of each part of a scheme
  double seconds = 0, condition_number = 0;
  double max_error = 0, energy_error = 0;  // over all steps
  /// Of the interpolant, in the sampled steps: against the exact solution, and against smaller steps from the same
  /// point.
  std::optional<double> dense_error, dense_local_error;
  double peak = 0, late_peak = 0;  // of |y|, over the whole run and over its last quarter
  /// On a periodic grid: the most by which a step raised the total variation, relative to the initial one.
  double variation_growth = 0;
  std::vector<Sample> series;  // thinned to a few hundred
};

/// Refuses a method that cannot run on this problem with these settings.
void check_trial(const Method& method, OdeProblem& problem, const RunSettings& settings);

/// Runs at the working precision. A blow-up, a failed iteration or a vanishing step is a result.
TrialRun run_trial(const PreparedMethod& method, OdeProblem& problem, const RunSettings& settings,
                   const StopCheck& stop);

/// The largest fixed step that keeps the solution bounded, searched from `settings.step`, which must be stable or
/// within a factor 1000 of a stable one. It divides the delay if there is one, and otherwise the span.
std::optional<double> largest_stable_step(const PreparedMethod& method, OdeProblem& problem, RunSettings settings,
                                          const StopCheck& stop);

/// The step at which the total variation starts to grow, searched upwards from `settings.step`. Empty if it grows
/// there.
std::optional<double> largest_tvd_step(const PreparedMethod& method, OdeProblem& problem, RunSettings settings,
                                       const StopCheck& stop);

}  // namespace stagecraft
