#pragma once

#include "optimizer/verify/candidate.h"

namespace stagecraft {

struct Repair {
  Candidate candidate;
  double moved = 0;  // the largest change of a coefficient
};

/// Whether an entry such as 0.167 may be rounded, though it is too short for an analysis to assume so.
bool may_be_short_rounding(const std::string& text);

/// The method nearest to `method` that has this order to `digits` digits. It keeps zeros, exact entries, equal
/// entries and properties such as symplecticity. Empty if there is none nearby.
std::optional<Repair> repair(const Method& method, int order, int embedded_order, int digits,
                             const StopCheck& stop = {});

struct FractionOptions {
  double max_denominator = kInfinity;
  bool allows_square_root = false;
  double loss = 0.01;  // the share of an objective that may be given up
};

/// A solution is refined to this many digits before its fractions are looked for.
constexpr int kDigitsForFractions = 80;

/// Of an exact method.
double largest_denominator(const Method& exact);
/// The exact form of a method, if it has one that the options allow.
std::optional<Method> exact_within(const Method& method, const FractionOptions& options);

/// A method near `original` with the same orders, all of whose coefficients are fractions. Free parameters that are not
/// recognized are rounded to simple fractions, nodes first. The rest is solved for and checked in exact arithmetic.
std::optional<Repair> rationalize(const Method& original, int order, int embedded_order, const FractionOptions& options,
                                  const StopCheck& stop = {});

}  // namespace stagecraft
