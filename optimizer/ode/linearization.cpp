#include "optimizer/ode/linearization.h"

#include "conditions/expression/derivative.h"

namespace stagecraft {

Linearization::Linearization(OdeProblem& problem)
    : pattern(jacobian_pattern(problem)), lu(problem, pattern), f(problem.graph, problem.rhs.whole) {
  std::vector<Gradient> rows = gradients(problem.graph, problem.rhs.whole);
  Vector entries;
  for (const auto& [row, column] : pattern) {
    entries.push_back(rows[row][column]);
    jacobian_slots.push_back(lu.slot(row, column));
  }
  for (Gradient& row : rows) entries.push_back(row[problem.size]);
  derivatives = Tape(problem.graph, entries);
  for (int i = 0; i < lu.size(); ++i) {
    for (int left = lu.starts[i]; left < lu.diagonals[i]; ++left) {
      const int pivot = lu.columns[left];
      for (int above = lu.diagonals[pivot] + 1; above < lu.starts[pivot + 1]; ++above)
        update_slots.push_back(lu.slot_in_order(i, lu.columns[above]));
    }
  }
}

}  // namespace stagecraft
