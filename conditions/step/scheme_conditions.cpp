#include "conditions/step/scheme_conditions.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

/// Elimination could divide by a pivot that vanishes for some values of the unknowns. Faddeev and LeVerrier's
/// recurrence divides only by the determinant.
Matrix inverse_without_pivots(const Matrix& a) {
  const int n = length(a);
  Matrix adjugate = diagonal_matrix(ones(n));
  for (int k = 1;; ++k) {
    const Matrix product = a * adjugate;
    const Expr coefficient = sum(make_vector(n, [&](int i) { return product[i][i]; })) / k;
    if (k == n) return make_matrix(n, [&](int i, int j) { return adjugate[i][j] / coefficient; });
    adjugate = make_matrix(n, [&](int i, int j) { return i == j ? product[i][j] - coefficient : product[i][j]; });
  }
}

}  // namespace

SchemeConditions::SchemeConditions(const Program& program, const Vector& entries, const std::vector<int>& open_rules,
                                   Subject subject)
    : program_(program), subject_(subject), algebra_(program.parts) {
  const Consistency consistency(program, entries);
  for (const int rule : open_rules) rules_.push_back(consistency.zeros[rule]);
  const Matrix matrix = consistency.error_matrix();
  inverse_ =
      std::ranges::all_of(flatten(matrix), &Expr::is_constant) ? inverse(matrix) : inverse_without_pivots(matrix);

  std::vector<int> inputs = algebra_.run(program.processor, entries, algebra_.run(program.start, entries, {}));
  for (int k = 1; k < length(inputs); ++k) {
    inputs[k] = algebra_.define(consistency.u[k], [this, k, stated = inputs[k]](int tree) {
      return algebra_.at(stated, tree) + (tree < length(solutions_) ? solutions_[tree][k] : Expr());
    });
  }
  results_ = algebra_.run(program.step, entries, inputs);
  if (subject == Subject::kEmbeddedResult) results_[0] = results_.back();
  const int exact = algebra_.define(1, [this](int tree) { return Expr(Real(1) / algebra_.forest[tree].density); });
  for (const int input : inputs)
    shifted_.push_back(shifted_.empty() && program.text.processor.empty() ? exact : algebra_.shifted(input));
}

// The corrections of this order are left out at first. They enter the defect only through V, which `inverse_` undoes.
void SchemeConditions::solve_next_order() {
  const std::vector<int> trees = algebra_.forest.of_order(++solved_order_);
  std::vector<Vector> solved;
  for (const int tree : trees) {
    const auto defect = [&](int k) { return algebra_.at(results_[k], tree) - algebra_.at(shifted_[k], tree); };
    solved.push_back(inverse_ * make_vector(length(shifted_), defect));
  }
  solutions_.insert(solutions_.end(), solved.begin(), solved.end());
  if (shifted_.size() > 1 && !trees.empty()) algebra_.forget_from(trees[0]);
}

std::vector<Condition> SchemeConditions::all(int order) {
  while (solved_order_ < order) solve_next_order();
  std::vector<Condition> conditions;
  for (int k = 0; order == 1 && subject_ != Subject::kCorrections && k < length(rules_); ++k)
    conditions.push_back({.residual = rules_[k].residual, .id = -1 - k});
  for (const int tree : algebra_.forest.of_order(order)) {
    const Vector& solution = solutions_[tree];
    const bool wants_corrections = subject_ == Subject::kCorrections;
    for (int k = wants_corrections ? 1 : 0; k < (wants_corrections ? length(solution) : 1); ++k)
      conditions.push_back({solution[k], algebra_.forest[tree].density, algebra_.forest[tree].symmetry, tree});
  }
  return conditions;
}

std::vector<Condition> SchemeConditions::some(int order, size_t most) {
  const std::vector<Condition> conditions = all(order);
  std::vector<Condition> chosen;
  for (size_t k = 0; k < conditions.size(); k += 1 + conditions.size() / (most + 1)) chosen.push_back(conditions[k]);
  return chosen;
}

std::string SchemeConditions::differential(int tree, bool in_latex) const {
  const int part = algebra_.forest[tree].colour;
  std::string name = program_.parts.names[part];
  if (in_latex && name.size() > 1) {
    std::erase(name, '_');
    name = "\\mathit{" + name + "}";
  }
  std::vector<std::string> children;
  for (const int child : algebra_.forest.children(tree)) children.push_back(differential(child, in_latex));
  if (program_.parts.is_linear[part]) return name + " " + (children.empty() ? "y" : children[0]);
  return children.empty() ? name : name + std::string(children.size(), '\'') + "(" + join(children) + ")";
}

Description SchemeConditions::describe(const Condition& condition) const {
  if (condition.id < 0) {
    const Consistency::Rule& rule = rules_[-1 - condition.id];
    const std::string& title = rule.routine->lines[(*rule.routine)[rule.instruction].line].title;
    const std::string text = "A sum of weights (" + title.substr(0, title.find(',')) + ")";
    return {"", text, "\\text{a sum of weights}"};
  }
  return {algebra_.forest.brackets(condition.id), fmt::format("e[{}] = 0", differential(condition.id, false)),
          fmt::format("e[{}] = 0", differential(condition.id, true))};
}

}  // namespace stagecraft
