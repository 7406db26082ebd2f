#pragma once

#include <fmt/format.h>
#include <gmock/gmock.h>

#include "conditions/analysis/method_scope.h"
#include "optimizer/search/search.h"
#include "server/catalogue/catalogue.h"
#include "server/import/method_file.h"
#include "server/requests/request_json.h"

namespace stagecraft {

/// A catalogue id, or the text of a method.
inline Method method_of(const std::string& text) {
  return text.starts_with('{') ? read_method(text) : catalogue_method(text);
}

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

inline Searched search_for(const std::string& request, int starts, int seed = 1) {
  Json json = parse_input(request);
  json["search"].update({{"starts", starts}, {"seed", seed}, {"keep", 2}});
  Search search(request_from_json(json, catalogue_method));
  Searched found;
  search.run(found.state, {.threads = 2});
  found.candidates = search.candidates(found.state, 2);
  found.message = search.explain(found.state, found.candidates);
  return found;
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
