#pragma once

#include <deque>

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
  /// Methods of other orders and sizes. The most promising are improved too, each under a request of its own.
  std::vector<Method> other_origins = {};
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
  std::vector<int> origins = {};  // those of the task's others that were chosen
  std::optional<ControllerGains> gains = {};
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
    std::optional<Request> other_request = {};  // if it has not the original's shape

    /// One problem says nothing of how the gain scatters.
    bool is_validated() const { return validation.problems.size() >= 2 || validation.failures > 0; }
    bool is_better() const { return best && is_validated() && validation.failures == 0 && validation.overall.high < 1; }
  };
  /// Only the leader meets the problems that were held out, so their figure is not the best of several.
  /// It ends soon after the time limit, or soon after now if the run was interrupted.
  Verdict conclude(const ImprovementState& state, bool was_interrupted);

 private:
  class Schedule;

  /// A method from which lineages start, and the searches in its shape.
  struct Origin {
    Origin(const Method& given, Request wanted, uint64_t seed);

    Method method;
    Request request;
    PreparedMethod prepared;
    Search nearby, afar;
  };

  ProblemText problem(int number) const;
  std::vector<int> promising_origins(const StopCheck& stop);
  void search(ImprovementState& state, Schedule& schedule) const;
  void add_entrants(int origin, const SearchState& nearby, const SearchState& afar, ImprovementState& state) const;
  Coefficients method_of(const Lineage& lineage) const;
  PreparedMethod model_for(int origin, const std::optional<ControllerGains>& gains) const;
  void evolve(ImprovementState& state, Schedule& schedule, Random& random);
  void tune_controller(ImprovementState& state, int draws, double pace, Random& random, const StopCheck& stop);
  void select(ImprovementState& state, size_t count, Random& random, const StopCheck& stop);
  int draws_within(double share_of_time, int methods) const;
  std::optional<Candidate> finished(const Lineage& lineage, const StopCheck& stop) const;

  ImprovementTask task_;
  int threads_;
  std::deque<Origin> origins_;  // the original first
  PreparedMethod rival_;
  TuningSet problems_;
};

}  // namespace stagecraft
