#pragma once

#include <mutex>

#include "optimizer/ode/reference.h"

namespace stagecraft {

/// The global error of any one-step method on one problem, to first order in its local errors. Each step starts on the
/// solution, and its error is carried on by the linearized flow. Threads may share it.
class ErrorPropagation {
 public:
  /// The matrices of the flow are dense.
  static constexpr int kMostEquations = 60;

  /// The steps are those at which collocation of this order has an error of about `tolerance`. They are equal, or
  /// adapted to the solution. Throws an InputError.
  ErrorPropagation(const ProblemText& text, int order, bool is_adaptive, double tolerance, const StopCheck& stop = {});
  ~ErrorPropagation();

  /// Their squares sum to the mean square of |e|/(|y| + scale) at the checkpoints.
  std::vector<double> terms(const Coefficients& method) const;
  int count() const;
  /// Steps times equations.
  double size() const { return length(steps_) * static_cast<double>(equations_); }

 private:
  using State = std::vector<double>;
  struct Workspace;

  struct Step {
    double from, to;
    State start, end;  // on the solution, after and before any jump
    State modes;
    State flow, jump;  // the derivatives of the end by the start, and across a crossing at the end, by rows
  };

  void set_mesh(const State& shape, int steps, const Reference& reference, Workspace& workspace, int order,
                const StopCheck& stop);
  /// The end of each step, one after the other.
  State step_ends(Stepper<double>& stepper, Workspace& workspace) const;
  State step_ends_in_lanes(const Coefficients& method, Workspace& workspace) const;
  State propagated(const State& ends) const;
  bool lumps_components() const;
  std::unique_ptr<Workspace> borrow() const;

  ProblemText text_;
  int equations_ = 0;
  State scale_;
  std::vector<Step> steps_;
  mutable std::mutex mutex_;
  mutable std::vector<std::unique_ptr<Workspace>> idle_;
};

}  // namespace stagecraft
