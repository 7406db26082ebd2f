#pragma once

#include "conditions/method/guide.h"
#include "conditions/method/model.h"

namespace stagecraft {

// Simplifying assumptions that lead random starts towards high order, for the blocks of `rk`, `ark` and `rkn`.
// The most promising guide comes first.

std::vector<Guide> tableau_guides(Model& model);
std::vector<Guide> additive_guides(Model& model);
std::vector<Guide> nystrom_guides(Model& model);

/// Zeros, equal nodes, and the defects of C(k) and D(k) stage by stage.
Vector tableau_relations(Model& model);

}  // namespace stagecraft
