#include "optimizer/search/best_interpolant.h"

#include "conditions/method/interpolant.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// The counts are the published ones: Horn (1983), Shampine (1986), and Verner (1993).
TEST(BestInterpolant, UsesAsFewStagesAsTheLiterature) {
  for (const auto& [id, order, stages] : std::vector<std::tuple<std::string, int, int>>{{"rk4", 3, 0},
                                                                                        {"fehlberg5", 4, 1},
                                                                                        {"dormand-prince5", 4, 0},
                                                                                        {"dormand-prince5", 5, 2},
                                                                                        {"verner6-robust", 5, 1},
                                                                                        {"radau-iia3", 3, 0},
                                                                                        {"rodas", 3, 0},
                                                                                        {"ark436l2sa", 3, 0}}) {
    const Method method = method_of(id);
    const Method found = best_interpolant(method, {order}, {}).candidate.value().method;
    EXPECT_EQ(found.blocks, method.blocks);
    EXPECT_EQ(value_of(found, "dense_stages"), stages) << id;
    EXPECT_EQ(Analysis(part_of_step(found.evaluate(), 0.37), 1e-10).order(), order) << id;
  }
}

TEST(BestInterpolant, ReachesTheMethodsOrderInEveryFamily) {
  for (const char* id : {"rk38", "sdirk4", "rodas3", "ark324l2sa", "rkn4"}) {
    const int order = static_cast<int>(value_of(id, "order"));
    const Method found = best_interpolant(method_of(id), {order}, {}).candidate.value().method;
    EXPECT_EQ(Analysis(part_of_step(found.evaluate(), 0.6), 1e-10).order(), order) << id;
    EXPECT_EQ(value_of(found, "dense_continuous"), 1) << id;
  }
}

// Shampine chose the one free parameter of degree 4 by the same norm.
TEST(BestInterpolant, RediscoversShampines) {
  const Method published = method_of("dormand-prince5");
  const Method found = best_interpolant(published, {.order = 4, .degree = 4}, {}).candidate.value().method;
  EXPECT_LT(largest_magnitude(found.evaluate().all_entries() - published.evaluate().all_entries()), 1e-6);
  EXPECT_LT(best_interpolant(published, {4}, {}).candidate->objectives[0], value_of(published, "dense_error_norm"));
}

TEST(BestInterpolant, SaysHowFarItGot) {
  EXPECT_EQ(best_interpolant(method_of("rk4"), {.order = 4, .most_stages = 1}, {}).order, 3);
  EXPECT_EQ(best_interpolant(method_of("heun"), {5}, {}).order, 2);
}

}  // namespace
}  // namespace stagecraft
