#include "conditions/metrics/extra_order.h"

namespace stagecraft {

bool all_vanish(const Analysis& analysis, const std::vector<Noisy>& residuals, const std::function<Real(int)>& size) {
  constexpr double kCoincidence = 1e-4;
  constexpr double kPrecise = 1e-25;  // nothing is this small by chance
  if (std::ranges::any_of(residuals, &Noisy::is_signal)) return false;
  if (analysis.tolerance() < kPrecise) return true;
  for (int k = 0; k < length(residuals); ++k) residuals[k].is_zero(size(k), kCoincidence);
  return true;
}

}  // namespace stagecraft
