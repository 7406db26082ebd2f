#pragma once

namespace stagecraft {

/// Whose rules a run follows.
enum class Solver {
  kGeneric,  // Gustafsson's PI controller, which lies between the other two
  kScipy,    // `solve_ivp`: the elementary controller
  kArkode,   // ARKStep of SUNDIALS 6.4: a PID controller, and no stage carried over
};

/// A solver's rule for its next step. Each answer is a factor for the step, and errors are in units of the tolerance.
class StepControl {
 public:
  /// With `holds`, a small gain is not worth new factors.
  StepControl(Solver solver, int estimate_order, bool holds)
      : solver_(solver), estimate_order_(estimate_order), holds_(holds) {}

  double after_acceptance(double error);
  double after_rejection(double error);
  /// The step gave no result.
  double after_failure();

 private:
  double elementary(double error) const;
  double pid(double error) const;

  Solver solver_;
  int estimate_order_;
  bool holds_;
  double last_error_ = 1, error_before_ = 1;
  int rejections_ = 0;  // in a row
};

}  // namespace stagecraft
