#include "conditions/core/bisection.h"

#include <gtest/gtest.h>

#include <cmath>

namespace stagecraft {
namespace {

TEST(Bisection, KeepsEachEndOnItsSide) {
  const auto is_below = [](double x) { return x * x < 2; };
  const Bracket<double> found = bisect<double>({0, 2}, is_below, narrower_than(1e-6));
  EXPECT_LT(found.holds, std::sqrt(2));
  EXPECT_GT(found.fails, std::sqrt(2));
  EXPECT_LE(found.width(), 1e-6);
}

TEST(Bisection, EndsAtNeighbouringNumbersInEitherDirection) {
  const auto is_above = [](double x) { return x > 0.3; };
  const Bracket<double> real = bisect<double>({1, 0}, is_above, narrower_than(0));
  EXPECT_EQ(real.fails, 0.3);
  EXPECT_EQ(real.holds, std::nextafter(0.3, 1));
  const auto is_enough = [](int count) { return count >= 37; };
  EXPECT_EQ(bisect<int>({100, 0}, is_enough, narrower_than(0)).holds, 37);
}

}  // namespace
}  // namespace stagecraft
