#include "optimizer/ode/step_doubling.h"

namespace stagecraft {
namespace {

template <class T>
class DoublingLoop {
 public:
  DoublingLoop(CompiledSystem<T>& system, DoubledStep<T>& method, const DoublingOptions& options)
      : problem_(system.problem()),
        method_(method),
        options_(options),
        locator_(system),
        stops_(locator_.stops()),
        end_(problem_.end) {
    state_.t = T(problem_.start);
    state_.y = std::vector<T>(problem_.initial.begin(), problem_.initial.end());
    h_ = (end_ - state_.t) * options.first_share_of_span;
    stops_.insert(stops_.end(), options.stops.begin(), options.stops.end());
    std::erase_if(stops_, [&](const T& t) { return !problem_.is_before(t, end_); });
    stops_.push_back(end_);
    std::sort(stops_.begin(), stops_.end(), [&](const T& a, const T& b) { return problem_.is_before(b, a); });
  }

  DoubledRun<T> run() {
    constexpr int kAttemptsPerStop = 3;
    const int most_attempts = options_.most_attempts + kAttemptsPerStop * length(stops_);
    try {
      locator_.begin(state_);
      method_.restart(state_, locator_.modes());
      for (int attempt = 0; state_.t != end_ && !locator_.has_stopped(); ++attempt) {
        if (attempt == most_attempts) return {RunStatus::kExhausted, "", state_};
        if (options_.stop && options_.stop()) return {RunStatus::kCancelled, "", state_};
        try_step();
      }
    } catch (const StepFailure& failure) {
      return {RunStatus::kFailed, failure.what(), state_};
    }
    return {RunStatus::kFinished, "", state_};
  }

 private:
  void try_step() {
    constexpr double kStretch = 1.05, kFewestRoundings = 8, kLeastShareOfSpan = 1e-100;
    while (!problem_.is_before(state_.t, stops_.back())) stops_.pop_back();
    const T stop = stops_.back(), distance = stop - state_.t;
    const T smallest = std::max<T>(abs(state_.t) * roundoff<T>() * kFewestRoundings,
                                   abs(end_ - T(problem_.start)) * kLeastShareOfSpan);
    if (abs(distance) <= smallest) {
      state_.t = stop;
      return cross();
    }
    if (abs(h_) <= smallest) throw StepFailure(last_failure_);
    const bool ends_at_stop = kStretch * abs(h_) >= abs(distance);
    StepState<T> next{ends_at_stop ? stop : T(state_.t + h_)};
    const T h = next.t - state_.t;
    bool is_cut = false;
    const double error = attempt(h, next, is_cut);
    // No node lies at the start of a step, so a long one from inside a narrow feature would miss the rest of it.
    choose_next_step(h, error, ends_at_stop && !std::ranges::binary_search(options_.stops, double(stop)));
    if (!(error <= 1)) return;
    state_ = std::move(next);
    if (is_cut || ends_at_stop) cross();
  }

  double attempt(const T& h, StepState<T>& next, bool& is_cut) {
    const auto shorter_step = [&](const T& size, StepState<T>& to) {
      to = {state_.t + size, method_.shorter_step(state_, size)};
    };
    const T planned_end = next.t;
    try {
      const double error = method_.attempt(state_, h, next);
      last_failure_ = "the step size vanished";
      if (!(error <= 1)) return error;
      is_cut = locator_.locate(state_, next, shorter_step);
      if (problem_.is_before(planned_end, next.t)) next.t = planned_end;
      method_.keep(state_, next, is_cut);
      return error;
    } catch (const StepFailure& failure) {
      last_failure_ = failure.what();
      return kInfinity;
    }
  }

  void choose_next_step(const T& h, double error, bool may_resume) {
    constexpr double kSafety = 0.85, kLeastFactor = 0.2, kMostFactor = 4, kAfterFailure = 0.4, kLeastError = 1e-30;
    const double factor = std::isfinite(error)
                              ? std::clamp(kSafety * std::pow(error + kLeastError, -1.0 / method_.error_power()),
                                           kLeastFactor, has_failed_ ? 1 : kMostFactor)
                              : kAfterFailure;
    has_failed_ = !std::isfinite(error);
    const bool was_only_shortened = may_resume && factor >= 1 && abs(h) * factor < abs(h_);
    if (!was_only_shortened) h_ = h * factor;
  }

  void cross() {
    const int64_t before = locator_.crossings();
    locator_.cross(state_);
    if (locator_.crossings() > before) method_.restart(state_, locator_.modes());
  }

  const OdeProblem& problem_;
  DoubledStep<T>& method_;
  const DoublingOptions& options_;
  SwitchLocator<T> locator_;
  std::vector<T> stops_;  // the end first, and the next one last
  StepState<T> state_;
  T end_, h_;
  bool has_failed_ = false;
  std::string last_failure_ = "the step size vanished";
};

}  // namespace

template <class T>
DoubledRun<T> run_with_step_doubling(CompiledSystem<T>& system, DoubledStep<T>& method,
                                     const DoublingOptions& options) {
  return DoublingLoop<T>(system, method, options).run();
}

template <class T>
double DoubledTableau<T>::attempt(const StepState<T>& from, const T& h, StepState<T>& to) {
  const std::vector<T> whole = shorter_step(from, h), half = shorter_step(from, h / 2);
  to.y = stepper_.step_from(system_, from.t + h / 2, half, h / 2);
  double error = 0;
  for (size_t k = 0; k < whole.size(); ++k) {
    const double part = double(abs(whole[k] - to.y[k]) / (system_.scale_of(k) + abs(from.y[k]))) / tolerance_;
    error = std::isnan(part) ? kInfinity : std::max(error, part);
  }
  return error;
}

template DoubledRun<double> run_with_step_doubling(CompiledSystem<double>&, DoubledStep<double>&,
                                                   const DoublingOptions&);
template DoubledRun<Real> run_with_step_doubling(CompiledSystem<Real>&, DoubledStep<Real>&, const DoublingOptions&);
template class DoubledTableau<double>;
template class DoubledTableau<Real>;

}  // namespace stagecraft
