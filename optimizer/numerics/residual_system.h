#pragma once

#include <vector>

#include "conditions/expression/tape.h"
#include "conditions/method/model.h"

namespace stagecraft {

using Point = std::vector<double>;

struct Variable : Unknown {
  Real exact_low, exact_high;
  bool low_is_default = false, high_is_default = false;
};

/// A tape whose outputs are equalities (= 0), then inequalities (≥ 0), then extra rows.
struct ResidualSystem {
  Tape tape;
  int equalities = 0, inequalities = 0;
  std::vector<double> weights;  // of the equalities

  static ResidualSystem compile(Graph& graph, const std::vector<Constraint>& equalities,
                                const std::vector<Constraint>& inequalities, const Vector& extras);

  int constraints() const { return equalities + inequalities; }
  int extras() const { return tape.outputs() - constraints(); }
};

}  // namespace stagecraft
