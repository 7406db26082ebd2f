#include "conditions/expression/interval.h"

#include <algorithm>
#include <numbers>

#include "conditions/expression/operations.h"

namespace stagecraft {
namespace {

Interval hull(const Interval& a, const Interval& b) { return a.including(b.low).including(b.high); }

Interval magnitude(const Interval& a) {
  const Interval of_ends(std::abs(a.low), std::abs(a.high));
  return a.contains(0) ? of_ends.including(0) : of_ends;
}

/// For an operation that is monotone in each operand.
Interval at_corners(Op op, const Interval& a, const Interval& b) {
  const auto at = [op](double x, double y) {
    return op == Op::kMultiply && (x == 0 || y == 0) ? 0 : compute(op, x, y);
  };
  return hull({at(a.low, b.low), at(a.low, b.high)}, {at(a.high, b.low), at(a.high, b.high)});
}

/// For a function that is monotone on its domain.
Interval at_ends(Op op, const Interval& a, const Interval& domain = Interval::whole()) {
  const auto at = [&](double x) { return compute(op, std::clamp(x, domain.low, domain.high), 0.0); };
  return {at(a.low), at(a.high)};
}

/// Whether the interval holds phase + k·period for a whole k.
bool holds_phase(const Interval& a, double phase, double period) {
  return !(a.width() < period) || phase + std::ceil((a.low - phase) / period) * period <= a.high;
}

Interval wave(Op op, const Interval& a) {
  using std::numbers::pi;
  if (!(a.width() < 2 * pi)) return {-1, 1};
  const double crest = op == Op::kSin ? pi / 2 : 0;
  Interval result = at_ends(op, a);
  if (holds_phase(a, crest, 2 * pi)) result.high = 1;
  if (holds_phase(a, crest + pi, 2 * pi)) result.low = -1;
  return result;
}

Interval enclose_power(const Interval& base, const Interval& exponent) {
  const bool is_whole = exponent.width() == 0 && std::floor(exponent.low) == exponent.low;
  if (!is_whole) return at_corners(Op::kPower, {std::max(base.low, 0.0), std::max(base.high, 0.0)}, exponent);
  if (std::fmod(exponent.low, 2) == 0) return at_corners(Op::kPower, magnitude(base), exponent);
  return exponent.low < 0 && base.contains(0) ? Interval::whole() : at_corners(Op::kPower, base, exponent);
}

Interval enclose_product(const Interval& a, const Interval& b, bool is_square) {
  return is_square ? at_corners(Op::kMultiply, magnitude(a), magnitude(a)) : at_corners(Op::kMultiply, a, b);
}

}  // namespace

Interval::Interval(double a, double b) : low(std::min(a, b)), high(std::max(a, b)) {
  if (std::isnan(a) || std::isnan(b)) *this = whole();
}

Interval enclose(Op op, const Interval& a, const Interval& b) {
  using std::numbers::pi;
  // clang-format off
  switch (op) {
    case Op::kAdd: return {a.low + b.low, a.high + b.high};
    case Op::kSubtract: return {a.low - b.high, a.high - b.low};
    case Op::kDivide: return b.contains(0) ? Interval::whole() : at_corners(op, a, b);
    case Op::kPower: return enclose_power(a, b);
    case Op::kAtan2: return a.contains(0) && b.low <= 0 ? Interval(-pi, pi) : at_corners(op, a, b);
    case Op::kGate: return !a.contains(0) ? b : a.width() == 0 ? Interval(0) : b.including(0);
    case Op::kAbs: return magnitude(a);
    case Op::kSqrt: case Op::kLog: return at_ends(op, a, {0, HUGE_VAL});
    case Op::kLog1p: return at_ends(op, a, {-1, HUGE_VAL});
    case Op::kAcosh: return at_ends(op, a, {1, HUGE_VAL});
    case Op::kAsin: case Op::kAcos: case Op::kAtanh: return at_ends(op, a, {-1, 1});
    case Op::kSin: case Op::kCos: return wave(op, a);
    case Op::kTan: return holds_phase(a, pi / 2, pi) ? Interval::whole() : at_ends(op, a);
    case Op::kCosh: return at_ends(op, magnitude(a));
    default: return is_binary(op) ? at_corners(op, a, b) : at_ends(op, a);
  }
  // clang-format on
}

Evaluator<Interval>::Evaluator(const Tape& tape) : tape_(&tape), slots_(tape.slots_) {
  for (const auto& [slot, value] : tape.constants_) slots_[slot] = double(value);
}

void Evaluator<Interval>::values(const Interval* x, Interval* outputs) {
  std::copy_n(x, tape_->inputs_, slots_.begin());
  const std::vector<int>& operands = tape_->operands_;
  for (const Tape::Instruction& i : tape_->instructions_) {
    Interval result;
    if (i.op == Op::kCall) {
      result = Interval::whole();
    } else if (i.op == Op::kDot) {
      for (int k = i.a; k < i.b; k += 2) {
        const int a = operands[k], b = operands[k + 1];
        result = enclose(Op::kAdd, result, enclose_product(slots_[a], slots_[b], a == b));
      }
    } else if (i.op == Op::kMultiply) {
      result = enclose_product(slots_[i.a], slots_[i.b], i.a == i.b);
    } else {
      result = enclose(i.op, slots_[i.a], slots_[i.b]);
    }
    slots_[i.result] = result;
  }
  for (const int output : tape_->outputs_) *outputs++ = slots_[output];
}

}  // namespace stagecraft
