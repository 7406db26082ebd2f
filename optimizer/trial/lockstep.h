#pragma once

#include "optimizer/trial/work_precision.h"

namespace stagecraft {

/// So many curves cost little more than one, if they are measured in lockstep.
constexpr int kCurvesAtOnce = 16;

/// Whether methods like this one can be measured side by side, in the lanes of vector registers. Explicit Runge–Kutta
/// pairs can, since all that differs between their runs is numbers.
bool runs_in_lockstep(const PreparedMethod& method, const OdeProblem& problem);

/// `measure_curve` for each method with each of the settings, which are the outer index. The methods differ from
/// `contender` in their coefficients alone. Output times are not used.
std::vector<WorkPrecisionCurve> measure_curves(const PreparedMethod& contender,
                                               const std::vector<Coefficients>& methods, ProblemWithReference& posed,
                                               const std::vector<SweepSettings>& all_settings, const StopCheck& stop);

}  // namespace stagecraft
