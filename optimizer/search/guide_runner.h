#pragma once

#include "conditions/core/random.h"
#include "optimizer/numerics/least_squares.h"
#include "optimizer/problem/problem.h"
#include "optimizer/search/placements.h"

namespace stagecraft {

/// Takes random points to solutions of a problem's guides. One object serves one thread.
class GuideRunner {
 public:
  /// A search that `optimizes` wants varied solutions. Otherwise it wants many.
  GuideRunner(const Problem& problem, bool optimizes);

  /// The share of all guides, against 1 for none.
  double odds() const;
  bool has_abscissae() const;
  int choose(Random& random) const { return random.choose(odds_); }

  /// The same among the guides that `solve_at` can take.
  bool can_solve_for_given_nodes() const;
  int choose_for_given_nodes(Random& random) const { return random.choose(odds_for_given_nodes_); }

  /// Places for the nodes of a guide.
  Placement deal(int guide, Random& random) const;
  Point places_of(const Placement& placement) const;
  Point ascending_places(int guide, Random& random) const;
  /// Ascending too, but denser towards 1.
  Point crowded_places(int guide, Random& random) const;

  /// Whether x has reached a solution. The nodes are first drawn towards the places, if there are any, and then let go.
  bool follow(int guide, const Point& places, Point& x, const StopCheck& stop);

  /// The same by Newton's method, which keeps to the places even where they need large coefficients.
  bool solve_at(int guide, const Point& places, Point& x, const StopCheck& stop);

  /// Lowers the error of a solution, and keeps the guide's assumptions.
  void descend(int guide, Point& x, double weight, const StopCheck& stop);

 private:
  bool polish(int guide, Point& part, const StopCheck& stop);

  const Problem& problem_;
  std::vector<LeastSquares> solvers_, squares_;
  std::vector<double> odds_;  // of each guide, against 1 for none
  std::vector<double> odds_for_given_nodes_;
};

}  // namespace stagecraft
