#pragma once

#include "optimizer/ode/solution_path.h"

namespace stagecraft {

/// Times at which a smooth function inside f changes so suddenly that steps could pass without seeing it, as with a
/// narrow pulse. They come from interval arithmetic on the expression along the path, so they do not depend on where
/// any run has sampled f. A run whose steps end at these times sees each feature.
std::vector<double> narrow_features(OdeProblem& problem, const SolutionPath& path);

}  // namespace stagecraft
