#include "optimizer/trial/pilot.h"

namespace stagecraft {

double scaled_norm(const std::vector<double>& v, const std::vector<double>& y, const std::vector<double>& other) {
  double total = 0;
  for (size_t k = 0; k < v.size(); ++k) total += std::pow(v[k] / (1 + std::max(std::abs(y[k]), std::abs(other[k]))), 2);
  return std::sqrt(total / static_cast<double>(v.size()));
}

double Pilot::next_step() {
  constexpr double kFirstStep = 1e-4;
  h_ = std::min(h_ > 0 ? h_ : kFirstStep * (end_ - start_), end_ - t_);
  return t_ + h_ > t_ ? h_ : 0;
}

bool Pilot::accepts(double error) {
  if (!(error <= 1)) {
    h_ *= std::isfinite(error) ? control_.after_rejection(error) : control_.after_failure();
    return false;
  }
  move_to(h_ == end_ - t_ ? end_ : t_ + h_);
  h_ *= control_.after_acceptance(error);
  return true;
}

void Pilot::accept_equal_step(int64_t steps) {
  move_to(taken_ + 1 == steps ? end_ : start_ + equal_step(steps) * static_cast<double>(taken_ + 1));
}

void Pilot::move_to(double t) {
  const double part = std::floor((t - start_) / (end_ - start_) * kCheckpoints);
  is_at_checkpoint_ = part > part_ || t == end_;
  part_ = part;
  t_ = t;
  ++taken_;
}

double Pilot::error(Trajectory& truth) const {
  double total = 0;
  for (const auto& [t, y] : checkpoints_) {
    const std::vector<double> exact = truth.at(t);
    std::vector<double> difference = y;
    for (size_t k = 0; k < y.size(); ++k) difference[k] -= exact[k];
    total += std::pow(scaled_norm(difference, exact, exact), 2);
  }
  return std::sqrt(total / static_cast<double>(checkpoints_.size()));
}

}  // namespace stagecraft
