#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "conditions/expression/own_names.h"
#include "conditions/method/family.h"

namespace stagecraft {

struct Objective {
  std::string expression;
  bool maximize = false;

  /// From the value as the request states it to the one that the search minimizes, and back.
  double minimized(double value) const { return maximize ? -value : value; }
};

struct SearchOptions {
  std::optional<int> starts = {};
  std::optional<double> time_limit = {};  // seconds
  uint64_t seed = 1;
  int keep = 20;
  std::string algorithm = "LD_SLSQP";
  double bound = 100;  // on every unknown that the request does not bound itself
  std::vector<Method> from = {};
};

/// A design request. docs/requests.md describes each part.
struct Request {
  Shape shape;
  std::vector<std::string> constraints = {};
  std::vector<Objective> objectives = {};  // several make a trade-off
  SearchOptions search = {};
  int digits = 40;
  double embedded_margin = 1e-3;
  std::string name = {};
  OwnNames own = {};
  std::string problems = {};  // the keys that set up `problem_error`, as JSON

  bool is_tradeoff() const { return objectives.size() > 1; }
  /// The JSON pointer of an objective, for errors.
  std::string objective_field(size_t k) const {
    return (is_tradeoff() ? "/tradeoff/" + std::to_string(k) : "") +
           (objectives[k].maximize ? "/maximize" : "/minimize");
  }
};

/// What `practical` allows a coefficient, unless the request bounds `max_coefficient` itself. Few shipped methods have
/// larger ones, and it keeps clear of the default bound.
inline double practical_bound(const Request& request) { return request.search.bound / 5; }

/// Calls `visit(relation, text)` for each relation of each constraint, with errors placed under that constraint.
template <class Visit>
void for_each_relation(const Request& request, const Visit& visit) {
  for (size_t k = 0; k < request.constraints.size(); ++k) {
    within("/constraints/" + std::to_string(k), [&] {
      for (const Relation& relation : parse_relations(request.constraints[k])) visit(relation, request.constraints[k]);
    });
  }
}

}  // namespace stagecraft
