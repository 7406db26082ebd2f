#include "optimizer/ode/reactions.h"

#include "tests/optimizer/ode/runs.h"

namespace stagecraft {
namespace {

std::vector<double> changes_by(const std::string& reaction) {
  return first_slope(
      R"({"variables": ["A", "B", "C"], "parameters": {"M": 7}, "initial": [2, 3, 5], "span": [0, 1], "reactions": [")" +
      reaction + R"("]})");
}

TEST(Reactions, FollowMassAction) {
  using testing::ElementsAre;
  EXPECT_THAT(changes_by("A + B -> C : 10"), ElementsAre(-60, -60, 60));
  EXPECT_THAT(changes_by("2 A -> B : 10"), ElementsAre(-80, 40, 0));
  EXPECT_THAT(changes_by("A + A -> B : 10"), ElementsAre(-80, 40, 0));
  EXPECT_THAT(changes_by("C <-> 2A : 3, max(1, 0)"), ElementsAre(22, 0, -11));
  EXPECT_THAT(changes_by("A + M + C -> B + M + C : 1"), ElementsAre(-70, 70, 0));
  EXPECT_THAT(changes_by("-> B : 4"), ElementsAre(0, 4, 0));
  EXPECT_THAT(changes_by("2 A => 0 : B"), ElementsAre(-6, 0, 0));
}

TEST(Reactions, AreRefusedIfMalformed) {
  for (const char* reaction : {"A + B : 1", "A -> B", "A -> D : 1", "A <-> B : 1", "A -> B : 1, 2", "A + -> B : 1"})
    EXPECT_THROW(changes_by(reaction), InputError) << reaction;
}

}  // namespace
}  // namespace stagecraft
