// How an Analysis decides what a method's digits are worth.
#include <fmt/format.h>

#include "conditions/method/analysis.h"

namespace stagecraft {
namespace {

constexpr Formula kFormulas[] = {Formula::kMain, Formula::kEmbedded};
/// Rounding and truncation error are told apart by a jump of this factor from one order to the next.
constexpr double kJump = 1e4;
/// Up to this tolerance a fit would change no digit that anyone reads.
constexpr double kFine = 1e-10;

/// The order up to which the residuals are tiny, and followed by a jump that rounding cannot explain.
struct Gap {
  int order = 0;
  double residual = 0;
  bool is_clear = false;
};

Gap find_gap(OrderConditions& conditions, int highest, const Rounding& rounding, double largest_entry) {
  std::vector<double> residuals{0};
  while (residuals.back() <= rounding.overstated && length(residuals) <= highest)
    residuals.push_back(std::max(residuals.back(), largest_residual(conditions.all(length(residuals)))));
  if (residuals.back() <= rounding.overstated) return {highest, residuals.back(), true};
  int last = length(residuals) - 2;
  while (last > 0 && residuals[last + 1] < kJump * residuals[last]) --last;
  const double explained = 100 * rounding.largest * largest_entry * largest_entry;
  return {last, residuals[last], residuals[last + 1] > explained};
}

std::string description(const Rounding& rounding) {
  switch (rounding.cause) {
    case Rounding::Cause::kPaddedDecimals:
      return fmt::format("Only {} digits of the coefficients count, though more are printed", rounding.digits);
    case Rounding::Cause::kSinglePrecision:
      return fmt::format("The coefficients are numbers of single precision, with only {} digits", rounding.digits);
    default:
      return fmt::format("The coefficients have only {} digits", rounding.digits);
  }
}

}  // namespace

void Analysis::judge_precision(const Method& method) {
  const Rounding rounding(method);
  if (rounding.cause == Rounding::Cause::kNone) return;
  const double largest_entry = std::max(1.0, largest_magnitude(coefficients().entries()));
  const int highest = std::min(family().info().max_order, family().highest_order(coefficients()));
  std::map<Formula, Gap> gaps;
  double found = 0;
  bool is_clear = true;
  for (const Formula formula : kFormulas) {
    if (!has(formula)) continue;
    gaps[formula] = find_gap(*conditions(formula), highest, rounding, largest_entry);
    found = std::max(found, gaps[formula].residual);
    is_clear = is_clear && gaps[formula].is_clear;
  }
  const bool holds_exactly = found <= kExactTolerance;
  if (rounding.cause == Rounding::Cause::kLongFractions && holds_exactly && is_clear) return;
  const double tolerance = std::max({10 * rounding.largest, 4 * found, kExactTolerance});
  digits_ = rounding.digits;

  if (!is_clear || tolerance > kFine) {
    Nearest nearest = nearest_method(method, rounding);
    const auto gain = [&](Formula f) {
      return nearest.orders.contains(f) ? nearest.orders[f].order - gaps[f].order : 1;
    };
    const bool same = gain(Formula::kMain) == 0 && (gaps.size() == 1 || gain(Formula::kEmbedded) == 0);
    const bool looks_exact = std::ranges::all_of(rounding.blocks, [](const auto& block) {
      return std::ranges::all_of(block.second, &Rounding::Entry::looks_exact);
    });
    // Rounded entries may meet the first two orders exactly, but hardly a third.
    const bool too_good = gaps[Formula::kMain].order > 2 && (gaps.size() == 1 || gaps[Formula::kEmbedded].order > 1);
    if (holds_exactly && same && (looks_exact || too_good)) return;
    const bool overstated = !holds_exactly && std::ranges::any_of(gaps, [&](auto& gap) { return gain(gap.first) < 0; });
    if (!overstated) return fit(std::move(nearest), method, rounding);
  }

  tolerance_ = tolerance;
  for (const auto& [formula, gap] : gaps) orders_[formula] = {gap.order};
  if (rounding.cause == Rounding::Cause::kLongFractions) {
    digits_ = 0;
    warn(fmt::format("The long fractions only approximate the coefficients: the order conditions hold to {:.0e}.",
                     found));
  } else if (found > 1e3 * rounding.largest * largest_entry) {
    digits_ = 0;
    warn(
        fmt::format("The coefficients have {} digits, but the order conditions hold only to {:.0e}. They are judged "
                    "at that accuracy. `refine` restores the missing digits.",
                    rounding.digits, found));
  } else if (rounding.largest > 1e-13) {
    warn(fmt::format("{}, so a solver's error will stall near {:.0e}. `refine` gives more digits.",
                     description(rounding), tolerance_));
  }
}

void Analysis::fit(Nearest nearest, const Method& method, const Rounding& rounding) {
  given_ = coefficients();
  samples_ = std::move(nearest.samples);
  orders_ = std::move(nearest.orders);
  conditions_.clear();
  const Vector moved = samples_[0].entries() - samples_[1].entries();
  rounding_ = std::max(4 * rounding.largest, 2 * largest_magnitude(moved));
  tolerance_ = 10 * rounding.largest * std::clamp(largest_magnitude(given_->entries()), 1.0, 100.0);
  tolerance_ = std::max(tolerance_, 2 * accuracy());
  // A given node that rounding cannot explain is a fault of the method, so it stays.
  for (const auto& [name, texts] : method.blocks) {
    if (family().block(name).role != Block::Role::kDerived) continue;
    for (size_t k = 0; k < texts.size(); ++k) {
      const Expr excess = given_->vector(name)[k] - samples_[0].vector(name)[k];
      const double allowed = rounding_ * samples_[0].size() + 2 * rounding.blocks.at(name)[k].radius;
      if (std::abs(double(excess)) <= allowed) continue;
      for (Coefficients& sample : samples_) sample.blocks[name].entries[k] += excess;
    }
  }
  if (rounding.largest <= 1e-13) return;
  warn(
      fmt::format("{}, so the metrics are those of the nearest method of the highest order, and a solver's error will "
                  "stall near {:.0e}. `refine` gives more digits.",
                  description(rounding), std::max(accuracy(), rounding.largest)));
}

}  // namespace stagecraft
