#include "conditions/core/elimination.h"

#include "conditions/core/random.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

TEST(Elimination, FindsTheRankTheSolutionsAndWhatIsLeft) {
  Random random(1);
  const auto any = [&](int rows, int columns) {
    return make_matrix(rows, columns, [&](int, int) { return random.normal(); });
  };
  for (int rank = 1; rank <= 5; ++rank) {
    const Matrix a = any(7, rank) * any(rank, 5);
    const Vector solvable = a * any(1, 5)[0], other = any(1, 7)[0];
    std::vector<Elimination::Row> rows(7);
    for (int i = 0; i < 7; ++i) {
      for (const Expr& entry : a[i]) rows[i].push_back(entry.value());
      rows[i].insert(rows[i].end(), {solvable[i].value(), other[i].value()});
    }
    const Elimination system(rows, 5, 1e-60);
    const auto image = [&](const Elimination::Row& x) { return a * Vector(x.begin(), x.end()); };
    EXPECT_EQ(system.rank(), rank);
    EXPECT_LT(largest_magnitude(image(system.solution(0)) - solvable), 1e-80);
    EXPECT_EQ(length(system.null_space()), 5 - rank);
    for (const Elimination::Row& x : system.null_space()) EXPECT_LT(largest_magnitude(image(x)), 1e-80);
    for (const Elimination::Row& left : system.leftovers()) EXPECT_TRUE(abs(left[0]) < 1e-80 && abs(left[1]) > 1e-6);
  }
}

}  // namespace
}  // namespace stagecraft
