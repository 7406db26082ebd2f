#pragma once

#include "conditions/core/error.h"
#include "conditions/stepping/collocation.h"
#include "optimizer/ode/ode_problem.h"

namespace stagecraft {

/// The error of a run is taken at this many times, since one end point is erratic.
constexpr int kCheckpoints = 10;

/// The times that a run of collocation passes, from the start to the end. Empty if it needs too many steps.
std::vector<double> adapted_mesh(OdeProblem& problem, const TableauPart& method, double tolerance);

struct Reference {
  std::vector<Real> y;  // at the end of the span
  double accuracy;      // the difference from a run with a looser tolerance; 0 for an exact solution
};

/// The exact solution, or a run of Radau IIA collocation at the working precision. Empty if the problem has a delay,
/// blows up, or is too long for that.
std::optional<Reference> reference_solution(OdeProblem& problem, const StopCheck& stop);

/// The solution at any time of the span, in doubles.
class Trajectory {
 public:
  /// Null where `reference_solution` has none. The problem must outlive it.
  static std::unique_ptr<Trajectory> of(OdeProblem& problem, const StopCheck& stop);
  virtual ~Trajectory() = default;

  virtual std::vector<double> at(double t) = 0;
  /// Relative to 1 + |y|.
  virtual double accuracy() const = 0;
};

}  // namespace stagecraft
