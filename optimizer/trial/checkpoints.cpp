#include "optimizer/trial/checkpoints.h"

#include "optimizer/ode/integrator.h"

namespace stagecraft {

void Checkpoints::keep(double t, std::vector<double> y) {
  part_ = part_at(t);
  points_.emplace_back(t, std::move(y));
}

double Checkpoints::error(Trajectory& truth) const {
  double total = 0;
  for (const auto& [t, y] : points_) {
    const std::vector<double> exact = truth.at(t);
    std::vector<double> difference = y;
    for (size_t k = 0; k < y.size(); ++k) difference[k] -= exact[k];
    total += std::pow(scaled_norm(difference, exact, exact), 2);
  }
  return std::sqrt(total / static_cast<double>(points_.size()));
}

}  // namespace stagecraft
