#include "conditions/families/common/mirror_guides.h"

#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// The candidates are verified on the conditions of the trees, which know nothing of mirrors.
TEST(MirrorGuides, LeadToPairsOfOrderTenWithFeaginsStages) {
  for (const int seed : {1, 2, 3}) {
    const Searched found = search_for(R"({"stages": 17, "order": 10, "embedded_order": 8})", 80, seed);
    EXPECT_EQ(found.candidates.at(0).metric("order"), 10);
    EXPECT_EQ(found.candidates.at(0).metric("embedded_order"), 8);
  }
}

}  // namespace
}  // namespace stagecraft
