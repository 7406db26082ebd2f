#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

// Warnings that the families with Butcher tableaux share.

/// Warns if the embedded weights look like error weights, or if the estimate is blind to a kind of problem. The row
/// sums of `matrix` are the nodes.
void review_estimator(Analysis& analysis, const std::string& matrix);

/// Warns if the nodes are not the row sums, and says whether they are.
bool review_nodes(Analysis& analysis, const std::string& matrix, const std::string& nodes);

}  // namespace stagecraft
