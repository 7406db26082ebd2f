#pragma once

#include "conditions/method/method.h"

namespace stagecraft {

/// How far each entry of a method may lie from the number that it stands for, judged from the way it is written.
struct Rounding {
  struct Entry {
    double radius = 0;        // half a unit in the last place of the table's format; 0 for an exact expression
    double own_radius = 0;    // the same for its own last digit, if it may have been given with fewer
    bool looks_exact = true;  // as 0.25 does among longer decimals
  };
  enum class Cause { kNone, kDecimals, kPaddedDecimals, kSinglePrecision, kLongFractions };

  /// A short entry among long ones may have dropped its zeros, or be known to its own digits only.
  enum class Digits { kOfTable, kOwn };
  using Texts = std::map<std::string, std::vector<std::string>>;

  explicit Rounding(const Method& method, Digits rule = Digits::kOfTable);
  /// The blocks named in `derived` may be printed to any length, so they say nothing of the format.
  explicit Rounding(const Texts& texts, const std::set<std::string>& derived = {}, Digits rule = Digits::kOfTable);
  /// An interpolant often comes from another table, with other digits.
  static Rounding of_interpolant(const Method& method);

  /// Block after block, with 0 for the entries that look exact.
  std::vector<double> radii() const;

  std::map<std::string, std::vector<Entry>> blocks;
  Cause cause = Cause::kNone;
  int digits = 0;      // that count
  double largest = 0;  // radius, among the entries that don't look exact
  /// Tables often hold fewer correct digits than they print. Residuals up to this may come from that.
  double overstated = 0;

 private:
  void inherit_from_registers(const Method& method);
};

}  // namespace stagecraft
