#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "conditions/analysis/method_scope.h"
#include "optimizer/search/search.h"
#include "tests/support/inputs.h"

namespace stagecraft {

inline double value_of(const Method& method, const std::string& expression) {
  Analysis analysis(method);
  return double(AnalysisScope(analysis).scalar(parse_expression(expression)));
}

inline double value_of(const std::string& method, const std::string& expression) {
  return value_of(method_of(method), expression);
}

struct Searched {
  SearchState state;
  std::vector<Candidate> candidates;
  std::string message;

  double best() const { return candidates.at(0).objectives[0]; }
  const Method& method() const { return candidates.at(0).method; }
};

inline Searched search_for(Request request, int starts, int seed = 1) {
  request.search.starts = starts;
  request.search.seed = seed;
  request.search.keep = 2;
  Search search(request);
  Searched found;
  search.run(found.state, {.threads = 2});
  found.candidates = search.candidates(found.state, 2);
  found.message = search.explain(found.state, found.candidates);
  return found;
}

inline Searched search_for(const std::string& request, int starts, int seed = 1) {
  return search_for(request_of(request), starts, seed);
}

/// "field: message" of the InputError that `act` throws.
template <class Act>
std::string error_of(const Act& act) {
  try {
    act();
  } catch (const InputError& error) {
    return error.field() + ": " + error.what();
  }
  return "no error";
}

}  // namespace stagecraft
