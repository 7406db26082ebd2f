#pragma once

#include "optimizer/trial/work_precision.h"

namespace stagecraft {

/// So many curves cost little more than one, if they are measured in lockstep.
constexpr int kCurvesAtOnce = 16;

/// Whether methods like this one can be measured side by side, in the lanes of vector registers. Explicit Runge–Kutta
/// pairs and Rosenbrock pairs can, since all that differs between their runs is numbers.
bool runs_in_lockstep(const PreparedMethod& method, const OdeProblem& problem);

/// Whether a method that stands in for `contender` can be run to the output times. It cannot if its interpolant is yet
/// to be built, and lanes take no interpolant that has stages of its own.
bool judges_outputs(const PreparedMethod& contender, const Coefficients& method, const OdeProblem& problem,
                    const SolverRules& solver);

/// `measure_curve` for each method with each of the settings, which are the outer index. The methods differ from
/// `contender` in their coefficients alone. Output times are used only if `judges_outputs`.
std::vector<WorkPrecisionCurve> measure_curves(const PreparedMethod& contender,
                                               const std::vector<Coefficients>& methods, ProblemWithReference& posed,
                                               std::vector<SweepSettings> all_settings, const StopCheck& stop);

}  // namespace stagecraft
