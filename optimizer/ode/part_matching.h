#pragma once

#include "optimizer/ode/ode_problem.h"

namespace stagecraft {

struct PartMatch {
  std::vector<Part> parts;  // one for each of the scheme's
  std::string lack = {};    // what the scheme needs and the problem does not have, or nothing
};

/// Finds the pieces of a problem that stand for a scheme's parts, and checks what the scheme assumes of them.
PartMatch match_parts(OdeProblem& problem, const PartStructure& structure);

}  // namespace stagecraft
