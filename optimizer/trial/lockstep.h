#pragma once

#include "optimizer/trial/work_curve.h"

namespace stagecraft {

/// So many curves cost little more than one, if they are measured in lockstep.
constexpr int kCurvesAtOnce = 16;

/// Whether methods like this one can be measured side by side, in the lanes of vector registers. Explicit Runge–Kutta
/// pairs can, since all that differs between their runs is numbers.
bool runs_in_lockstep(const Contender& contender);

/// `WorkCurve::measure` for each method on each ladder, with the ladder as the outer index. The methods differ from
/// `contender` in their coefficients alone.
std::vector<WorkCurve> measure_curves(const Contender& contender, const std::vector<Coefficients>& methods,
                                      Course& course, const std::vector<Ladder>& ladders, const StopCheck& stop);

}  // namespace stagecraft
