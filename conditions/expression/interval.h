#pragma once

#include "conditions/expression/tape.h"

namespace stagecraft {

/// The values that an expression can take while its variables stay in a box. The ends are rounded to nearest, so it
/// guides a search and proves nothing. It is the whole line where nothing is known.
struct Interval {
  double low = 0, high = 0;

  Interval() = default;
  Interval(double point) : low(point), high(point) {}
  /// The ends may come in either order.
  Interval(double a, double b);

  static Interval whole() { return {-HUGE_VAL, HUGE_VAL}; }
  bool contains(double x) const { return low <= x && x <= high; }
  double width() const { return high - low; }
  Interval including(double x) const { return {std::min(low, x), std::max(high, x)}; }
};

/// Encloses the values of a unary or binary operation. Points outside its domain are left out.
Interval enclose(Op op, const Interval& a, const Interval& b);

template <>
class Evaluator<Interval> {
 public:
  explicit Evaluator(const Tape& tape);

  void values(const Interval* x, Interval* outputs);

 private:
  const Tape* tape_;
  std::vector<Interval> slots_;
};

}  // namespace stagecraft
