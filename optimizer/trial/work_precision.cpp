#include "optimizer/trial/work_precision.h"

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

/// The logarithm of the work as a linear function of that of the error. The other way round it would have no slope
/// where stability, and not accuracy, limits the step.
struct WorkPrecisionCurve::Line {
  double mean_error, mean_work, slope;

  double at(double log_error) const { return mean_work + slope * (log_error - mean_error); }
};

ToleranceSweep::ToleranceSweep(const PreparedMethod& contender, const SweepSettings& sweep_settings, double accuracy)
    : sweep_settings_(sweep_settings),
      order_(contender.order),
      is_adaptive_(contender.estimate_order > 0),
      accuracy_(accuracy),
      factor_(std::pow(10, 1 / sweep_settings.runs_per_decade)) {
  const double shift = std::pow(factor_, sweep_settings.shift);
  tolerance_ = std::min(kLoosest, kLongestJump * sweep_settings.range.high) / shift;
  steps_ = kFewestSteps * std::pow(shift, 1.0 / order_);
}

std::optional<SolverSettings> ToleranceSweep::next_run() const {
  if (is_over_ || tolerance_ < kTightest) return std::nullopt;
  if (is_adaptive_) return SolverSettings{tolerance_, 0, sweep_settings_.most_work, sweep_settings_.solver};
  // Without an estimate, Newton's iteration must be told how accurate the step is.
  const double newton = std::max(kTightest, sweep_settings_.range.low / steps_);
  return SolverSettings{newton, std::llround(steps_), sweep_settings_.most_work, sweep_settings_.solver};
}

void ToleranceSweep::record(const WorkPrecisionPoint& point) {
  const ErrorRange range = sweep_settings_.range;
  is_over_ = point.is_exhausted || steps_ > sweep_settings_.most_work;
  if (is_over_) return;
  if (point.error <= kMargin * range.high) points_.push_back({point.work, std::max(point.error, accuracy_)});
  is_over_ = point.error <= range.low && points_.size() >= kFewestPoints;
  const double gain =
      point.error < kInfinity ? std::clamp(point.error / range.high / kLongestJump, factor_, kLongestJump) : 10;
  if (is_adaptive_) tolerance_ /= gain;
  if (!is_adaptive_) steps_ = std::max(steps_ + 1, steps_ * std::pow(gain, 1.0 / (point.error < 1 ? order_ : 4)));
}

WorkPrecisionCurve WorkPrecisionCurve::measure(const PreparedMethod& contender, ProblemWithReference& posed,
                                               const SweepSettings& sweep_settings, const StopCheck& stop) {
  ToleranceSweep sweep(contender, sweep_settings, posed.truth().accuracy());
  for (auto run = sweep.next_run(); run && !(stop && stop()); run = sweep.next_run())
    sweep.record(posed.run(contender, *run));
  return sweep.curve();
}

double WorkPrecisionCurve::least_error() const {
  return points_.size() < kFewestPoints ? kInfinity : std::ranges::min(points_, {}, &WorkPrecisionPoint::error).error;
}

WorkPrecisionCurve::Line WorkPrecisionCurve::line() const {
  Line line{0, 0, 0};
  const auto count = static_cast<double>(points_.size());
  for (const WorkPrecisionPoint& point : points_) {
    line.mean_error += std::log(point.error) / count;
    line.mean_work += std::log(point.work) / count;
  }
  double spread = 0, together = 0;
  for (const WorkPrecisionPoint& point : points_) {
    const double x = std::log(point.error) - line.mean_error;
    spread += x * x;
    together += x * (std::log(point.work) - line.mean_work);
  }
  line.slope = spread > 0 ? std::min(0.0, together / spread) : 0;
  return line;
}

double WorkPrecisionCurve::log_work(ErrorRange range) const {
  constexpr int kSamples = 16;
  const Line fitted = line();
  // A method that cannot be less accurate, because stability limits its step, cannot be cheaper either.
  const double loosest = std::log(std::ranges::max(points_, {}, &WorkPrecisionPoint::error).error * kMargin);
  double total = 0;
  for (int k = 0; k < kSamples; ++k)
    total += fitted.at(std::min(loosest, std::lerp(std::log(range.low), std::log(range.high), (k + 0.5) / kSamples)));
  return total / kSamples;
}

WorkPrecisionCurve WorkPrecisionCurve::resampled(Random& random) const {
  const Line fitted = line();
  std::vector<WorkPrecisionPoint> points = points_;
  for (WorkPrecisionPoint& point : points) {
    const WorkPrecisionPoint& other = points_[random.below(points_.size())];
    point.work = std::exp(fitted.at(std::log(point.error)) + std::log(other.work) - fitted.at(std::log(other.error)));
  }
  return WorkPrecisionCurve(std::move(points));
}

}  // namespace stagecraft
