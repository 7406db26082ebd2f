#pragma once

#include <mutex>

#include "optimizer/trial/race.h"

namespace stagecraft {

/// Problems on which methods are measured against one rival. One problem in four is held out, and sees nothing but the
/// last race.
class TuningSet {
 public:
  /// Gives problem number k. It may throw an InputError for one that is to be skipped.
  using Source = std::function<ProblemText(int k)>;

  /// Without a solver, the runs take those of SciPy, ARKODE and `race` in turn.
  TuningSet(PreparedMethod rival, ErrorRange range, const SolverRules* solver, int threads);

  /// Takes problems until it has `count`, or a few and `enough` holds. Those that the rival cannot finish are skipped.
  void gather(const Source& source, int count, const StopCheck& enough, const StopCheck& stop);
  int size() const { return length(training_) + length(held_out_); }
  int training_size() const { return length(training_); }
  /// Of one method on one problem.
  double seconds_per_curve() const { return seconds_ / std::max(1, size()); }

  /// The mean logarithm of each method's work over the rival's, on `count` draws of a problem and of its tolerances.
  /// It is noisy, but the methods share the draws. They differ from `model` in their coefficients alone. Several
  /// threads may call it at once.
  std::vector<double> scores(const PreparedMethod& model, const std::vector<Coefficients>& methods, int count,
                             int threads, Random& random, const StopCheck& stop);

  /// Whether the scores of methods like this one depend on their interpolants.
  bool judges_interpolant(const PreparedMethod& model, const Coefficients& method) const;

  struct Validation {
    WorkRatio overall;
    std::vector<std::pair<std::string, WorkRatio>> problems;
    int failures = 0;  // problems that the method did not finish
    /// The problem with the median ratio, and the method's and the rival's runs on it.
    size_t typical = 0;
    std::vector<WorkPrecisionCurve> typical_curves = {};
  };
  /// Races the method against the rival on the problems that were held out, or on those that `stop` leaves time for.
  Validation validate(const PreparedMethod& method, const StopCheck& stop);

 private:
  struct TuningProblem {
    std::string name;
    std::unique_ptr<ProblemWithReference> posed;
    ErrorRange range;  // that its reference can judge
    SweepSettings sweep_settings;
    std::map<const SolverRules*, double> log_work;  // the rival's
    std::unique_ptr<std::mutex> in_use = std::make_unique<std::mutex>();
  };

  std::optional<TuningProblem> prepare(const ProblemText& text, const StopCheck& stop) const;

  PreparedMethod rival_;
  ErrorRange range_;
  std::vector<const SolverRules*> solvers_;
  int threads_;
  std::vector<TuningProblem> training_, held_out_;
  double seconds_ = 0;
};

}  // namespace stagecraft
