#pragma once

#include "optimizer/improve/evolution.h"
#include "optimizer/improve/tuning_set.h"
#include "optimizer/improve/variants.h"
#include "optimizer/search/search.h"

namespace stagecraft {

struct ImprovementTask {
  Method original;
  Request request;                 // that a replacement must meet
  std::vector<Variants> problems;  // none to win in general
  ErrorRange range;
  const SolverRules* solver;
  double seconds;
  uint64_t seed;
};

/// All that a checkpoint needs.
struct ImprovementState {
  double seconds = 0;
  int problems = 0;                    // how many the tuning set has, once it is gathered
  SearchState nearby = {}, afar = {};  // searches from the original, and from random starts
  int round = 0;                       // 0 until the searches have given the lineages
  std::vector<Lineage> lineages = {};  // the best first
  double work = 1;                     // of the best so far, on the problems of the tuning
  int generations = 0;
};

/// Searches for methods with small errors, races them on a tuning set of problems, and lets the best evolve there in
/// rounds that halve the field.
class Improvement {
 public:
  Improvement(ImprovementTask task, int threads);

  /// Goes on from `state`, and calls `on_progress` now and then. False if `stop` interrupted it.
  bool run(ImprovementState& state, const std::function<void()>& on_progress, const StopCheck& stop);

  struct Verdict {
    std::optional<Candidate> best;  // verified, but not necessarily better
    TuningSet::Validation validation;

    /// One problem says nothing of how the gain scatters.
    bool is_validated() const { return validation.problems.size() >= 2 || validation.failures > 0; }
    bool is_better() const { return best && is_validated() && validation.failures == 0 && validation.overall.high < 1; }
  };
  /// Only the leader meets the problems that were held out, so their figure is not the best of several.
  /// It ends soon after the time limit, or soon after now if the run was interrupted.
  Verdict conclude(const ImprovementState& state, bool was_interrupted);

 private:
  class Schedule;

  ProblemText problem(int number) const;
  void search(ImprovementState& state, Schedule& schedule) const;
  std::vector<Lineage> entrants(const ImprovementState& state) const;
  void evolve(ImprovementState& state, Schedule& schedule, Random& random);
  void select(ImprovementState& state, size_t count, Random& random, const StopCheck& stop);
  int draws_within(double share_of_time, int methods) const;
  std::optional<Candidate> finished(const Lineage& lineage, const StopCheck& stop) const;

  ImprovementTask task_;
  int threads_;
  PreparedMethod rival_;
  Search nearby_, afar_;
  TuningSet problems_;
};

}  // namespace stagecraft
