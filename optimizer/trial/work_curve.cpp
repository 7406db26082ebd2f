#include "optimizer/trial/work_curve.h"

#include "conditions/method/model.h"

namespace stagecraft {
namespace {

constexpr size_t kFewestPoints = 3;
/// Points this far outside the range still steady the line's ends.
constexpr double kMargin = 3;
constexpr double kLoosest = 1e-2, kTightest = 1e-14;
constexpr double kFewestSteps = 4;

}  // namespace

/// The error is the noisy one of the two, but a flat curve has no line of error against work.
struct WorkCurve::Line {
  double mean_error, mean_work, slope;

  double at(double log_error) const { return mean_work + slope * (log_error - mean_error); }
};

WorkCurve WorkCurve::measure(const Contender& contender, Course& course, const Ladder& ladder, const StopCheck& stop) {
  constexpr double kLongestJump = 100;
  const ErrorRange range = ladder.range;
  const bool is_adaptive = contender.estimate_order > 0;
  const double factor = std::pow(10, 1 / ladder.runs_per_decade), shift = std::pow(factor, ladder.shift);
  std::vector<Effort> points;
  double tolerance = std::min(kLoosest, kLongestJump * range.high) / shift;
  double steps = kFewestSteps * std::pow(shift, 1.0 / contender.order);
  while (tolerance >= kTightest && !(stop && stop())) {
    // Without an estimate, Newton's iteration must be told how accurate the step is.
    const double newton = std::max(kTightest, range.low / steps);
    const Effort effort = course.run(
        contender,
        {is_adaptive ? tolerance : newton, is_adaptive ? 0 : std::llround(steps), ladder.most_work, ladder.solver});
    if (effort.is_exhausted || steps > ladder.most_work) break;
    if (effort.error <= kMargin * range.high)
      points.push_back({effort.work, std::max(effort.error, course.truth().accuracy())});
    if (effort.error <= range.low && points.size() >= kFewestPoints) break;
    const double gain =
        effort.error < kInfinity ? std::clamp(effort.error / range.high / kLongestJump, factor, kLongestJump) : 10;
    if (is_adaptive) tolerance /= gain;
    if (!is_adaptive)
      steps = std::max(steps + 1, steps * std::pow(gain, 1.0 / (effort.error < 1 ? contender.order : 4)));
  }
  return WorkCurve(std::move(points));
}

double WorkCurve::least_error() const {
  return points_.size() < kFewestPoints ? kInfinity : std::ranges::min(points_, {}, &Effort::error).error;
}

WorkCurve::Line WorkCurve::line() const {
  Line line{0, 0, 0};
  const auto count = static_cast<double>(points_.size());
  for (const Effort& point : points_) {
    line.mean_error += std::log(point.error) / count;
    line.mean_work += std::log(point.work) / count;
  }
  double spread = 0, together = 0;
  for (const Effort& point : points_) {
    const double x = std::log(point.error) - line.mean_error;
    spread += x * x;
    together += x * (std::log(point.work) - line.mean_work);
  }
  line.slope = spread > 0 ? std::min(0.0, together / spread) : 0;
  return line;
}

double WorkCurve::log_work(ErrorRange range) const {
  constexpr int kSamples = 16;
  const Line fitted = line();
  // A method that cannot be less accurate, because stability limits its step, cannot be cheaper either.
  const double loosest = std::log(std::ranges::max(points_, {}, &Effort::error).error * kMargin);
  double total = 0;
  for (int k = 0; k < kSamples; ++k)
    total += fitted.at(std::min(loosest, std::lerp(std::log(range.low), std::log(range.high), (k + 0.5) / kSamples)));
  return total / kSamples;
}

WorkCurve WorkCurve::resampled(Random& random) const {
  const Line fitted = line();
  std::vector<Effort> points = points_;
  for (Effort& point : points) {
    const Effort& other = points_[random.below(points_.size())];
    point.work = std::exp(fitted.at(std::log(point.error)) + std::log(other.work) - fitted.at(std::log(other.error)));
  }
  return WorkCurve(std::move(points));
}

}  // namespace stagecraft
