#include "optimizer/trial/checkpoints.h"

namespace stagecraft {

void Checkpoints::add(double t, const State& y) {
  part_ = part_at(t);
  const State exact = reference_->at(t);
  State difference = y;
  add_multiple(difference, -1.0, exact);
  squares_ += std::pow(scaled_norm(difference, exact, exact, reference_->scale()), 2);
  ++count_;
}

}  // namespace stagecraft
