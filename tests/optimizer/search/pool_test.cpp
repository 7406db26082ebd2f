#include "optimizer/search/pool.h"

#include <gtest/gtest.h>

namespace stagecraft {
namespace {

const Request kMinimizing{.shape = {}, .objectives = {{"error_norm"}}};

Outcome ending_at(double objective, double place, std::optional<double> confirmed, const std::string& recipe) {
  return {.converged = true,
          .objectives = {objective},
          .fingerprint = {place},
          .recipes = {{recipe, 1}},
          .confirmed = confirmed};
}

TEST(Pool, ARefutedRecordDoesNotDisplaceTheBest) {
  SearchState state;
  state.add(ending_at(2, 0, 2, "sound"), kMinimizing);
  state.add(ending_at(1, 0, kInfinity, "near miss"), kMinimizing);
  state.add(ending_at(0.5, 1, 3, "overstated"), kMinimizing);
  ASSERT_EQ(state.pool.size(), 2U);
  EXPECT_EQ(state.pool[0].objectives[0], 2);
  EXPECT_EQ(state.pool[1].objectives[0], 3);
  EXPECT_EQ(state.refuted, 0.5);
  EXPECT_EQ(state.wins(kMinimizing), (std::map<std::string, int>{{"sound", 1}}));
}

TEST(Pool, EqualOptimaAreOneOnlyWhereTheObjectiveIsFlat) {
  for (const bool is_flat : {true, false}) {
    SearchState state;
    for (int place = 0; place < 3; ++place) {
      Outcome outcome = ending_at(1, place, 1, "any");
      outcome.is_flat = is_flat;
      state.add(outcome, kMinimizing);
    }
    EXPECT_EQ(state.distinct, is_flat ? 1 : 3);
    EXPECT_EQ(state.pool[0].hits, is_flat ? 3 : 1);
  }
}

}  // namespace
}  // namespace stagecraft
