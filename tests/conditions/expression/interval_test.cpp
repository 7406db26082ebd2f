#include "conditions/expression/interval.h"

#include "conditions/core/random.h"
#include "conditions/expression/operations.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Interval, EnclosesTheValuesOfEveryOperation) {
  Random random(1);
  int checked = 0;
  for (Op op = Op::kAdd; op <= Op::kTanh; op = static_cast<Op>(static_cast<int>(op) + 1)) {
    for (int trial = 0; trial < 300; ++trial) {
      const auto draw = [&] {
        const double middle = 2 * random.normal();
        return Interval(middle, middle + random.normal() * std::pow(10, -2 * random.uniform()));
      };
      const bool has_whole_operand = op == Op::kPhi || (op == Op::kPower && trial % 2 == 0);
      const Interval a = draw(), b = has_whole_operand ? Interval(1.0 + trial % 3) : draw(), range = enclose(op, a, b);
      const double value =
          compute(op, std::lerp(a.low, a.high, random.uniform()), std::lerp(b.low, b.high, random.uniform()));
      if (!std::isfinite(value)) continue;
      const double rounding = 1e-13 * std::abs(value);
      ASSERT_TRUE(range.low - rounding <= value && value <= range.high + rounding)
          << static_cast<int>(op) << " at " << a.low;
      ++checked;
    }
  }
  EXPECT_GT(checked, 7000);
}

}  // namespace
}  // namespace stagecraft
