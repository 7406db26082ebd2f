#include "optimizer/verify/breaches.h"

#include <fmt/format.h>

#include "conditions/analysis/method_scope.h"

namespace stagecraft {

std::optional<double> breach_of(const std::string& constraint, const Request& request, Analysis& analysis) {
  constexpr double kSlackOfMetrics = 1e-8;  // some are computed in doubles
  AnalysisScope scope(analysis);
  scope.add_names(request.own);
  for (const Relation& relation : parse_relations(constraint)) {
    bool has_metric = false;
    const auto look = [&](const Syntax& part) {
      has_metric |= analysis.family().metric(part.text) || request.own.definition(part.text);
    };
    walk(relation.left, look);
    walk(relation.right, look);
    if (scope.satisfies(relation, has_metric ? kSlackOfMetrics : 0)) continue;
    const Value left = scope.evaluate(relation.left), right = scope.evaluate(relation.right);
    double largest = 0;
    for (size_t k = 0; k < std::max(left.entries.size(), right.entries.size()); ++k) {
      const double excess = double(left.entries[left.rank ? k : 0] - right.entries[right.rank ? k : 0]);
      if (std::isnan(excess)) return excess;
      if (relation.kind != Relation::Kind::kAtLeast) largest = std::max(largest, excess);
      if (relation.kind != Relation::Kind::kAtMost) largest = std::max(largest, -excess);
    }
    return largest;
  }
  return std::nullopt;
}

std::vector<std::string> breaches(const Request& request, Analysis& analysis) {
  std::vector<std::string> phrases;
  for (const std::string& property : request.shape.require) {
    if (!analysis.is(property)) phrases.push_back(quote(property));
  }
  for (const std::string& constraint : request.constraints) {
    try {
      if (const std::optional<double> breach = breach_of(constraint, request, analysis))
        phrases.push_back(quote(constraint) + (std::isnan(*breach) ? "" : fmt::format(" by {:.2g}", *breach)));
    } catch (const InputError&) {
      // It names an unknown of the request, or an interpolant that is gone.
      phrases.push_back(quote(constraint) + ", which cannot be checked");
    }
  }
  return phrases;
}

}  // namespace stagecraft
