#include "optimizer/trial/trial.h"

#include <fmt/format.h>

#include <chrono>

#include "conditions/method/analysis.h"
#include "conditions/method/interpolant.h"

namespace stagecraft {
namespace {

using Clock = std::chrono::steady_clock;

constexpr double kBlownUp = 1e150;
constexpr int kSubsteps = 8;  // of a step that checks another

bool divides(const Real& step, const Real& length) {
  const double count = double(length / step);
  return std::abs(count - std::round(count)) < 1e-9 * count;
}

template <class T>
double distance(const std::vector<T>& a, const std::vector<T>& b) {
  double largest = 0;
  for (size_t k = 0; k < a.size(); ++k) largest = std::max(largest, double(abs(a[k] - b[k])));
  return largest;
}

template <class T>
double total_variation(const std::vector<T>& y) {
  T total = abs(y[0] - y.back());
  for (size_t k = 1; k < y.size(); ++k) total += abs(y[k] - y[k - 1]);
  return double(total);
}

template <class T>
class Integration {
 public:
  using State = std::vector<T>;
  using Factory = std::function<std::unique_ptr<Stepper<T>>(const Coefficients&)>;

  Integration(const Factory& factory, const Coefficients& method, int estimate_order, OdeProblem& problem,
              const RunSettings& settings)
      : problem_(problem),
        settings_(settings),
        estimate_order_(estimate_order),
        system_(problem, settings.jacobian),
        checking_system_(problem),
        stepper_(factory(method)),
        checker_(factory(method)),
        y_(problem.initial.begin(), problem.initial.end()),
        start_(problem.start),
        end_(problem.end),
        t_(start_),
        steps_used_(method.family->steppers().steps_used(method)) {
    for (int part = 1; part < kSubsteps && !method.dense.empty(); ++part) {
      const Coefficients partial = part_of_step(method, Real(part) / kSubsteps);
      if (!problem.is_dae || method.family->steppers().takes_singular_mass(partial))
        interpolants_[part] = factory(partial);
    }
    if (!problem.energy.empty()) first_energy_ = system_.energy(t_, y_);
    for (const T& value : y_) run_.peak = std::max(run_.peak, std::abs(double(value)));
    system_.remember(t_, y_);
    if (problem.has_variation) variations_ = {first_variation_ = total_variation(y_)};
  }

  TrialRun run(const StopCheck& stop) {
    const Clock::time_point began = Clock::now();
    const bool adaptive = settings_.tolerance > 0;
    const int64_t poll = std::same_as<T, double> && problem_.size < 20 ? 256 : 1;
    T h = adaptive ? (end_ - start_) * 1e-4 : T(settings_.step);
    try {
      for (int64_t attempt = 0; t_ < end_; ++attempt) {
        if (attempt >= settings_.max_steps)
          throw StepFailure(fmt::format("it reached the limit of {} steps", settings_.max_steps));
        if (attempt % poll == 0 && stop && stop()) throw StepFailure("it was cancelled");
        T next_t = adaptive ? t_ + h : start_ + h * T(run_.steps + 1);
        const bool last = next_t >= end_ - h * 1e-6;
        if (last) next_t = end_;
        adaptive ? adaptive_step(h = next_t - t_, next_t) : fixed_step(last ? end_ - t_ : h, next_t);
      }
    } catch (const StepFailure& failure) {
      run_.failure = fmt::format("Stopped at t = {:.9g}: {}.", double(t_), failure.what());
    }
    run_.seconds = std::chrono::duration<double>(Clock::now() - began - checking_time_).count();
    run_.t = t_;
    run_.y.assign(y_.begin(), y_.end());
    run_.evaluations = system_.evaluations();
    run_.jacobians = system_.jacobians;
    run_.condition_number = system_.condition_number;
    return std::move(run_);
  }

 private:
  void fixed_step(const T& h, const T& next_t) {
    stepper_->step(system_, t_, h, y_, next_, estimate_);
    accept(h, next_t);
  }

  // The classical controller with the memory term of Gustafsson (ACM Trans. Math. Software 17, 1991).
  void adaptive_step(T& h, const T& next_t) {
    if (!(h > abs(t_) * roundoff<T>() * 4) || h < 1e-200) throw StepFailure("the step size vanished");
    double error = 0;
    try {
      stepper_->step(system_, t_, h, y_, next_, estimate_);
      for (size_t k = 0; k < y_.size(); ++k) {
        error += std::pow(double(estimate_[k] / (1 + std::max<T>(abs(y_[k]), abs(next_[k])))) / settings_.tolerance, 2);
      }
      error = std::isfinite(error) ? std::max(1e-10, std::sqrt(error / problem_.size)) : 1e10;
    } catch (const StepFailure&) {
      error = 1e10;
    }
    const double exponent = 1.0 / (estimate_order_ + 1);
    if (error > 1) {
      ++run_.rejected;
      h *= std::max(0.2, 0.9 * std::pow(error, -exponent));
      return;
    }
    accept(h, next_t);
    h *= std::clamp(0.9 * std::pow(error, -0.85 * exponent) * std::pow(last_error_, 0.2 * exponent), 0.2, 5.0);
    last_error_ = std::max(error, 1e-4);
  }

  void accept(const T& h, const T& next_t) {
    double size = 0;
    for (const T& value : next_) {
      if (!(abs(value) < kBlownUp)) throw StepFailure("the solution blew up in the next step");
      size = std::max(size, std::abs(double(value)));
    }
    run_.peak = std::max(run_.peak, size);
    if (4 * (end_ - next_t) <= end_ - start_) run_.late_peak = std::max(run_.late_peak, size);
    if (!problem_.exact.empty()) {
      system_.exact(next_t, scratch_);
      run_.max_error = std::max(run_.max_error, error_ = distance(next_, scratch_));
    }
    if (!problem_.energy.empty()) {
      // A sample shows the worst since the one before, so that thinning hides no peak.
      energy_error_ = std::max(energy_error_, double(abs(system_.energy(next_t, next_) - first_energy_)));
      run_.energy_error = std::max(run_.energy_error, energy_error_);
    }
    if (problem_.has_variation) watch_variation();
    if (run_.steps++ % stride_ == 0 || next_t == end_) sample(h, next_t);
    stepper_->accept();
    std::swap(y_, next_);
    t_ = next_t;
    system_.remember(t_, y_);
  }

  /// A multistep method promises no more than the largest among the steps that it uses, and nothing for its start.
  void watch_variation() {
    const double variation = total_variation(next_);
    if (variations_.size() == steps_used_) {
      const double growth = (variation - std::ranges::max(variations_)) / std::max(first_variation_, 1e-300);
      run_.variation_growth = std::max(run_.variation_growth, growth);
      variations_.pop_front();
    }
    variations_.push_back(variation);
  }

  void sample(const T& h, const T& next_t) {
    const double none = std::nan("");
    auto& series = run_.series;
    series.push_back({double(next_t), double(h), problem_.exact.empty() ? none : error_,
                      problem_.energy.empty() ? none : std::exchange(energy_error_, 0), none, none, none});
    const bool can_be_checked = (!estimate_.empty() || !interpolants_.empty()) && problem_.size <= 60;
    if (settings_.measures_local_errors && can_be_checked) measure_local_error(h, series.back());
    for (int k = 0; k < std::min(settings_.sampled_components, problem_.size); ++k)
      series.back().y.push_back(double(next_[k]));
    if (series.size() < settings_.most_samples || next_t == end_) return;
    for (size_t k = 1; 2 * k < series.size(); ++k) {
      const double worst = std::max(series[2 * k].energy_error, series[2 * k - 1].energy_error);
      (series[k] = series[2 * k]).energy_error = worst;
    }
    series.resize(settings_.most_samples / 2);
    stride_ *= 2;
  }

  /// Against the same step taken in parts.
  void measure_local_error(const T& h, TrialRun::Sample& sample) {
    const Clock::time_point began = Clock::now();
    State fine = y_, low = next_, unused;
    if (!estimate_.empty()) sample.estimate = distance(estimate_, State(y_.size()));
    try {
      for (int part = 0; part < kSubsteps; ++part) {
        if (interpolants_.contains(part)) measure_interpolant(*interpolants_[part], h * part / kSubsteps, fine);
        checker_->forget();
        checker_->step(checking_system_, t_ + h * part / kSubsteps, h / kSubsteps, fine, scratch_, unused);
        fine = scratch_;
      }
      for (size_t k = 0; k < estimate_.size(); ++k) low[k] -= estimate_[k];
      if (!estimate_.empty()) {
        sample.local_error = distance(next_, fine);
        sample.embedded_local_error = distance(low, fine);
      }
    } catch (const StepFailure&) {
      sample.local_error = std::nan("");
    }
    checking_time_ += Clock::now() - began;
  }

  void measure_interpolant(Stepper<T>& interpolant, const T& reach, const State& fine) {
    State value, other;
    interpolant.forget();
    interpolant.step(checking_system_, t_, reach, y_, value, other);
    run_.dense_local_error = std::max(run_.dense_local_error.value_or(0), distance(value, fine));
    if (problem_.exact.empty()) return;
    checking_system_.exact(t_ + reach, other);
    run_.dense_error = std::max(run_.dense_error.value_or(0), distance(value, other));
  }

  OdeProblem& problem_;
  const RunSettings& settings_;
  int estimate_order_;
  CompiledSystem<T> system_, checking_system_;
  std::unique_ptr<Stepper<T>> stepper_, checker_;
  std::map<int, std::unique_ptr<Stepper<T>>> interpolants_;  // by the part at whose start they end
  State y_, next_, estimate_, scratch_;
  T start_, end_, t_, first_energy_{};
  size_t steps_used_;
  std::deque<double> variations_;
  double first_variation_ = 0, error_ = 0, energy_error_ = 0, last_error_ = 1;
  int64_t stride_ = 1;
  Clock::duration checking_time_{};
  TrialRun run_;
};

}  // namespace

void check_trial(const Method& method, OdeProblem& problem, const RunSettings& settings) {
  const Steppers steppers = method.family->steppers();
  const auto refuse = [&](const std::string& reason) {
    throw InputError("not_applicable",
                     fmt::format("{} {}.", method.name.empty() ? "The method" : quote(method.name), reason));
  };
  if (problem.is_dae && !steppers.takes_singular_mass(method.evaluate())) {
    refuse(
        "cannot take a singular mass matrix. That needs a Rosenbrock method, or a stiffly accurate Runge–Kutta method "
        "whose stages are implicit, all but the first");
  }
  if (const std::string lack = problem.lacks(steppers.demand); !lack.empty()) refuse("needs " + lack);
  if (problem.delay > 0 && !steppers.takes_delay) refuse("cannot run with a delay; IMEX multistep schemes can");
  if (settings.tolerance > 0) {
    if (!method.family->conditions(method.evaluate(), Formula::kEmbedded))
      refuse("has no embedded formula, so it cannot keep a tolerance. Give a step");
    return;
  }
  if (steppers.multistep && !divides(settings.step, problem.end - problem.start))
    refuse("takes equal steps, so the step must divide the span");
  if (problem.delay > 0 &&
      (!divides(settings.step, problem.delay) || double(problem.delay / settings.step) * problem.size > 2e7)) {
    refuse("needs a step that divides the delay, with at most 2e7 numbers to keep");
  }
}

TrialRun run_trial(const Method& method, OdeProblem& problem, const RunSettings& settings, const StopCheck& stop) {
  const bool plain = Precision::is_double();
  const Precision precision(std::max(Precision::digits(), plain ? Analysis::kDigits : 20));
  const Coefficients coefficients = method.evaluate();
  int estimate_order = 0;
  if (settings.tolerance > 0) {
    const Precision analyzing(Analysis::kDigits);
    Analysis analysis(method);
    estimate_order = std::min(analysis.order(), analysis.order(Formula::kEmbedded));
  }
  const Steppers steppers = method.family->steppers();
  if (plain) return Integration<double>(steppers.in_double, coefficients, estimate_order, problem, settings).run(stop);
  return Integration<Real>(steppers.in_real, coefficients, estimate_order, problem, settings).run(stop);
}

std::optional<double> largest_tvd_step(const Method& method, OdeProblem& problem, RunSettings settings,
                                       const StopCheck& stop) {
  constexpr double kRounding = 1e-12, kStride = 0.9;
  const auto is_tvd = [&](double count) {
    settings.step = (problem.end - problem.start) / count;
    const TrialRun run = run_trial(method, problem, settings, stop);
    return run.failure.empty() && run.variation_growth <= kRounding;
  };
  double good = std::ceil(double((problem.end - problem.start) / settings.step));
  if (!is_tvd(good)) return std::nullopt;
  while (good > 1 && is_tvd(std::floor(kStride * good))) good = std::floor(kStride * good);
  for (double bad = std::floor(kStride * good); good - bad > 1;) {
    const double middle = std::floor((good + bad) / 2);
    (is_tvd(middle) ? good : bad) = middle;
  }
  return stop && stop() ? std::nullopt : std::optional(double((problem.end - problem.start) / good));
}

std::optional<double> largest_stable_step(const Method& method, OdeProblem& problem, RunSettings settings,
                                          const StopCheck& stop) {
  const Real unit = problem.delay > 0 ? problem.delay : problem.end - problem.start;
  const auto run = [&](double count) {
    settings.step = unit / count;
    return run_trial(method, problem, settings, stop);
  };
  // Two runs in a row that agree on the size of the solution set the standard.
  double stable = std::max(1.0, std::round(double(unit / settings.step)));
  TrialRun coarse = run(stable), fine = run(2 * stable);
  for (int halving = 0; !coarse.failure.empty() || !fine.failure.empty() || coarse.peak > 2 * fine.peak; ++halving) {
    if (halving == 10 || (stop && stop())) return std::nullopt;
    coarse = std::exchange(fine, run(2 * (stable *= 2)));
  }
  const auto is_stable = [&](double count) {
    const TrialRun result = run(count);
    return result.failure.empty() && result.late_peak <= 2 * fine.peak;
  };
  while (stable > 1 && is_stable(std::floor(stable / 2))) stable = std::floor(stable / 2);
  for (double unstable = std::floor(stable / 2); stable - unstable > std::max(1.0, 1e-4 * stable);) {
    const double middle = std::floor((stable + unstable) / 2);
    (is_stable(middle) ? stable : unstable) = middle;
  }
  return stop && stop() ? std::nullopt : std::optional(double(unit / stable));
}

}  // namespace stagecraft
