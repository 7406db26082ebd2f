#pragma once

#include "optimizer/trial/race.h"
#include "server/requests/request_json.h"

namespace stagecraft {

/// A problem or its name, in full and with a name. Throws an InputError unless all contenders can run it.
Json problem_for_race(const Json& element, const std::vector<PreparedMethod>& contenders, size_t number);
/// The sentence that says on which part of its span a problem is judged, and why.
std::string note_on_cut(const JudgedProblem& judged);
/// The sentence that says where runs stop for narrow features of f, or nothing.
std::string note_on_features(const Reference& reference);
/// The errors at which work is compared, for a user who names one.
ErrorRange range_around(double error);
Json ratio_json(const WorkRatio& ratio);
/// Each run as [error, work].
Json points_json(const WorkPrecisionCurve& curve);
/// The key "solver".
const SolverRules& solver_of(const Fields& fields);

/// The k-th method of the catalogue, which is prepared only once.
std::shared_ptr<const PreparedMethod> prepared_from_catalogue(size_t k);

}  // namespace stagecraft
