#include "optimizer/ode/table.h"

#include <fmt/format.h>

#include <algorithm>

#include "conditions/core/error.h"

namespace stagecraft {
namespace {

using Reals = std::vector<Real>;

void check_table(const Reals& times, const Reals& values, bool may_jump) {
  if (times.empty() || times.size() != values.size()) {
    throw InputError("wrong_shape",
                     fmt::format("A table needs as many values as times, and at least one. This has {} and {}.",
                                 values.size(), times.size()));
  }
  for (size_t k = 1; k < times.size(); ++k) {
    if (times[k] > times[k - 1] || (may_jump && times[k] == times[k - 1])) continue;
    throw InputError("out_of_range",
                     fmt::format("The times must ascend, but {} follows {}.", times[k].str(10), times[k - 1].str(10)),
                     fmt::format("/t/{}", k));
  }
}

/// The spline's slopes at its points, from the widths of its pieces and the slopes of their chords. The third
/// derivative is continuous at the second point and at the last but one (de Boor, A Practical Guide to Splines, IV).
Reals spline_slopes(const Reals& widths, const Reals& chords) {
  const size_t last = widths.size();
  if (last == 1) return {chords[0], chords[0]};
  if (last == 2) {
    const Real bend = (chords[1] - chords[0]) / (widths[0] + widths[1]);
    return {chords[0] - bend * widths[0], chords[0] + bend * widths[0], chords[1] + bend * widths[1]};
  }
  Reals below(last + 1), diagonal(last + 1), above(last + 1), slopes(last + 1);
  for (size_t k = 1; k < last; ++k) {
    below[k] = widths[k];
    diagonal[k] = 2 * (widths[k - 1] + widths[k]);
    above[k] = widths[k - 1];
    slopes[k] = 3 * (widths[k] * chords[k - 1] + widths[k - 1] * chords[k]);
  }
  const auto set_end = [&](size_t row, size_t outer, size_t inner, Reals& neighbour) {
    const Real both = widths[outer] + widths[inner];
    diagonal[row] = widths[inner];
    neighbour[row] = both;
    slopes[row] =
        ((widths[outer] + 2 * both) * widths[inner] * chords[outer] + widths[outer] * widths[outer] * chords[inner]) /
        both;
  };
  set_end(0, 0, 1, above);
  set_end(last, last - 1, last - 2, below);
  for (size_t k = 1; k <= last; ++k) {
    const Real factor = below[k] / diagonal[k - 1];
    diagonal[k] -= factor * above[k - 1];
    slopes[k] -= factor * slopes[k - 1];
  }
  slopes[last] /= diagonal[last];
  for (size_t k = last; k-- > 0;) slopes[k] = (slopes[k] - above[k] * slopes[k + 1]) / diagonal[k];
  return slopes;
}

/// For each power from 1 on, its coefficient in each piece between two points.
std::vector<Reals> higher_coefficients(const Reals& times, const Reals& values, bool is_cubic) {
  Reals widths, chords;
  for (size_t k = 1; k < times.size(); ++k) {
    widths.push_back(times[k] - times[k - 1]);
    chords.push_back(widths.back().is_zero() ? Real() : (values[k] - values[k - 1]) / widths.back());
  }
  if (!is_cubic) return {chords};
  const Reals slopes = spline_slopes(widths, chords);
  std::vector<Reals> columns(3);
  for (size_t k = 0; k < widths.size(); ++k) {
    columns[0].push_back(slopes[k]);
    columns[1].push_back((3 * chords[k] - 2 * slopes[k] - slopes[k + 1]) / widths[k]);
    columns[2].push_back((slopes[k] + slopes[k + 1] - 2 * chords[k]) / (widths[k] * widths[k]));
  }
  return columns;
}

}  // namespace

PiecewiseConstant::PiecewiseConstant(std::vector<Real> knots, std::vector<Real> values)
    : knots_(std::move(knots)), values_(std::move(values)), rounded_knots_(knots_.begin(), knots_.end()) {}

int PiecewiseConstant::piece_at(double x) const {
  return static_cast<int>(std::ranges::upper_bound(rounded_knots_, x) - rounded_knots_.begin());
}

int PiecewiseConstant::piece_at(const Real& x) const {
  return static_cast<int>(std::upper_bound(knots_.begin(), knots_.end(), x) - knots_.begin());
}

double PiecewiseConstant::operator()(std::span<const double> x, std::span<double> partials) const {
  std::ranges::fill(partials, 0);
  return double(values_[piece_at(x[0])]);
}

Real PiecewiseConstant::operator()(std::span<const Real> x, std::span<Real> partials) const {
  std::ranges::fill(partials, 0);
  return values_[piece_at(x[0])];
}

Table::Table(const Reals& times, const Reals& values, const std::string& interpolation) {
  check_table(times, values, interpolation != "cubic");
  const auto after_first = [&](const Real& first, Reals rest) {
    rest.insert(rest.begin(), first);
    return std::make_shared<const PiecewiseConstant>(times, std::move(rest));
  };
  coefficients_ = {after_first(values[0], values)};
  if (interpolation == "step" || times.size() == 1) return;
  origins_ = after_first(times[0], times);
  for (Reals& column : higher_coefficients(times, values, interpolation == "cubic")) {
    column.emplace_back(0);
    coefficients_.push_back(after_first(0, column));
  }
}

Expr Table::operator()(const Expr& argument) const {
  const Vector arguments{argument};
  Expr value = call(coefficients_.back(), arguments);
  if (!origins_) return value;
  const Expr offset = argument - call(origins_, arguments);
  for (size_t k = coefficients_.size() - 1; k-- > 0;) value = value * offset + call(coefficients_[k], arguments);
  return value;
}

}  // namespace stagecraft
