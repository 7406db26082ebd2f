#include "optimizer/ode/crossing_scan.h"

#include <algorithm>

namespace stagecraft {
namespace {

bool lies_within(const Interval& part, const Interval& range) {
  return range.low <= part.low && part.high <= range.high;
}

}  // namespace

CrossingScan::CrossingScan(const Switches& switches, int size)
    : size_(size),
      at_point_(switches.watched_tape),
      on_box_(switches.watched_tape),
      values_(switches.watched.size()),
      enclosures_(switches.watched.size()) {}

void CrossingScan::begin(Step step, const State& inputs) {
  step_ = std::move(step);
  point_ = inputs;
  box_.assign(inputs.begin(), inputs.end());
  enclose_on(0, 1, true);
  on_whole_step_ = enclosures_;
}

std::array<double, 4> CrossingScan::cubic_on(int k, double from, double to) const {
  const double first = step_.h * step_.start_slope[k], last = step_.h * step_.end_slope[k];
  const double change = step_.end[k] - step_.start[k];
  const double quadratic = 3 * change - 2 * first - last, cubic = first + last - 2 * change;
  const auto value = [&](double x) { return step_.start[k] + x * (first + x * (quadratic + x * cubic)); };
  const auto slope = [&](double x) { return (first + x * (2 * quadratic + 3 * x * cubic)) * (to - from); };
  return {value(from), value(from) + slope(from) / 3, value(to) - slope(to) / 3, value(to)};
}

void CrossingScan::enclose_on(double from, double to, bool allows_for_error) {
  // On a wave the cubic errs by less than this share of its bend, up to steps of half a period.
  constexpr double kErrorOverBend = 0.03;
  const double nearest_middle = std::clamp(0.5, from, to);
  const double share = allows_for_error ? kErrorOverBend * std::pow(4 * nearest_middle * (1 - nearest_middle), 2) : 0;
  for (int k = 0; k < size_; ++k) {
    const double change = step_.end[k] - step_.start[k];
    const double bend =
        std::abs(step_.h * step_.start_slope[k] - change) + std::abs(step_.h * step_.end_slope[k] - change);
    const auto [low, high] = std::ranges::minmax(cubic_on(k, from, to));
    box_[k] = Interval(low - share * bend, high + share * bend);
  }
  box_[size_] = Interval(step_.t + from * step_.h, step_.t + to * step_.h);
  on_box_.values(box_.data(), enclosures_.data());
}

double CrossingScan::value_at(int watched, double share) {
  for (int k = 0; k < size_; ++k) point_[k] = cubic_on(k, share, share)[0];
  point_[size_] = step_.t + share * step_.h;
  at_point_.values(point_.data(), values_.data());
  return values_[watched];
}

// A cell is halved until its enclosure shows that the cubic stays in range. It is in doubt if the cubic's own error
// could take the solution out of range, and then the real step is asked, at the worst point of each run of such cells.
std::optional<double> CrossingScan::first_exit(int watched, const Interval& range,
                                               const std::function<bool(double)>& is_really_out) {
  constexpr double kCoarsestInDoubt = 1.0 / 32, kFinest = 0x1p-24;
  constexpr int kMostCells = 400;
  if (lies_within(on_whole_step_[watched], range)) return std::nullopt;
  const auto is_inside_on = [&](double from, double to, bool allows_for_error) {
    enclose_on(from, to, allows_for_error);
    return lies_within(enclosures_[watched], range);
  };
  const auto room_at = [&](double share) {
    const double value = value_at(watched, share);
    return std::min(value - range.low, range.high - value);
  };
  double from = 0, cell = 0.5, last_room = room_at(0);
  bool is_nearing = false;
  for (int cells = 0; from < 1; ++cells) {
    const double to = std::min(1.0, from + cell);
    const bool is_clear = is_inside_on(from, to, true);
    const bool may_be_halved =
        cell > kCoarsestInDoubt || (cell > kFinest && cells < kMostCells && !is_inside_on(from, to, false));
    if (!is_clear && may_be_halved && (cell > kCoarsestInDoubt || room_at(to) >= 0)) {
      cell /= 2;
      continue;
    }
    const double room = room_at(to);
    if (is_nearing && room > last_room && is_really_out(from)) return from;
    if (room < 0 && to < 1 && is_really_out(to)) return to;
    is_nearing = !is_clear && room < last_room;
    last_room = room;
    from = to;
    cell *= 2;
  }
  return std::nullopt;
}

}  // namespace stagecraft
