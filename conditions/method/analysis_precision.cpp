// How an Analysis decides what a method's digits are worth. There are three outcomes:
// - The entries are exact, and are judged as they stand.
// - They are long, so the residuals of the conditions that hold are far below those that fail, and a tolerance between
//   the two settles every question.
// - They are short, and the nearest method of the highest order is judged in their place.
#include <fmt/format.h>

#include "conditions/method/analysis.h"

namespace stagecraft {
namespace {

/// Rounding and truncation error are told apart by a jump of this factor from one order to the next.
constexpr double kJump = 1e4;
/// Up to this tolerance a fit would change no digit that anyone reads.
constexpr double kToleranceWithoutFit = 1e-10;
/// A residual is a sum of many entries, so it can exceed the rounding of one by about this factor.
constexpr double kRoundingsInResidual = 10;
/// Rounding below this is that of doubles, in which a solver runs anyway, so it needs no warning.
constexpr double kHarmlessRounding = 1e-13;

/// The order up to which the residuals are tiny, and followed by a jump.
struct Gap {
  int order = 0;
  double residual = 0;    // the largest up to that order
  bool is_clear = false;  // rounding cannot explain the residuals of the next order
};

Gap find_gap(OrderConditions& conditions, int highest, const Rounding& rounding, double largest_entry) {
  // Entry q is the largest residual up to order q.
  std::vector<double> residuals{0};
  while (residuals.back() <= rounding.overstated && length(residuals) <= highest)
    residuals.push_back(std::max(residuals.back(), largest_residual(conditions.all(length(residuals)))));
  if (residuals.back() <= rounding.overstated)
    return {.order = highest, .residual = residuals.back(), .is_clear = true};
  int order = length(residuals) - 2;
  while (order > 0 && residuals[order + 1] < kJump * residuals[order]) --order;
  constexpr double kMostRoundingsInResidual = 100;
  const double explained = kMostRoundingsInResidual * rounding.largest * largest_entry * largest_entry;
  return {.order = order, .residual = residuals[order], .is_clear = residuals[order + 1] > explained};
}

/// The gaps of the main formula and, if there is one, of the embedded formula.
struct Gaps {
  std::map<Formula, Gap> by_formula;
  double residual = 0;
  bool are_clear = true;

  bool hold_exactly() const { return residual <= Analysis::kExactTolerance; }
};

Gaps find_gaps(Analysis& analysis, const Rounding& rounding, double largest_entry) {
  const Family& family = analysis.family();
  const int highest = std::min(family.info().max_order, family.highest_order(analysis.coefficients()));
  Gaps gaps;
  for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
    if (!analysis.has(formula)) continue;
    const Gap gap = find_gap(*analysis.conditions(formula), highest, rounding, largest_entry);
    gaps.by_formula[formula] = gap;
    gaps.residual = std::max(gaps.residual, gap.residual);
    gaps.are_clear = gaps.are_clear && gap.is_clear;
  }
  return gaps;
}

/// How many orders the fit finds beyond the gap. A table that was too large to fit has no orders, and may gain any.
int gained_orders(const Nearest& nearest, Formula formula, const Gap& gap) {
  return nearest.orders.contains(formula) ? nearest.orders.at(formula).order - gap.order : 1;
}

/// Whether short decimals, such as 0.25, are the numbers that were meant.
bool are_meant_exactly(const Gaps& gaps, const Nearest& nearest, const Rounding& rounding) {
  if (!gaps.hold_exactly()) return false;
  bool is_beyond_chance = true;
  for (const auto& [formula, gap] : gaps.by_formula) {
    if (gained_orders(nearest, formula, gap) != 0) return false;
    // Rounded entries may happen to meet two orders of the main formula and one of the other exactly, but hardly more.
    const int by_chance = formula == Formula::kMain ? 2 : 1;
    is_beyond_chance = is_beyond_chance && gap.order > by_chance;
  }
  const auto looks_exact = [](const auto& block) {
    return std::ranges::all_of(block.second, &Rounding::Entry::looks_exact);
  };
  return is_beyond_chance || std::ranges::all_of(rounding.blocks, looks_exact);
}

/// A fit trusts every printed digit. If it loses an order that the gap shows, the last digits are wrong.
bool are_digits_overstated(const Gaps& gaps, const Nearest& nearest) {
  const auto is_lost = [&](const auto& entry) { return gained_orders(nearest, entry.first, entry.second) < 0; };
  return !gaps.hold_exactly() && std::ranges::any_of(gaps.by_formula, is_lost);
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

/// By how much the entries' own digits widen a radius at most, and the least such radius that is far wider.
struct Widening {
  double factor = 1, least_radius = 1;
};

Widening widening(const Rounding& of_table, const Rounding& own, const Family& family) {
  constexpr double kFarWider = 500;
  Widening found;
  for (const auto& [name, entries] : own.blocks) {
    for (size_t k = 0; k < entries.size() && family.block(name).role != Block::Role::kDerived; ++k) {
      if (entries[k].looks_exact) continue;
      const double factor = entries[k].radius / std::max(of_table.blocks.at(name)[k].radius, 1e-300);
      found.factor = std::max(found.factor, factor);
      if (factor > kFarWider) found.least_radius = std::min(found.least_radius, entries[k].radius);
    }
  }
  return found;
}

/// A short entry that rounds a longer one stands for the same number, as the weights may for the last row.
Method with_digits_of_equal_entries(Method method) {
  struct Known {
    std::string* text;
    double value, radius;
  };
  const Rounding rounding(method, Rounding::Digits::kOwn);
  std::vector<Known> all;
  for (auto& [name, texts] : method.blocks) {
    for (size_t k = 0; k < texts.size(); ++k) {
      const Rounding::Entry& entry = rounding.blocks.at(name)[k];
      if (!entry.looks_exact && Decimal::read(texts[k]))
        all.push_back({&texts[k], double(evaluate_number(texts[k])), entry.radius});
    }
  }
  std::ranges::sort(all, {}, &Known::radius);
  for (const Known& entry : all) {
    const auto is_longer_form = [&](const Known& other) {
      return 2 * other.radius < entry.radius && std::abs(other.value - entry.value) <= entry.radius;
    };
    if (const auto longer = std::ranges::find_if(all, is_longer_form); longer != all.end()) *entry.text = *longer->text;
  }
  return method;
}

Rounding with_least_radius(Rounding rounding, double least_radius) {
  for (auto& block : rounding.blocks) {
    for (Rounding::Entry& entry : block.second)
      entry.radius = std::max(entry.radius, entry.looks_exact ? 0 : least_radius);
  }
  return rounding;
}

bool has_higher_order(Analysis& one, Analysis& other) {
  const auto embedded = [](Analysis& a) { return a.has(Formula::kEmbedded) ? a.order(Formula::kEmbedded) : 0; };
  return std::pair(one.order(), embedded(one)) > std::pair(other.order(), embedded(other));
}

/// Such as L-stability, which a diagonal of ten digits gives only to ten digits.
bool has_more_properties(Analysis& one, Analysis& other) {
  int gained = 0;
  for (const Metric& metric : one.family().metrics()) {
    if (!metric.require) continue;
    const bool here = one.is(metric.name), there = other.is(metric.name);
    if (there && !here) return false;
    gained += here && !there;
  }
  return gained > 0 && !has_higher_order(other, one);
}

}  // namespace

// A short entry among long ones is taken as it stands, unless its own rounding explains a better method.
void Analysis::judge_precision(const Method& method) {
  constexpr double kDroppedZeros = 50;          // a gap in the residuals is found in spite of so much
  constexpr double kLongestChosenEntry = 1e-7;  // an entry with a smaller radius was computed
  const Rounding of_table(method);
  judge_precision(method, of_table);
  if (of_table.cause == Rounding::Cause::kNone || (is_exact() && of_table.cause != Rounding::Cause::kLongFractions))
    return;
  const Widening wider = widening(of_table, Rounding(method, Rounding::Digits::kOwn), family());
  if (wider.factor < (is_fitted() ? 2 : kDroppedZeros)) return;
  const Method completed = with_digits_of_equal_entries(method);
  const Rounding own(completed, Rounding::Digits::kOwn);
  // Long entries are no better than the residuals have shown, and short ones hide their last digits from that test.
  constexpr double kHiddenShare = 1e-4, kUsuallyHidden = 1e-12;
  const double usual =
      std::max(tolerance_ / kRoundingsInResidual, std::min(kHiddenShare * own.largest, kUsuallyHidden));
  const double worst = std::min(own.largest, own.overstated);
  const auto judged_with = [&](double least_radius) {
    Analysis other(completed.evaluate(), 0);
    if (completed.blocks != method.blocks)
      other.warn("Short entries that round longer ones are taken to be equal to them.");
    other.judge_precision(completed, with_least_radius(own, least_radius));
    other.digits_rule_ = Rounding::Digits::kOwn;
    return other;
  };
  Analysis other = judged_with(is_fitted() ? 0 : usual);
  if (worst > (is_fitted() ? of_table.largest : usual)) {
    Analysis doubting = judged_with(worst);
    if (has_higher_order(doubting, other)) other = std::move(doubting);
  }
  if (has_higher_order(other, *this) ||
      (!is_exact() && wider.least_radius < kLongestChosenEntry && has_more_properties(other, *this)))
    *this = std::move(other);
  remembered_.clear();
}

void Analysis::judge_precision(const Method& method, const Rounding& rounding) {
  if (rounding.cause == Rounding::Cause::kNone) return;
  const double largest_entry = std::max(1.0, largest_magnitude(coefficients().entries()));
  const Gaps gaps = find_gaps(*this, rounding, largest_entry);
  if (rounding.cause == Rounding::Cause::kLongFractions && gaps.hold_exactly() && gaps.are_clear) return;

  constexpr double kRoomAboveResidual = 4;
  const double tolerance =
      std::max({kRoundingsInResidual * rounding.largest, kRoomAboveResidual * gaps.residual, kExactTolerance});
  digits_ = rounding.digits;
  if (!gaps.are_clear || tolerance > kToleranceWithoutFit) {
    Nearest nearest = nearest_method(method, rounding);
    if (are_meant_exactly(gaps, nearest, rounding)) return;
    if (!are_digits_overstated(gaps, nearest)) return fit(std::move(nearest), method, rounding);
  }

  tolerance_ = tolerance;
  for (const auto& [formula, gap] : gaps.by_formula) orders_[formula] = {gap.order};
  explain_tolerance(rounding, gaps.residual, largest_entry);
}

void Analysis::explain_tolerance(const Rounding& rounding, double residual, double largest_entry) {
  constexpr double kBeyondRounding = 1e3;
  // In the first two cases the residuals, and not the printed digits, say how many digits count.
  if (rounding.cause == Rounding::Cause::kLongFractions) {
    digits_ = 0;
    warn(fmt::format("The long fractions only approximate the coefficients: the order conditions hold to {:.0e}.",
                     residual));
  } else if (residual > kBeyondRounding * rounding.largest * largest_entry) {
    digits_ = 0;
    warn(
        fmt::format("The coefficients have {} digits, but the order conditions hold only to {:.0e}. They are judged "
                    "at that accuracy. `refine` restores the missing digits.",
                    rounding.digits, residual));
  } else if (rounding.largest > kHarmlessRounding) {
    warn(fmt::format("{}, so a solver's error will stall near {:.0e}. `refine` gives more digits.",
                     description(rounding), tolerance_));
  }
}

void Analysis::fit(Nearest nearest, const Method& method, const Rounding& rounding) {
  given_ = coefficients();
  samples_ = std::move(nearest.samples);
  orders_ = std::move(nearest.orders);
  conditions_.clear();
  // Two entries that stand for one number may each be off, in opposite directions, by twice their radius.
  const Vector scatter = samples_[0].entries() - samples_[1].entries();
  rounding_ = std::max(4 * rounding.largest, 2 * largest_magnitude(scatter));
  constexpr double kMostMagnification = 100;
  const double magnification = std::clamp(largest_magnitude(given_->entries()), 1.0, kMostMagnification);
  tolerance_ = kRoundingsInResidual * rounding.largest * magnification;
  tolerance_ = std::max(tolerance_, 2 * accuracy());
  keep_faulty_nodes(method, rounding);
  if (rounding.largest <= kHarmlessRounding) return;
  warn(
      fmt::format("{}, so the metrics are those of the nearest method of the highest order, and a solver's error will "
                  "stall near {:.0e}. `refine` gives more digits.",
                  description(rounding), std::max(accuracy(), rounding.largest)));
}

// The fit derives the nodes from the other entries. A given node that differs by more than rounding is a fault of the
// method, and the metrics must still see it.
void Analysis::keep_faulty_nodes(const Method& method, const Rounding& rounding) {
  for (const auto& [name, texts] : method.blocks) {
    if (family().block(name).role != Block::Role::kDerived) continue;
    for (size_t k = 0; k < texts.size(); ++k) {
      const Expr excess = given_->vector(name)[k] - samples_[0].vector(name)[k];
      const double allowed = rounding_ * samples_[0].size() + 2 * rounding.blocks.at(name)[k].radius;
      if (std::abs(double(excess)) <= allowed) continue;
      for (Coefficients& sample : samples_) sample.blocks[name].entries[k] += excess;
    }
  }
}

}  // namespace stagecraft
