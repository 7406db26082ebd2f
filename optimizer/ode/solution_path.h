#pragma once

#include "optimizer/ode/radau_step.h"
#include "optimizer/ode/step_doubling.h"

namespace stagecraft {

/// One accurate run in doubles, with the solution at every time that it has passed.
struct SolutionPath {
  using State = std::vector<double>;

  struct Piece : CollocationPolynomial {
    int modes = 0;  // their place in `modes`
  };

  /// At the time of a crossing, the value after it. Beyond the end, the last value.
  State at(double t) const;
  /// The same, with the value before a crossing.
  State before(double t) const;
  State on(const Piece& piece, double t) const { return RadauStep::interpolate(nodes, piece, t); }
  /// The piece that a run is in just after this time. There must be one.
  const Piece& piece_after(double t) const;

  int direction = 1;
  State nodes;
  std::vector<Piece> pieces;
  std::vector<State> modes;  // from the start on, and after each crossing
  State crossings;           // their times
  State noise;               // the most that rounding in f can change each variable in a step
  RunStatus status = RunStatus::kFinished;
  std::string failure;
  double end = 0;
  State last;
};

struct PathOptions {
  /// Of the polynomial of a whole step. The path keeps those of its halves, which are hundreds of times as accurate.
  double tolerance;
  /// Errors are relative to |y| plus this. If it is empty, they are relative to the largest |y| so far.
  std::vector<double> scale;
  std::vector<double> stops;
  StopCheck stop;
};

SolutionPath compute_path(CompiledSystem<double>& system, const PathOptions& options);

/// From this many equations on, the reference has fewer stages and is less accurate.
constexpr int kLargeSystem = 61;

}  // namespace stagecraft
