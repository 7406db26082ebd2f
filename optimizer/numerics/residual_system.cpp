#include "optimizer/numerics/residual_system.h"

namespace stagecraft {

ResidualSystem ResidualSystem::compile(Graph& graph, const std::vector<Constraint>& equalities,
                                       const std::vector<Constraint>& inequalities, const Vector& extras) {
  ResidualSystem system{{}, length(equalities), length(inequalities), {}};
  Vector outputs;
  for (const Constraint& equality : equalities) {
    outputs.push_back(equality.value);
    system.weights.push_back(equality.weight);
  }
  for (const Constraint& inequality : inequalities) outputs.push_back(inequality.value);
  append(outputs, extras);
  system.tape = Tape(graph, outputs);
  return system;
}

}  // namespace stagecraft
