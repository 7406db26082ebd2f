#include "optimizer/problem/guided_problem.h"

#include "conditions/core/error.h"
#include "conditions/expression/substitute.h"

namespace stagecraft {
namespace {

constexpr double kAssumptionWeight = 0.7;
/// With less weight than the assumptions, these are met along the set that the assumptions leave.
constexpr double kConditionWeight = 0.14;

bool is_variable(const Graph& graph, const Expr& e) { return !e.is_constant() && graph[e.node()].op == Op::kVariable; }

std::vector<Constraint> remaining_rows(const Graph& graph, std::vector<Constraint> rows, const Guide& guide) {
  std::set<int> implied;
  for (const Expr& residual : guide.implied) implied.insert(residual.node());
  std::erase_if(rows,
                [&](const Constraint& row) { return !row.value.is_constant() && implied.contains(row.value.node()); });
  for (const Expr& equation : guide.equations) rows.push_back({equation, kAssumptionWeight});
  for (const Expr& condition : guide.conditions) rows.push_back({condition, kConditionWeight});
  for (const Expr& scale : guide.scales) rows.push_back({scale, kAssumptionWeight});
  for (const Expr& zero : guide.zeros) {
    if (!is_variable(graph, zero)) rows.push_back({zero, kAssumptionWeight});
  }
  return rows;
}

}  // namespace

std::optional<GuidedProblem> GuidedProblem::from(const Graph& graph, const std::vector<Variable>& variables,
                                                 const std::vector<Constraint>& equalities, const Guide& guide,
                                                 const Vector& squares) {
  std::vector<Constraint> rows = remaining_rows(graph, equalities, guide);
  Vector outputs = make_vector(length(rows), [&](int k) { return rows[k].value; });
  append(outputs, guide.given_nodes);
  append(outputs, guide.nodes);
  // The squares would bring back the trees that a guide with its own conditions does without.
  if (guide.conditions.empty()) append(outputs, squares);

  std::set<int> zeros;
  for (const Expr& zero : guide.zeros) {
    if (is_variable(graph, zero)) zeros.insert(graph[zero.node()].index);
  }
  if (std::ranges::any_of(zeros, [&](int k) { return variables[k].low > 0 || variables[k].high < 0; }))
    return std::nullopt;
  GuidedProblem problem;
  problem.zeros.assign(zeros.begin(), zeros.end());
  problem.abscissae = guide.abscissae;
  problem.is_essential = guide.is_essential;
  problem.has_own_conditions = !guide.conditions.empty();
  problem.has_interpolant = guide.has_interpolant;
  Graph smaller;
  Vector values(variables.size());
  for (const int node : graph.reachable(outputs)) {
    const int k = graph[node].index;
    if (graph[node].op != Op::kVariable || zeros.contains(k)) continue;
    values[k] = smaller.variable();
    problem.positions.push_back(k);
    problem.variables.push_back(variables[k]);
  }
  try {
    outputs = substitute(graph, outputs, values);
  } catch (const InputError&) {
    return std::nullopt;
  }
  for (size_t k = 0; k < rows.size(); ++k) {
    rows[k].value = outputs[k];
    if (outputs[k].is_constant() && !(abs(outputs[k].value()) < 1e-15)) return std::nullopt;
  }
  const auto given = outputs.begin() + length(rows), nodes = given + length(guide.given_nodes);
  const auto errors = nodes + length(guide.nodes);
  std::erase_if(rows, [](const Constraint& row) { return row.value.is_constant(); });
  // Assumptions that use up more freedom than there is would only hide isolated solutions.
  if (equalities.size() <= variables.size() && rows.size() > problem.variables.size()) return std::nullopt;
  problem.system = ResidualSystem::compile(smaller, rows, {}, {nodes, errors});
  problem.with_squares = ResidualSystem::compile(smaller, rows, {}, {errors, outputs.end()});
  std::vector<Constraint> first_rows;
  for (const Expr& row : Vector(given, nodes)) first_rows.push_back({row, 1});
  if (!first_rows.empty()) problem.given_nodes = ResidualSystem::compile(smaller, first_rows, {}, {nodes, errors});
  return problem;
}

Point GuidedProblem::restrict(const Point& whole) const {
  Point part;
  for (const int k : positions) part.push_back(whole[k]);
  return part;
}

void GuidedProblem::extend(const Point& part, Point& whole) const {
  for (size_t k = 0; k < positions.size(); ++k) whole[positions[k]] = part[k];
  for (const int k : zeros) whole[k] = 0;
}

}  // namespace stagecraft
