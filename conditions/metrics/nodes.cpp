#include "conditions/metrics/nodes.h"

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"

namespace stagecraft {
namespace {

using NodesOf = Vector (*)(const Coefficients&);

/// Nodes this close count as one, which many good methods repeat.
constexpr double kSameNode = 1e-5;

Vector distances(const Vector& nodes) {
  Vector all;
  for (size_t i = 0; i < nodes.size(); ++i) {
    for (size_t j = 0; j < i; ++j) all.push_back(nodes[i] - nodes[j]);
  }
  return all;
}

/// A node sums a row, and large entries may be off by more than the order conditions show, if their stage has little
/// weight. That excuses only what doubles would lose too.
double tolerance_of_nodes(const Analysis& analysis) {
  constexpr double kLostInDoubles = 1e-12;
  const double magnified = analysis.tolerance() * largest_magnitude(analysis.coefficients().entries());
  return std::max(analysis.tolerance(), std::min(magnified, kLostInDoubles));
}

/// Whether a difference of nodes is 0, or at most `allowed`. The `tolerance` is for tables that are not fitted. Throws
/// Undecided.
bool is_negligible(const Analysis& analysis, const Noisy& difference, double allowed, double tolerance) {
  constexpr double kCoincidence = 1e-5;  // optimized nodes do come very close
  if (!analysis.is_fitted()) return abs(difference.value()) <= std::max(allowed, tolerance);
  if (abs(difference.value()) + Noisy::kWithin * difference.noise() <= std::max(allowed, Analysis::kExactTolerance))
    return true;
  return difference.is_zero(1, kCoincidence);
}

Measurement excess(Analysis& analysis, NodesOf nodes_of) {
  const double tolerance = tolerance_of_nodes(analysis);
  Real largest;
  for (const Noisy& node : analysis.evaluate(nodes_of)) {
    for (const Noisy& outside : {Noisy() - node, node - Noisy(1)}) {
      if (outside.value() < 0 && outside.is_signal()) continue;
      if (!is_negligible(analysis, outside, 0, tolerance)) largest = std::max(largest, outside.value());
    }
  }
  return largest;
}

Measurement gap(Analysis& analysis, NodesOf nodes_of) {
  const double tolerance = tolerance_of_nodes(analysis);
  Real least = kInfinity;
  for (const Noisy& distance : analysis.evaluate([=](const Coefficients& c) { return distances(nodes_of(c)); })) {
    if (!is_negligible(analysis, distance, kSameNode, tolerance)) least = std::min(least, abs(distance.value()));
  }
  return least;
}

// Each pair is either far enough apart or as good as equal, so the constraint has a root at both distances.
void keep_apart(Model& model, const Vector& nodes, const Expr& least) {
  constexpr double kEqual = 0.5 * kSameNode;
  for (const Expr& distance : distances(nodes)) {
    const Expr d = distance * distance, g = least * least;
    model.keep_nonnegative((d - kEqual * kEqual) * (d - g) / power(d + g + kEqual * kEqual, 2));
  }
}

}  // namespace

std::vector<Metric> node_metrics(NodesOf nodes_of) {
  return {{.name = "node_excess",
           .better = Better::kSmaller,
           .meaning = "How far the nodes leave [0, 1]",
           .measure = [=](Analysis& a, const Arguments&) { return excess(a, nodes_of); },
           .at_most =
               [=](Model& m, const Arguments&, const Expr& bound) {
                 for (const Expr& node : nodes_of(m.coefficients()))
                   m.keep_nonnegative({bound + node, bound + 1 - node});
               }},
          {.name = "node_gap",
           .better = Better::kLarger,
           .in_improve = Preservation::ignored(),
           .meaning = "The least distance between two nodes that are not equal",
           .measure = [=](Analysis& a, const Arguments&) { return gap(a, nodes_of); },
           .at_least = [=](Model& m, const Arguments&,
                           const Expr& bound) { keep_apart(m, nodes_of(m.coefficients()), bound); },
           .typical = 0.05,
           .ceiling = 1}};
}

}  // namespace stagecraft
