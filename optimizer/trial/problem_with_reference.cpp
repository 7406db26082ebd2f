#include "optimizer/trial/problem_with_reference.h"

#include "optimizer/trial/checkpoints.h"

namespace stagecraft {

std::unique_ptr<ProblemWithReference> ProblemWithReference::of(const ProblemText& text, const StopCheck& stop) {
  std::unique_ptr<ProblemWithReference> posed(new ProblemWithReference(text));
  posed->truth_ = Trajectory::of(posed->problem_, stop);
  return posed->truth_ ? std::move(posed) : nullptr;
}

WorkPrecisionPoint ProblemWithReference::run(const PreparedMethod& method, const SolverSettings& settings) {
  IntegratorOptions options{
      .solver = settings.solver, .newton_tolerance = settings.tolerance, .most_work = settings.most_work};
  // ARKODE is where diagonally implicit methods are used, and its habits change their ranking.
  if (method.implicitness == Implicitness::kDiagonallyImplicit) options.solver = &solver_named("arkode");
  if (settings.steps > 0) {
    options.step = (double(problem_.end) - double(problem_.start)) / static_cast<double>(settings.steps);
  } else {
    options.tolerance = settings.tolerance;
  }
  Integrator<double> integrator(system_, method, options);
  Checkpoints checkpoints(problem_);
  while (integrator.advance()) {
    const StepState<double>& state = integrator.state();
    if (checkpoints.is_due(state.t)) checkpoints.keep(state.t, state.y);
  }
  const double work = integrator.work().total();
  if (integrator.status() != RunStatus::kFinished)
    return {work, kInfinity, integrator.status() == RunStatus::kExhausted};
  return {work, checkpoints.error(*truth_)};
}

}  // namespace stagecraft
