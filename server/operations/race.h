#pragma once

#include "optimizer/trial/race.h"
#include "server/requests/request_json.h"

namespace stagecraft {

/// A problem or its name, in full and with a name. Throws an InputError unless all contenders can run it.
Json problem_for_race(const Json& element, const std::vector<PreparedMethod>& contenders, size_t number);
/// The errors at which work is compared, for a user who names one.
ErrorRange range_around(double error);
Json ratio_json(const WorkRatio& ratio);
/// Each run as [error, work].
Json points_json(const WorkPrecisionCurve& curve);
/// The key "solver".
const SolverRules& solver_of(const Fields& fields);

}  // namespace stagecraft
