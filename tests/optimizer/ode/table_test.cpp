#include "optimizer/ode/table.h"

#include "conditions/core/random.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Table, InterpolatesAndKeepsItsEndValues) {
  const auto at = [](const char* interpolation, double t) {
    return double(Table({0, 2, 5}, {1, 5, -1}, interpolation)(t));
  };
  EXPECT_EQ(at("linear", 1), 3);
  EXPECT_EQ(at("step", 1), 1);
  EXPECT_EQ(at("step", 2), 5);
  for (const char* interpolation : {"step", "linear", "cubic"}) {
    EXPECT_EQ(at(interpolation, -3), 1);
    EXPECT_EQ(at(interpolation, 9), -1);
  }
  EXPECT_THROW(Table({0, 2, 1}, {1, 5, -1}, "linear"), InputError);
}

TEST(Table, ReproducesCubicsWithItsSpline) {
  Random random(2);
  const auto cubic = [](double t) { return ((t - 3) * t + 1) * t - 2; };
  for (int points = 4; points < 9; ++points) {
    std::vector<Real> times, values;
    for (double t = 0; length(times) < points; t += 0.1 + random.uniform()) {
      times.emplace_back(t);
      values.emplace_back(cubic(t));
    }
    const double t = double(times.back()) * random.uniform();
    EXPECT_NEAR(double(Table(times, values, "cubic")(t)), cubic(t), 1e-11);
  }
}

}  // namespace
}  // namespace stagecraft
