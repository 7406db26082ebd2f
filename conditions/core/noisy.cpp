#include "conditions/core/noisy.h"

namespace stagecraft {

Real Noisy::noise() const {
  Real squares;
  for (int k = 1; k < count_; ++k) {
    const Real distance = samples_[k] - value();
    squares += distance * distance;
  }
  return count_ > 1 ? sqrt(squares / (count_ - 1)) : 0;
}

bool Noisy::is_zero(const Real& natural_size, double coincidence) const {
  const Real size = abs(value()), spread = noise();
  if (size > kBeyond * spread) return false;
  if (size > kWithin * spread) throw Undecided{10};
  if (spread > coincidence * natural_size) throw Undecided{double(spread / (coincidence * natural_size))};
  return true;
}

}  // namespace stagecraft
