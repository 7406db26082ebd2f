#pragma once

#include "optimizer/problem/request.h"

namespace stagecraft {

/// The two leading error norms.
Objective general_objective(const Shape& shape);

/// The request that a drop-in replacement must meet: the method's family, size, orders, structure, storage and
/// interpolant, and no property that is worse. It has the general objective, and starts at the method.
/// Throws an InputError if the method's orders are 0 or undecided.
Request request_to_beat(const Method& method, bool is_for_own_problems);

struct Concession {
  std::string metric;
  double before, after;
};
/// What is worse in the replacement, among the properties and the metrics that no race of its steps can see.
std::vector<Concession> concessions(const Method& original, const Method& replacement);

/// An interpolant with stages of its own can be built for almost any method, and would only slow the search. This
/// leaves such a one out of the request, so that the winner gets it afterwards.
Request without_costly_interpolant(Request request);

}  // namespace stagecraft
