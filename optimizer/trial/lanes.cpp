#include "optimizer/trial/lanes.h"

#include "conditions/expression/operations.h"

namespace stagecraft {
namespace {

Lanes lane_by_lane(Op op, const Lanes& a, const Lanes& b) {
  return a.binaryExpr(b, [op](double x, double y) { return compute(op, x, y); });
}

// Eigen's logarithm and exponential are vectorized, and together still several times faster than `pow`.
Lanes power_in_lanes(const Lanes& a, const Lanes& b) {
  return (a > 0).all() ? Lanes((b * a.log()).exp()) : lane_by_lane(Op::kPower, a, b);
}

}  // namespace

Evaluator<Lanes>::Evaluator(const Tape& tape) : tape_(&tape), slots_(tape.slots_, Lanes::Zero()) {
  for (const auto& [slot, value] : tape.constants_) slots_[slot] = double(value);
}

[[gnu::flatten]] void Evaluator<Lanes>::values(Lanes* outputs) {
  Lanes* slot = slots_.data();
  const int* operands = tape_->operands_.data();
  for (const Tape::Instruction& i : tape_->instructions_) {
    Lanes& result = slot[i.result];
    // clang-format off
    switch (i.op) {
      case Op::kAdd: result = slot[i.a] + slot[i.b]; break;
      case Op::kSubtract: result = slot[i.a] - slot[i.b]; break;
      case Op::kMultiply: result = slot[i.a] * slot[i.b]; break;
      case Op::kDivide: result = slot[i.a] / slot[i.b]; break;
      case Op::kNegate: result = -slot[i.a]; break;
      case Op::kSqrt: result = slot[i.a].sqrt(); break;
      case Op::kExp: result = slot[i.a].exp(); break;
      case Op::kPower: result = power_in_lanes(slot[i.a], slot[i.b]); break;
      case Op::kDot: {
        Lanes sum = Lanes::Zero();
        for (int k = i.a; k < i.b; k += 2) sum += slot[operands[k]] * slot[operands[k + 1]];
        result = sum;
        break;
      }
      default: result = lane_by_lane(i.op, slot[i.a], slot[i.b]);
    }
    // clang-format on
  }
  for (const int output : tape_->outputs_) *outputs++ = slot[output];
}

}  // namespace stagecraft
