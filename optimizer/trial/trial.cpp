#include "optimizer/trial/trial.h"

#include <fmt/format.h>

#include "conditions/core/bisection.h"
#include "conditions/core/deadline.h"
#include "conditions/method/analysis.h"
#include "conditions/method/interpolant.h"
#include "optimizer/ode/dense_output.h"

namespace stagecraft {
namespace {

constexpr size_t kMostSamples = 400;
constexpr int kSubsteps = 8;  // of a step that checks another

bool divides(const Real& step, const Real& length) {
  const double count = std::abs(double(length / step));
  return std::abs(count - std::round(count)) < 1e-9 * count;
}

/// For a bracket of numbers of steps.
double whole_middle(const Bracket<double>& counts) { return std::floor(counts.middle()); }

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

IntegratorOptions options_for(const OdeProblem& problem, const RunSettings& settings, const StopCheck& stop) {
  IntegratorOptions options{.tolerance = settings.tolerance,
                            .step = settings.step,
                            .most_attempts = settings.max_steps,
                            .error_scale = problem.scale,
                            .stop = stop};
  if (settings.tolerance > 0) options.stops = settings.features;
  return options;
}

/// Watches a run, and measures what a trial reports of it.
template <class T>
class Observer {
 public:
  using State = std::vector<T>;

  Observer(const PreparedMethod& method, OdeProblem& problem, const RunSettings& settings, const StopCheck& stop)
      : problem_(problem),
        system_(problem, settings.jacobian, settings.sizes),
        checking_system_(problem, {}, settings.sizes),
        options_(options_for(problem, settings, stop)),
        outputs_(system_, method, options_),
        integrator_(system_, method, options_),
        checker_(make_stepper<T>(method.coefficients)),
        start_(problem.start),
        end_(problem.end),
        steps_used_(method.coefficients.family->steppers().steps_used(method.coefficients)),
        parts_(method.coefficients.family->steppers().parts) {
    system_.measures_condition = true;
    for (int part = 1; part < kSubsteps && !method.coefficients.dense.empty(); ++part) {
      const Coefficients partial = part_of_step(method.coefficients, Real(part) / kSubsteps);
      if (!problem.is_dae || partial.family->steppers().takes_singular_mass(partial))
        interpolants_[part] = make_stepper<T>(partial);
    }
    const State& y = integrator_.state().y;
    if (!problem.energy.empty()) first_energy_ = system_.energy(start_, y);
    for (const T& value : y) run_.peak = std::max(run_.peak, std::abs(double(value)));
    if (problem.has_variation) variations_ = {first_variation_ = total_variation(y)};
  }

  TrialRun run() {
    const Clock::time_point began = Clock::now();
    outputs_.follow(integrator_);
    while (integrator_.advance()) {
      outputs_.follow(integrator_);
      if (!integrator_.has_only_crossed()) observe(integrator_.state().t, integrator_.state().y);
    }
    run_.seconds = std::chrono::duration<double>(Clock::now() - began - checking_time_).count();
    const StepState<T>& last = integrator_.state();
    if (integrator_.status() != RunStatus::kFinished)
      run_.failure = fmt::format("Stopped at t = {:.9g}: {}.", double(last.t), integrator_.failure());
    run_.t = last.t;
    run_.y.assign(last.y.begin(), last.y.end());
    for (const State& y : outputs_.values()) run_.outputs.emplace_back(y.begin(), y.end());
    run_.crossings = integrator_.crossings();
    run_.steps = integrator_.steps();
    run_.rejected = integrator_.rejections();
    run_.work = integrator_.work();
    for (int k = 0; parts_ && k < parts_->size(); ++k) {
      if (!parts_->is_linear[k])
        run_.calls.emplace_back(parts_->names[k], system_.calls_of(system_.parts_for(*parts_)[k]));
    }
    run_.condition_number = system_.condition_number;
    return std::move(run_);
  }

 private:
  void observe(const T& t, const State& y) {
    double size = 0;
    for (const T& value : y) size = std::max(size, std::abs(double(value)));
    run_.peak = std::max(run_.peak, size);
    if (4 * abs(end_ - t) <= abs(end_ - start_)) run_.late_peak = std::max(run_.late_peak, size);
    // Just before a jump, `exact` may already be beyond it.
    if (!problem_.exact.empty() && !integrator_.is_before_crossing()) {
      system_.exact(t, exact_);
      error_ = distance(y, exact_);
      run_.max_error = std::max(run_.max_error, error_);
    }
    if (!problem_.energy.empty()) {
      // A sample shows the worst since the one before, so that thinning hides no peak.
      energy_error_ = std::max(energy_error_, double(abs(system_.energy(t, y) - first_energy_)));
      run_.energy_error = std::max(run_.energy_error, energy_error_);
    }
    if (problem_.has_variation) watch_variation(y);
    if ((integrator_.steps() - 1) % stride_ == 0 || t == end_) sample(t);
  }

  /// A multistep method promises no more than the largest among the steps that it uses, and nothing for its start.
  void watch_variation(const State& y) {
    const double variation = total_variation(y);
    if (variations_.size() == steps_used_) {
      const double growth = (variation - std::ranges::max(variations_)) / std::max(first_variation_, 1e-300);
      run_.variation_growth = std::max(run_.variation_growth, growth);
      variations_.pop_front();
    }
    variations_.push_back(variation);
  }

  void sample(const T& t) {
    constexpr int kMostCheckedEquations = 60;
    const double none = std::nan("");
    TrialRun::Sample& sample = run_.series.emplace_back(
        TrialRun::Sample{double(t), std::abs(double(integrator_.step_size())), problem_.exact.empty() ? none : error_,
                         problem_.energy.empty() ? none : std::exchange(energy_error_, 0), none, none, none});
    const bool has_local_errors = !integrator_.estimate().empty() || !interpolants_.empty();
    if (has_local_errors && !integrator_.is_before_crossing() && problem_.size <= kMostCheckedEquations)
      measure_local_error(sample);
    if (run_.series.size() >= kMostSamples && t != end_) drop_every_other_sample();
  }

  void drop_every_other_sample() {
    auto& series = run_.series;
    for (size_t k = 1; 2 * k < series.size(); ++k) {
      const double worst = std::max(series[2 * k].energy_error, series[2 * k - 1].energy_error);
      series[k] = series[2 * k];
      series[k].energy_error = worst;
    }
    series.resize(kMostSamples / 2);
    stride_ *= 2;
  }

  /// Against the same step taken in parts.
  void measure_local_error(TrialRun::Sample& sample) {
    const Clock::time_point began = Clock::now();
    const StepState<T>& from = integrator_.previous();
    const T& h = integrator_.step_size();
    const State &estimate = integrator_.estimate(), &result = integrator_.state().y;
    if (!estimate.empty()) sample.estimate = distance(estimate, State(result.size()));
    try {
      State fine = from.y;
      for (int part = 0; part < kSubsteps; ++part) {
        if (interpolants_.contains(part)) measure_interpolant(*interpolants_[part], h * part / kSubsteps, fine);
        fine = checker_->step_from(checking_system_, from.t + h * part / kSubsteps, fine, h / kSubsteps);
      }
      if (!estimate.empty()) {
        State embedded = result;
        add_multiple(embedded, T(-1), estimate);
        sample.local_error = distance(result, fine);
        sample.embedded_local_error = distance(embedded, fine);
      }
    } catch (const StepFailure&) {
      sample.local_error = std::nan("");
    }
    checking_time_ += Clock::now() - began;
  }

  void measure_interpolant(Stepper<T>& interpolant, const T& reach, const State& fine) {
    const StepState<T>& from = integrator_.previous();
    const State value = interpolant.step_from(checking_system_, from.t, from.y, reach);
    run_.dense_local_error = std::max(run_.dense_local_error.value_or(0), distance(value, fine));
    if (problem_.exact.empty()) return;
    checking_system_.exact(from.t + reach, exact_);
    run_.dense_error = std::max(run_.dense_error.value_or(0), distance(value, exact_));
  }

  OdeProblem& problem_;
  CompiledSystem<T> system_, checking_system_;
  IntegratorOptions options_;
  DenseOutput<T> outputs_;
  Integrator<T> integrator_;
  std::unique_ptr<Stepper<T>> checker_;
  std::map<int, std::unique_ptr<Stepper<T>>> interpolants_;  // by the part at whose start they end
  State exact_;
  T start_, end_, first_energy_{};
  size_t steps_used_;
  const PartStructure* parts_;
  std::deque<double> variations_;
  double first_variation_ = 0, error_ = 0, energy_error_ = 0;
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
  if (const std::string lack = problem.lacks(steppers); !lack.empty()) refuse("needs " + lack);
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

TrialRun run_trial(const PreparedMethod& method, OdeProblem& problem, const RunSettings& settings,
                   const StopCheck& stop) {
  const bool is_plain = Precision::is_double();
  // A stepper may transform the coefficients, which must not cost the run any digits.
  const Precision precision(std::max(Precision::digits(), is_plain ? Analysis::kDigits : 20));
  if (is_plain) return Observer<double>(method, problem, settings, stop).run();
  return Observer<Real>(method, problem, settings, stop).run();
}

std::optional<double> largest_tvd_step(const PreparedMethod& method, OdeProblem& problem, RunSettings settings,
                                       const StopCheck& stop) {
  constexpr double kRounding = 1e-12, kStride = 0.9;
  const auto is_tvd = [&](double count) {
    settings.step = abs(problem.end - problem.start) / count;
    const TrialRun run = run_trial(method, problem, settings, stop);
    return run.failure.empty() && run.variation_growth <= kRounding;
  };
  double good = std::ceil(double(abs(problem.end - problem.start) / settings.step));
  if (!is_tvd(good)) return std::nullopt;
  while (good > 1 && is_tvd(std::floor(kStride * good))) good = std::floor(kStride * good);
  good = bisect<double>({good, std::floor(kStride * good)}, is_tvd, narrower_than(1), whole_middle).holds;
  return stop && stop() ? std::nullopt : std::optional(double(abs(problem.end - problem.start) / good));
}

std::optional<double> largest_stable_step(const PreparedMethod& method, OdeProblem& problem, RunSettings settings,
                                          const StopCheck& stop) {
  const Real unit = problem.delay > 0 ? problem.delay : abs(problem.end - problem.start);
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
  constexpr double kResolution = 1e-4;
  const auto is_narrow = [](const Bracket<double>& b) { return b.width() <= std::max(1.0, kResolution * b.holds); };
  stable = bisect<double>({stable, std::floor(stable / 2)}, is_stable, is_narrow, whole_middle).holds;
  return stop && stop() ? std::nullopt : std::optional(double(unit / stable));
}

}  // namespace stagecraft
