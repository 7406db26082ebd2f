#include "conditions/trees/forest.h"

#include <gmock/gmock.h>

#include <cmath>
#include <set>

namespace stagecraft {
namespace {

// The counts solve Cayley's equation T(x) = n·x·exp(T(x) + T(x²)/2 + T(x³)/3 + …) for n colours.
TEST(Forest, CountsTheTreesOfAnyNumberOfColours) {
  const auto counts = [](int colours) {
    Forest forest(Grammar::additive(colours));
    std::vector<size_t> all;
    for (int order = 1; order <= 5; ++order) all.push_back(forest.of_order(order).size());
    return all;
  };
  EXPECT_THAT(counts(2), testing::ElementsAre(2, 4, 14, 52, 214));
  EXPECT_THAT(counts(3), testing::ElementsAre(3, 9, 45, 246, 1485));
}

// A tree has q!/(γσ) increasing labellings, and there are (q − 1)! increasing trees, each in n^q colourings.
TEST(Forest, GivesColouredTreesTheirDensitiesSymmetriesAndOwnNames) {
  constexpr int kColours = 4, kOrder = 5;
  Forest forest(Grammar::additive(kColours));
  double total = 0;
  std::set<std::string> names;
  for (const int id : forest.of_order(kOrder)) {
    total += 1 / (forest[id].density * forest[id].symmetry);
    names.insert(forest.brackets(id));
  }
  EXPECT_NEAR(total, std::pow(kColours, kOrder) / kOrder, 1e-9);
  EXPECT_EQ(names.size(), forest.of_order(kOrder).size());
}

}  // namespace
}  // namespace stagecraft
