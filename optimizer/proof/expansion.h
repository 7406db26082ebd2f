#pragma once

#include "conditions/expression/array.h"
#include "optimizer/proof/enclosure.h"
#include "optimizer/proof/laurent.h"

namespace stagecraft {

/// Expressions as polynomials, given one for each variable of their graph. An entry is empty if the expression is no
/// such polynomial, or has a part with more than `most_terms` terms.
std::vector<std::optional<Laurent>> expand(const Graph& graph, const Vector& expressions,
                                           const std::vector<Laurent>& variables, size_t most_terms);

/// The same in intervals, which also take absolute values, square roots, min and max.
std::vector<std::optional<Enclosure>> enclose(const Graph& graph, const Vector& expressions,
                                              const std::vector<Enclosure>& variables);

Enclosure enclose(const Laurent& p, const std::vector<Enclosure>& unknowns);

}  // namespace stagecraft
