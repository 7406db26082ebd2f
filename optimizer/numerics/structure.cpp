#include "optimizer/numerics/structure.h"

#include <numeric>

namespace stagecraft {

StructuredSystem::StructuredSystem(std::shared_ptr<Graph> of, const std::vector<Constraint>& equalities,
                                   const Vector& relations)
    : graph(std::move(of)) {
  std::set<int> seen;
  for (const Constraint& equality : equalities) {
    rows.push_back(equality.value);
    seen.insert(equality.value.node());
  }
  Vector distinct;
  for (const Expr& relation : relations) {
    if (!relation.is_constant() && seen.insert(relation.node()).second) distinct.push_back(relation);
  }
  append(rows, distinct);
  system = ResidualSystem::compile(*graph, equalities, {}, distinct);
}

StructuredSystem StructuredSystem::with(const Vector& more) const {
  StructuredSystem larger;
  larger.graph = graph;
  larger.rows = rows;
  append(larger.rows, more);
  larger.system = {Tape(*graph, larger.rows), system.equalities, 0, system.weights};
  return larger;
}

int StructuredSystem::unknown_of(int row) const {
  const bool is_unknown = !rows[row].is_constant() && (*graph)[rows[row].node()].op == Op::kVariable;
  return is_unknown ? (*graph)[rows[row].node()].index : -1;
}

Structure Structure::none(const StructuredSystem& equations) {
  return {Point(equations.system.extras(), std::nan(""))};
}

Structure Structure::at(const StructuredSystem& equations, const Point& x) {
  // Defects of high order can be as small as 1e-8 without vanishing.
  constexpr double kVanishes = 1e-10;
  Point values(equations.rows.size());
  Evaluator<double>(equations.system.tape).values(x.data(), values.data());
  Structure structure = none(equations);
  for (size_t k = 0; k < structure.targets.size(); ++k) {
    if (std::abs(values[equations.system.equalities + k]) < kVanishes) structure.targets[k] = 0;
  }
  return structure;
}

bool Structure::is_empty() const {
  return std::ranges::all_of(targets, [](double target) { return std::isnan(target); });
}

double Structure::target(const StructuredSystem& equations, int row) const {
  return row < equations.system.equalities ? 0 : targets[row - equations.system.equalities];
}

std::vector<int> Structure::rows(const StructuredSystem& equations) const {
  std::vector<int> all(equations.system.equalities);
  std::iota(all.begin(), all.end(), 0);
  for (int k = 0; k < length(targets); ++k) {
    if (!std::isnan(targets[k])) all.push_back(equations.system.equalities + k);
  }
  return all;
}

LeastSquares::Options Structure::projection() const {
  return {.extra_weight = 1,
          .targets = targets,
          .use_bounds = false,
          .damping = 1e-10,
          .max_iterations = 30,
          .patience = 4,
          .progress = 0.5,
          .tolerance = 1e-13};
}

}  // namespace stagecraft
