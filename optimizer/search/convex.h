#pragma once

#include <mutex>

#include "optimizer/verify/candidate.h"

namespace stagecraft {

/// A request that only maximizes a metric whose family knows the maximum. It needs no starts.
class ConvexProblem {
 public:
  /// Null for any other request.
  static std::shared_ptr<ConvexProblem> of(const Request& request);

  /// The optimum, as analysis confirms it from its printed digits. It is computed once.
  std::optional<Candidate> solve(const StopCheck& stop);

 private:
  Request request_;
  const Metric* metric_ = nullptr;
  Arguments arguments_;
  std::mutex mutex_;
  std::optional<Candidate> optimum_;
  bool is_solved_ = false;
};

}  // namespace stagecraft
