#pragma once

#include <optional>

#include "conditions/analysis/report.h"
#include "conditions/metrics/practical.h"
#include "optimizer/problem/problem.h"

namespace stagecraft {

/// A solution that high precision has confirmed.
struct Candidate {
  Method method;
  Point objectives = {};  // as the request states them
  Measurements metrics = {};
  std::string residual = {};
  std::optional<int> dimension = 0;
  int start = 0, hits = 1;
  std::optional<int> adjoint_of = {};  // a position in the list of candidates
  std::vector<std::string> notes = {};
  bool is_flat = false;         // other methods nearby have the same objective
  std::string second_aim = {};  // what chose it among equally good methods
  Point fingerprint = {}, adjoint_fingerprint = {};
  std::map<std::string, Value> unknowns = {};  // those that the request declares
  std::vector<Defect> warnings = {};
  Witnesses witnesses = {};  // of the metrics that the request names

  /// NaN if it has no such metric.
  double metric(const std::string& name) const;
};

/// What becomes of an interpolant on which the request sets no aim.
enum class FreeInterpolant { kMadeBest, kKept };

/// Refines a point, and then checks the method against the request by analysis, which shares none of the search's
/// formulations. Empty if either fails.
std::optional<Candidate> verify(const Request& request, const Problem& problem, const Point& found,
                                const StopCheck& stop, FreeInterpolant interpolant = FreeInterpolant::kMadeBest);

/// The objectives that `verify` would report, for less work.
std::optional<Point> confirm(const Request& request, const Problem& problem, const Point& found, const StopCheck& stop);

/// The coefficients at a refined point, with what is left of exact zeros removed.
Coefficients coefficients_at(const Problem& problem, const std::vector<Real>& x, int digits);

}  // namespace stagecraft
