#include "optimizer/trial/work_curve.h"

#include "conditions/method/model.h"

namespace stagecraft {
namespace {

constexpr size_t kFewestPoints = 3;
/// Points this far outside the range still steady the line's ends.
constexpr double kMargin = 3;
constexpr double kLoosest = 1e-2, kTightest = 1e-14;
constexpr double kFewestSteps = 4;
constexpr double kLongestJump = 100;  // from one run's tolerance to the next

}  // namespace

/// The error is the noisy one of the two, but a flat curve has no line of error against work.
struct WorkCurve::Line {
  double mean_error, mean_work, slope;

  double at(double log_error) const { return mean_work + slope * (log_error - mean_error); }
};

Climb::Climb(const Contender& contender, const Ladder& ladder, double accuracy)
    : ladder_(ladder),
      order_(contender.order),
      is_adaptive_(contender.estimate_order > 0),
      accuracy_(accuracy),
      factor_(std::pow(10, 1 / ladder.runs_per_decade)) {
  const double shift = std::pow(factor_, ladder.shift);
  tolerance_ = std::min(kLoosest, kLongestJump * ladder.range.high) / shift;
  steps_ = kFewestSteps * std::pow(shift, 1.0 / order_);
}

std::optional<SolverSettings> Climb::next_run() const {
  if (is_over_ || tolerance_ < kTightest) return std::nullopt;
  if (is_adaptive_) return SolverSettings{tolerance_, 0, ladder_.most_work, ladder_.solver};
  // Without an estimate, Newton's iteration must be told how accurate the step is.
  const double newton = std::max(kTightest, ladder_.range.low / steps_);
  return SolverSettings{newton, std::llround(steps_), ladder_.most_work, ladder_.solver};
}

void Climb::record(const Effort& effort) {
  const ErrorRange range = ladder_.range;
  is_over_ = effort.is_exhausted || steps_ > ladder_.most_work;
  if (is_over_) return;
  if (effort.error <= kMargin * range.high) points_.push_back({effort.work, std::max(effort.error, accuracy_)});
  is_over_ = effort.error <= range.low && points_.size() >= kFewestPoints;
  const double gain =
      effort.error < kInfinity ? std::clamp(effort.error / range.high / kLongestJump, factor_, kLongestJump) : 10;
  if (is_adaptive_) tolerance_ /= gain;
  if (!is_adaptive_) steps_ = std::max(steps_ + 1, steps_ * std::pow(gain, 1.0 / (effort.error < 1 ? order_ : 4)));
}

WorkCurve WorkCurve::measure(const Contender& contender, Course& course, const Ladder& ladder, const StopCheck& stop) {
  Climb climb(contender, ladder, course.truth().accuracy());
  for (auto run = climb.next_run(); run && !(stop && stop()); run = climb.next_run())
    climb.record(course.run(contender, *run));
  return climb.curve();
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
