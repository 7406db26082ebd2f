#include "tests/support/inputs.h"

#include "server/catalogue/catalogue.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/import/method_file.h"
#include "server/requests/request_json.h"

namespace stagecraft {

Method method_of(const std::string& text) { return text.starts_with('{') ? read_method(text) : catalogue_method(text); }

Request request_of(const std::string& text) { return request_from_json(parse_input(text), catalogue_method); }

ProblemText problem_of(const std::string& text) {
  return problem_from_json(text.starts_with('{') ? parse_input(text) : built_in_problem(text));
}

std::vector<PublishedMethod> published_methods() {
  constexpr int kHighestQuickOrder = 10;
  std::vector<PublishedMethod> all;
  for (const CatalogueEntry& entry : catalogue()) {
    const bool is_slow = entry.order > kHighestQuickOrder && entry.method.family->name() == "rk";
    if (!is_slow) all.push_back({entry.id, entry.method});
  }
  return all;
}

Method rounded_to(const Method& method, int digits) { return in_decimals(method, digits); }

std::string text_of(const Method& method) { return dump(method_json(method)); }

}  // namespace stagecraft
