#pragma once

#include "optimizer/ode/integrator.h"

namespace stagecraft {

enum class OutputSource { kStops, kInterpolant, kHermite };

/// How this solver gets this method's solution at given times.
OutputSource output_source(const OdeProblem& problem, const PreparedMethod& method, const SolverRules& solver);

/// The solution at a problem's output times, as a solver would get it from one method: by an interpolant, or else by
/// steps that end there.
template <class T>
class DenseOutput {
 public:
  using State = std::vector<T>;

  /// Adds to `options` the stops that this needs.
  DenseOutput(CompiledSystem<T>& system, const PreparedMethod& method, IntegratorOptions& options);

  /// Takes the outputs that the run has just passed, and charges the system for an interpolant's own stages. It must be
  /// called at the start and after each advance.
  void follow(const Integrator<T>& integrator);

  /// At the first of the problem's output times, as far as the run has come.
  const std::vector<State>& values() const { return values_; }

 private:
  State inside_step(const Integrator<T>& integrator, const T& t);
  State hermite(const Integrator<T>& integrator, const T& theta);

  CompiledSystem<T>& system_;
  State times_;
  std::vector<State> values_;
  std::unique_ptr<Stepper<T>> extended_;         // with the interpolant's stages. Null if it is not used
  std::vector<std::vector<State>> polynomials_;  // by weights, stage and power of θ
  Work price_;                                   // of one step with outputs
  int64_t prepared_step_ = -1;
};

}  // namespace stagecraft
