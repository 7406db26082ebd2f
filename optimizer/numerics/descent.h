#pragma once

#include "optimizer/numerics/structure.h"

namespace stagecraft {

/// Minimizes a sum of squares on a solution set, under inequalities and bounds, in the set's few free coordinates.
/// Every iterate lies on the set, but the first may violate the inequalities. One object serves one thread.
class Descent {
 public:
  struct Options {
    int max_iterations = 400;
    /// It ends when `patience` steps lower the logarithm of the norm by less than `progress`.
    int patience = 10;
    double progress = 1e-9;
  };

  struct Summary {
    double norm = kInfinity, violation = kInfinity;
    int iterations = 0;
    bool is_feasible() const { return violation <= 1e-8; }
    bool is_better_than(const Summary& other) const {
      return is_feasible() && other.is_feasible() ? norm < other.norm : violation < other.violation;
    }
  };

  /// `goal` has the inequalities, and the terms to be squared as its extra rows.
  Descent(const std::vector<Variable>& variables, const StructuredSystem& equations, const ResidualSystem& goal);
  ~Descent();

  Summary minimize(Point& x, const Structure& structure, const Options& options, const StopCheck& stop = {});
  Summary measure(const Point& x);

 private:
  class Solver;
  std::unique_ptr<Solver> solver_;
};

}  // namespace stagecraft
