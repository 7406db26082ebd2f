#pragma once

#include "optimizer/search/search.h"
#include "server/requests/request_json.h"

namespace stagecraft {

/// Such as "rk explicit order 5(4), 7 stages".
std::string default_name(const Shape& shape);
/// The request's name, or else its shape and its objective.
std::string title_of(const Request& request);

Json statistics_json(const SearchState& state);
/// The statistics, with the share of the search that is done.
Json design_progress(const Search& search, const SearchState& state);
Json candidate_json(const Candidate& candidate);
Json candidates_json(const Request& request, const std::vector<Candidate>& candidates);
/// The result of a search that stands at `state`.
Json design_result(const Search& search, const SearchState& state, const std::vector<Candidate>& candidates,
                   bool completed);

/// The request with its defaults, and its counts of unknowns and equations. Nothing is solved.
Json check_request(const Search& search);

/// A design result with the one repaired method, or with none. The options are "order", "embedded_order", "digits",
/// and "rational" with "max_denominator", "square_root" and "loss".
Json run_refine(const Method& method, const Json& settings, const StopCheck& stop = {});

}  // namespace stagecraft
