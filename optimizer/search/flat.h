#pragma once

#include "optimizer/problem/problem.h"

namespace stagecraft {

// An objective often leaves some freedom: `error_norm` says nothing about the embedded formula, and `real_interval`
// sees only R(z). Optima that differ only so are one candidate, and a second aim chooses among them.

/// One object serves one thread.
class FlatnessTest {
 public:
  explicit FlatnessTest(const Problem& problem);

  /// Whether some direction along the solution set changes nothing that the objective depends on.
  bool is_flat(const Point& x);
  /// Whether the objective was 0 at that point, as far as doubles can tell.
  bool is_only_rounding() const;

 private:
  const Problem& problem_;
  const ResidualSystem& system_;
  Evaluator<double> evaluator_;
  Point values_;
};

/// The point with the objective of x that best serves the second aim.
Point settled(const Problem& problem, Point x, const StopCheck& stop);

}  // namespace stagecraft
