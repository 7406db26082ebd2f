#pragma once

#include "conditions/core/random.h"
#include "optimizer/problem/problem.h"

namespace stagecraft {

/// A cloud of methods around one that meets all constraints.
struct Lineage {
  int layout = 0;
  Point x;
  std::vector<Point> axes = {};  // of the cloud. None before the first generation
  int generations = 0;
  int origin = 0;  // which of an improvement's first methods has its shape
};

Coefficients method_at(const Problem& problem, const Point& x);

/// A natural evolution strategy (Glasmachers, Schaul, Yi, Wierstra and Schmidhuber, GECCO 2010) in the free coordinates
/// of a solution set. It needs only a noisy ranking, so it can minimize work as a solver measures it. Every member is
/// moved back inside the inequalities.
class Evolution {
 public:
  /// Lower is better.
  using Judge = std::function<std::vector<double>(const std::vector<Coefficients>&)>;

  /// Unless the judge sees the interpolant, the directions that change nothing else are left alone.
  Evolution(const Problem& problem, const Shape& shape, Lineage& lineage, bool judges_interpolant = false);
  ~Evolution();

  /// Runs one generation. `pace` is the share of the way to the winners that the centre moves: below 1, it averages
  /// the noise away. False if the lineage cannot move.
  bool advance(const Judge& judge, double pace, Random& random, const StopCheck& stop);

 private:
  class Strategy;
  std::unique_ptr<Strategy> strategy_;
};

}  // namespace stagecraft
