#include "optimizer/ode/switch_locator.h"

#include <algorithm>

namespace stagecraft {
namespace {

template <class T>
std::vector<double> rounded(const std::vector<T>& values) {
  return {values.begin(), values.end()};
}

}  // namespace

template <class T>
SwitchLocator<T>::SwitchLocator(CompiledSystem<T>& system)
    : system_(system),
      problem_(system.problem()),
      switches_(problem_.switches),
      watched_(switches_.watched_tape),
      scan_(switches_, problem_.size),
      inputs_(switches_.watched_tape.inputs()),
      modes_(switches_.all.size()),
      pieces_(switches_.all.size(), std::nan("")),
      sides_(switches_.events.size(), 1),
      ranges_(switches_.watched.size()),
      last_crossing_(problem_.start) {}

template <class T>
std::vector<T> SwitchLocator<T>::stops() const {
  State times(switches_.times.begin(), switches_.times.end());
  for (const Event& event : switches_.events) {
    for (const Real& time : event.times) times.push_back(T(time));
  }
  return times;
}

template <class T>
std::vector<T> SwitchLocator<T>::watched_at(const StepState<T>& state) {
  std::ranges::copy(state.y, inputs_.begin());
  inputs_[problem_.size] = state.t;
  std::ranges::copy(modes_, inputs_.begin() + switches_.first_mode);
  State values(switches_.watched.size());
  watched_.values(inputs_.data(), values.data());
  return values;
}

/// Returns whether any has changed. Each pass settles one more level of nested switches.
template <class T>
bool SwitchLocator<T>::take_modes(StepState<T>& state) {
  const State before = modes_;
  for (size_t pass = 0; pass <= modes_.size() + 1; ++pass) {
    const State values = watched_at(state);
    bool has_changed = false;
    for (size_t k = 0; k < modes_.size(); ++k) {
      // An argument without a value belongs to a branch that is not taken.
      const bool has_value = isfinite(values[k]);
      if (!has_value && !std::isnan(pieces_[k])) continue;
      const double piece = switches_.all[k].piece_at(has_value ? values[k] : T(0));
      has_changed = has_changed || piece != pieces_[k];
      pieces_[k] = piece;
      modes_[k] = switches_.all[k].template mode_in<T>(piece);
    }
    system_.lock(modes_);
    if (!has_changed) break;
  }
  return modes_ != before;
}

/// In doubles, the stops are exactly where the timed switches change.
template <class T>
bool SwitchLocator<T>::is_located(int watched) const {
  const int count = length(modes_);
  if (watched >= count) return switches_.events[watched - count].when.has_value();
  return !switches_.all[watched].is_timed || !std::same_as<T, double>;
}

/// A range is widened to hold the value at the start, which the last crossing may have left a rounding error outside.
template <class T>
void SwitchLocator<T>::set_ranges(const State& values) {
  const int count = length(modes_);
  const T infinity(HUGE_VAL);
  for (int k = 0; k < length(values); ++k) {
    Range& range = ranges_[k] = {-infinity, infinity};
    if (!is_located(k)) continue;
    if (k < count) {
      std::tie(range.low, range.high) = switches_.all[k].template range_of<T>(pieces_[k]);
    } else {
      (sides_[k - count] > 0 ? range.low : range.high) = T(0);
    }
    if (values[k] < range.low) range.low = values[k];
    if (values[k] > range.high) range.high = values[k];
  }
}

/// The distance to the nearer end of the range, which is negative outside it.
template <class T>
T SwitchLocator<T>::room(int watched, const State& values) const {
  if (!isfinite(values[watched])) return T(HUGE_VAL);
  return std::min<T>(values[watched] - ranges_[watched].low, ranges_[watched].high - values[watched]);
}

template <class T>
bool SwitchLocator<T>::is_outside(const State& values) const {
  for (int k = 0; k < length(values); ++k) {
    if (room(k, values) < 0) return true;
  }
  return false;
}

/// By each input, one watched expression after the other.
template <class T>
std::vector<T> SwitchLocator<T>::derivatives_of_watched(const StepState<T>& state) {
  watched_at(state);
  State rows(switches_.watched.size() * inputs_.size());
  watched_.jacobian(rows.data());
  return rows;
}

// A solution that rests on a kink crosses it back and forth by rounding alone. f is continuous there, so either mode
// will do.
template <class T>
void SwitchLocator<T>::allow_for_rounding(const StepState<T>& state, const State& values) {
  constexpr double kRoundings = 30;
  State rows;
  for (int k = 0; k < length(modes_); ++k) {
    if (!switches_.all[k].is_continuous || !(room(k, values) < 0)) continue;
    if (rows.empty()) rows = derivatives_of_watched(state);
    T size_of_terms(0);
    for (int j = 0; j < problem_.size; ++j)
      size_of_terms += abs(rows[k * inputs_.size() + j]) * (abs(state.y[j]) + system_.scale_of(j));
    const T blur = kRoundings * roundoff<T>() * size_of_terms;
    if (abs(values[k]) <= blur) ranges_[k] = {ranges_[k].low - blur, ranges_[k].high + blur};
  }
}

template <class T>
typename SwitchLocator<T>::Trial SwitchLocator<T>::try_step(const T& size, const TakeStep& take_step) {
  Trial trial{size, {}, {}, {}};
  const Work before = system_.work();
  take_step(size, trial.state);
  trial.work = system_.discount_since(before);
  trial.values = watched_at(trial.state);
  return trial;
}

template <class T>
std::optional<typename SwitchLocator<T>::Trial> SwitchLocator<T>::exit_inside(const StepState<T>& from,
                                                                              const StepState<T>& to,
                                                                              const TakeStep& take_step) {
  const T h = to.t - from.t;
  scan_.begin({double(from.t), double(h), rounded(from.y), rounded(to.y), rounded(system_.slope(from.t, from.y)),
               rounded(system_.slope(to.t, to.y))},
              rounded(inputs_));
  std::optional<Trial> first;
  const auto is_really_out = [&](double share) {
    if (first && share * abs(h) >= abs(first->size)) return true;
    Trial trial = try_step(h * share, take_step);
    allow_for_rounding(trial.state, trial.values);
    if (!is_outside(trial.values)) return false;
    first = std::move(trial);
    return true;
  };
  for (int k = 0; k < length(ranges_); ++k) {
    if (is_located(k)) scan_.first_exit(k, Interval(double(ranges_[k].low), double(ranges_[k].high)), is_really_out);
  }
  return first;
}

// The Illinois variant of regula falsi, on the expression that seems to leave first.
template <class T>
void SwitchLocator<T>::close_in(const StepState<T>& from, const State& at_start, Trial& outside,
                                const TakeStep& take_step) {
  constexpr int kSecantsPerHalving = 4;
  const T resolution = roundoff<T>() * std::max<T>(abs(from.t), abs(outside.size));
  T inside_size(0);
  State inside = at_start;
  double inside_weight = 1, outside_weight = 1;
  int last_side = 0;
  for (int iteration = 1; abs(outside.size - inside_size) > 2 * resolution; ++iteration) {
    T share(1);
    for (int k = 0; k < length(inside); ++k) {
      const T before = room(k, inside) * inside_weight, after = room(k, outside.values) * outside_weight;
      if (after < 0) share = std::min<T>(share, isfinite(before) ? T(before / (before - after)) : T(0.5));
    }
    // Right after a crossing the start lies on the boundary, and a secant would only find that crossing again.
    constexpr double kOnBoundary = 1e-6;
    if (iteration % (kSecantsPerHalving + 1) == 0 || (inside_size == 0 && share < kOnBoundary)) share = T(0.5);
    const T width = outside.size - inside_size, least_share = resolution / abs(width);
    Trial trial = try_step(inside_size + width * std::clamp<T>(share, least_share, 1 - least_share), take_step);
    const int side = is_outside(trial.values) ? 1 : -1;
    if (side > 0) {
      outside = std::move(trial);
      outside_weight = 1;
      if (last_side > 0) inside_weight /= 2;
    } else {
      inside_size = trial.size;
      inside = std::move(trial.values);
      inside_weight = 1;
      if (last_side < 0) outside_weight /= 2;
    }
    last_side = side;
  }
}

template <class T>
bool SwitchLocator<T>::locate(const StepState<T>& from, StepState<T>& to, const TakeStep& take_step) {
  has_located_ = false;
  bool has_any = false;
  for (int k = 0; k < length(ranges_); ++k) has_any = has_any || is_located(k);
  if (!has_any) return false;
  const State at_start = watched_at(from), at_end = watched_at(to);
  set_ranges(at_start);
  allow_for_rounding(to, at_end);
  std::optional<Trial> outside = exit_inside(from, to, take_step);
  if (!outside && !is_outside(at_end)) return false;
  if (!outside) outside = Trial{to.t - from.t, to, at_end, {}};
  close_in(from, at_start, *outside, take_step);
  system_.charge(outside->work);
  to = std::move(outside->state);
  has_located_ = true;
  return true;
}

template <class T>
void SwitchLocator<T>::apply_event(int event, StepState<T>& state) {
  const Event& happening = switches_.events[event];
  watched_at(state);
  State values(happening.targets.size());
  Evaluator<T>(switches_.event_tapes[event]).values(inputs_.data(), values.data());
  for (size_t k = 0; k < values.size(); ++k) {
    if (!isfinite(values[k])) throw StepFailure("an event set a value that is not a finite number");
    state.y[happening.targets[k]] = values[k];
  }
  has_stopped_ = has_stopped_ || happening.stops;
}

// An expression that is no further from zero than `on_surface` says is taken to be on the side that it moves towards.
// So a ball that was found a rounding error below the floor is above it after the bounce.
template <class T>
void SwitchLocator<T>::choose_sides(const StepState<T>& state, const State& on_surface) {
  const State values = watched_at(state);
  State rows, slope;
  for (size_t event = 0; event < sides_.size(); ++event) {
    const size_t k = modes_.size() + event;
    if (!switches_.events[event].when || !isfinite(values[k])) continue;
    T lead = values[k];
    if (abs(lead) <= on_surface[event]) {
      if (rows.empty()) rows = derivatives_of_watched(state);
      if (slope.empty()) slope = system_.slope(state.t, state.y);
      lead = rows[k * inputs_.size() + problem_.size];
      for (int j = 0; j < problem_.size; ++j) lead += rows[k * inputs_.size() + j] * slope[j];
      lead *= problem_.direction();
    }
    if (lead > 0 || lead < 0) sides_[event] = lead > 0 ? 1 : -1;
  }
}

template <class T>
void SwitchLocator<T>::begin(StepState<T>& state) {
  take_modes(state);
  for (size_t event = 0; event < sides_.size(); ++event) sides_[event] = switches_.events[event].direction > 0 ? -1 : 1;
  choose_sides(state, State(sides_.size()));
  set_ranges(watched_at(state));
  cross(state);
}

template <class T>
void SwitchLocator<T>::cross(StepState<T>& state) {
  const bool has_switched = take_modes(state);
  if (has_switched) system_.meet_constraints(state.t, state.y);
  const State values = watched_at(state);
  State on_surface(sides_.size());
  bool has_event = false, has_jump = false;
  for (int event = 0; event < length(sides_); ++event) {
    const Event& candidate = switches_.events[event];
    const int k = length(modes_) + event;
    const auto is_now = [&](const Real& time) { return T(time) == state.t; };
    const bool has_crossed = candidate.when && room(k, values) < 0;
    // One that rests a rounding error beyond zero stays there too.
    if (has_crossed || values[k] * sides_[event] < 0) on_surface[event] = abs(values[k]);
    const bool is_due =
        has_crossed ? candidate.direction != sides_[event] : std::ranges::any_of(candidate.times, is_now);
    if (has_crossed && (!is_due || candidate.targets.empty())) on_surface[event] = T(-1);
    if (!is_due) continue;
    apply_event(event, state);
    has_event = true;
    has_jump = has_jump || !candidate.targets.empty();
  }
  // The algebraic variables follow the others, and may in turn move a switch.
  if (has_jump) take_modes(state);
  if (has_jump && problem_.is_dae) system_.meet_constraints(state.t, state.y);
  if ((has_jump || has_switched) && problem_.is_dae && take_modes(state)) system_.meet_constraints(state.t, state.y);
  choose_sides(state, on_surface);
  set_ranges(watched_at(state));
  if (has_switched || has_jump) state.restart();
  if (has_switched || has_event) ++crossings_;
  if (std::exchange(has_located_, false)) check_progress(state.t, has_event);
}

template <class T>
void SwitchLocator<T>::check_progress(const T& t, bool is_event) {
  // At this pace the time since the start would take a million more.
  constexpr double kShareOfElapsed = 1e-6, kShareOfSpan = 1e-12;
  constexpr int kMostInARow = 50;
  const T start(problem_.start), end(problem_.end);
  const bool is_crowded =
      abs(t - last_crossing_) <= std::max<T>(kShareOfElapsed * abs(t - start), kShareOfSpan * abs(end - start));
  crowded_crossings_ = is_crowded ? crowded_crossings_ + 1 : 0;
  last_crossing_ = t;
  if (crowded_crossings_ <= kMostInARow + 2 * length(ranges_)) return;
  throw StepFailure(is_event ? "its events pile up, with ever less time between them"
                             : "it chatters: on both sides of a switch, f drives the solution back to it");
}

template class SwitchLocator<double>;
template class SwitchLocator<Real>;

}  // namespace stagecraft
