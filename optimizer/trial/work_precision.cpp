#include "optimizer/trial/work_precision.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

constexpr int kFewestPoints = 3;
/// Points this far above and below the range still steady the line's ends.
constexpr double kMarginAbove = 3, kMarginBelow = 30;
constexpr double kLoosest = 1e-2, kTightest = 1e-14;
constexpr double kFewestSteps = 4;
constexpr double kLongestJump = 100;  // from one run's tolerance to the next

/// So that the tolerance which a result prints is the one that was run.
double with_three_digits(double value) { return std::stod(fmt::format("{:.2e}", value)); }

}  // namespace

/// The logarithm of the work as a linear function of that of the error. The other way round it would have no slope
/// where stability, and not accuracy, limits the step.
struct WorkPrecisionCurve::Line {
  double mean_error = 0, mean_work = 0, slope = 0;
  double least_error = kInfinity, largest_error = -kInfinity;

  double at(double log_error) const { return mean_work + slope * (log_error - mean_error); }
};

WorkPrecisionCurve::WorkPrecisionCurve(std::vector<WorkPrecisionPoint> runs, ErrorRange range)
    : points_(std::move(runs)), least_on_line_(range.low / kMarginBelow) {
  std::erase_if(points_, [&](const WorkPrecisionPoint& run) { return !(run.error <= kMarginAbove * range.high); });
}

double WorkPrecisionCurve::least_error() const {
  return points_.empty() ? kInfinity : std::ranges::min_element(points_, {}, &WorkPrecisionPoint::error)->error;
}

std::optional<WorkPrecisionCurve::Line> WorkPrecisionCurve::line() const {
  std::vector<std::pair<double, double>> logarithms;
  for (const WorkPrecisionPoint& point : points_) {
    if (is_on_line(point)) logarithms.emplace_back(std::log(point.error), std::log(point.work));
  }
  if (length(logarithms) < kFewestPoints) return std::nullopt;
  Line line;
  for (const auto& [error, work] : logarithms) {
    line.mean_error += error / length(logarithms);
    line.mean_work += work / length(logarithms);
    line.least_error = std::min(line.least_error, error);
    line.largest_error = std::max(line.largest_error, error);
  }
  double spread = 0, together = 0;
  for (const auto& [error, work] : logarithms) {
    spread += std::pow(error - line.mean_error, 2);
    together += (error - line.mean_error) * (work - line.mean_work);
  }
  line.slope = spread > 0 ? std::min(0.0, together / spread) : 0;
  return line;
}

double WorkPrecisionCurve::log_work(ErrorRange range) const {
  constexpr int kSamples = 16;
  const std::optional<Line> fitted = line();
  const auto cheapest_run_within = [&](double error) {
    double work = kInfinity;
    for (const WorkPrecisionPoint& point : points_) work = point.error <= error ? std::min(work, point.work) : work;
    return std::log(work);
  };
  double total = 0;
  for (int k = 0; k < kSamples; ++k) {
    const double log_error = std::lerp(std::log(range.low), std::log(range.high), (k + 0.5) / kSamples);
    // A method that cannot be less accurate, because stability or a stop limits its step, cannot be cheaper either.
    const bool is_on_fitted = fitted && log_error >= fitted->least_error;
    total += is_on_fitted ? fitted->at(std::min(log_error, fitted->largest_error))
                          : cheapest_run_within(std::exp(log_error));
  }
  return total / kSamples;
}

WorkPrecisionCurve WorkPrecisionCurve::resampled(Random& random) const {
  WorkPrecisionCurve other = *this;
  const std::optional<Line> fitted = line();
  if (!fitted) return other;
  std::vector<double> residuals;
  for (const WorkPrecisionPoint& point : points_) {
    if (is_on_line(point)) residuals.push_back(std::log(point.work) - fitted->at(std::log(point.error)));
  }
  for (WorkPrecisionPoint& point : other.points_) {
    if (is_on_line(point))
      point.work = std::exp(fitted->at(std::log(point.error)) + residuals[random.below(residuals.size())]);
  }
  return other;
}

const WorkPrecisionPoint* WorkPrecisionCurve::run_for(double error) const {
  const WorkPrecisionPoint* loosest = nullptr;
  for (auto point = points_.rbegin(); point != points_.rend(); ++point) {
    if (point->error <= error) loosest = &*point;
    if (point->error > error && loosest) break;
  }
  return loosest;
}

ToleranceSweep::ToleranceSweep(const PreparedMethod& method, const SweepSettings& settings, double accuracy)
    : settings_(settings),
      order_(std::max(1, method.order)),
      is_adaptive_(method.is_adaptive()),
      accuracy_(accuracy),
      factor_(std::pow(10, 1 / settings.runs_per_decade)) {
  const double shift = std::pow(factor_, settings.shift);
  tolerance_ = std::min(kLoosest, kLongestJump * settings.range.high) / shift;
  steps_ = kFewestSteps * std::pow(shift, 1.0 / order_);
}

std::optional<SolverSettings> ToleranceSweep::next_run() const {
  const bool is_interrupted = last_.status == RunStatus::kExhausted || last_.status == RunStatus::kCancelled;
  if (is_complete_ || is_interrupted) return std::nullopt;
  SolverSettings run{with_three_digits(tolerance_), 0, settings_.most_work, settings_.solver, settings_.uses_outputs};
  if (is_adaptive_) return run;
  run.steps = std::llround(steps_);
  // Without an estimate, Newton's iteration must be told how accurate the step is.
  run.tolerance = std::max(kTightest, settings_.range.low / steps_);
  return run;
}

void ToleranceSweep::record(WorkPrecisionPoint point) {
  const ErrorRange range = settings_.range;
  point.error = std::max(point.error, accuracy_);
  last_ = point;
  if (point.status == RunStatus::kExhausted || point.status == RunStatus::kCancelled) return;
  // Some estimates are far too cautious, and the first run then begins below the range.
  if (!std::exchange(has_loosened_, true) && is_adaptive_ && point.error < range.high &&
      tolerance_ * factor_ < kLoosest) {
    tolerance_ = std::min(kLoosest, tolerance_ * kLongestJump * range.high / point.error);
    return;
  }
  runs_.push_back(point);
  least_error_ = std::min(least_error_, point.error);
  runs_in_range_ += point.error <= kMarginAbove * range.high;
  failures_in_a_row_ = point.status == RunStatus::kFailed ? failures_in_a_row_ + 1 : 0;
  tighten(point.error);
  // Equal steps fail until they are stable, but a pair that fails so often will not recover.
  constexpr int kMostFailures = 6;
  const bool is_hopeless = is_adaptive_ && (tolerance_ < kTightest || failures_in_a_row_ == kMostFailures);
  is_complete_ = is_hopeless || (point.error <= range.low && runs_in_range_ >= kFewestPoints);
  // A run that fails early never uses up its work, however many steps it was given.
  if (!is_complete_ && !is_adaptive_ && steps_ > settings_.most_work) last_.status = RunStatus::kExhausted;
}

/// Far above the range, the runs are further apart.
void ToleranceSweep::tighten(double error) {
  constexpr double kAfterFailure = 10, kPowerBeforeConvergence = 4;
  const double gain = error < kInfinity ? std::clamp(error / settings_.range.high / kLongestJump, factor_, kLongestJump)
                                        : kAfterFailure;
  if (is_adaptive_) {
    tolerance_ /= gain;
  } else {
    steps_ = std::max(steps_ + 1, steps_ * std::pow(gain, 1.0 / (error < 1 ? order_ : kPowerBeforeConvergence)));
  }
}

void ToleranceSweep::run(const PreparedMethod& method, ProblemWithReference& posed, const StopCheck& stop) {
  while (const std::optional<SolverSettings> settings = next_run()) record(posed.run(method, *settings, stop));
}

void ToleranceSweep::allow(double most_work) {
  if (most_work <= settings_.most_work) return;
  settings_.most_work = most_work;
  if (is_exhausted()) last_.status = RunStatus::kRunning;
}

std::string ToleranceSweep::obstacle() const {
  if (last_.status == RunStatus::kRunning || last_.status == RunStatus::kCancelled) return "the race was stopped first";
  if (is_exhausted()) return fmt::format("a run needs more than {:.0f} calls of f", settings_.most_work);
  if (last_.status == RunStatus::kFailed) return "its runs fail: " + last_.failure;
  return fmt::format("its error stays above {:.0e} at any tolerance", least_error_);
}

WorkPrecisionCurve measure_curve(const PreparedMethod& method, ProblemWithReference& posed,
                                 const SweepSettings& settings, const StopCheck& stop) {
  ToleranceSweep sweep(method, settings, posed.reference().accuracy());
  sweep.run(method, posed, stop);
  return sweep.curve();
}

}  // namespace stagecraft
