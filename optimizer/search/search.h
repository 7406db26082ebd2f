#pragma once

#include <chrono>
#include <map>

#include "optimizer/search/convex.h"
#include "optimizer/search/shortlist.h"

namespace stagecraft {

/// Every `count`-th start, from `index` − 1 on.
struct Shard {
  int index = 1, count = 1;
};

struct RunOptions {
  int threads = 1;
  StopCheck stop = {};
  /// Called with a copy of the state every `interval`, on one thread at a time.
  std::function<void(const SearchState&)> on_progress = {};
  std::chrono::milliseconds interval{250};
  /// Sees each outcome, in the order of the starts.
  std::function<void(const Outcome&)> on_outcome = {};
  Shard shard = {};
};

/// Multistart. Outcomes join the state in the order of their starts, so the number of threads changes nothing, and
/// any state along the way is a checkpoint.
class Search {
 public:
  /// Throws an InputError for a request that makes no sense.
  explicit Search(Request request);

  /// With its defaults filled in.
  const Request& request() const { return request_; }
  const Problem& problem(int layout = 0) const { return problems_[layout]; }
  int layouts() const { return length(problems_); }

  /// Whether an outcome that was read from a file has the sizes of this search.
  bool fits(const Outcome& outcome) const;

  /// Goes on from `state`. True if the search is over, false if `stop` interrupted it.
  bool run(SearchState& state, const RunOptions& options) const;

  /// The verified candidates, best first. After `stop` it answers with those that are verified already.
  std::vector<Candidate> candidates(const SearchState& state, int threads, const StopCheck& stop = {});

  /// Adds an outcome that comes from another run, as this one would have.
  void replay(Outcome outcome, SearchState& state) const;

  /// What a user should know about these candidates, or about why there are none. It may be empty.
  std::string explain(const SearchState& state, const std::vector<Candidate>& candidates) const;

 private:
  class Run;
  bool solve_convex(SearchState& state, const StopCheck& stop) const;
  int pilot_starts() const;
  Goal goal(int start, const SearchState& state) const;
  double confirmed_objective(const Outcome& outcome, const StopCheck& stop) const;
  std::vector<Candidate> without_objective(int threads, const StopCheck& stop) const;
  std::string explain_failure(const SearchState& state) const;

  Request request_;
  std::vector<Problem> problems_;
  std::vector<std::shared_ptr<PlacementLog>> placement_logs_;  // by layout
  Shortlist shortlist_;
  std::shared_ptr<ConvexProblem> convex_;
};

}  // namespace stagecraft
