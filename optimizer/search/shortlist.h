#pragma once

#include "optimizer/search/pool.h"
#include "optimizer/verify/candidate.h"

namespace stagecraft {

/// Turns the best of a pool into candidates. It remembers its verdicts, because a running job asks again and again.
class Shortlist {
 public:
  /// Best first. After `stop` it answers with those that are verified already.
  std::vector<Candidate> of(const Request& request, const std::vector<Problem>& problems, const SearchState& state,
                            int threads, const StopCheck& stop);

 private:
  void add_given(const Request& request, const std::vector<Problem>& problems, std::vector<Candidate>& found,
                 const StopCheck& stop);

  std::map<int, std::optional<Candidate>> verified_;  // by start
  std::optional<std::vector<Candidate>> given_;       // the methods to start from that meet the request
};

}  // namespace stagecraft
