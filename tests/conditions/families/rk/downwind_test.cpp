#include "conditions/analysis/report.h"
#include "conditions/families/rk/nonlinear_stability.h"
#include "tests/support/methods.h"

namespace stagecraft {
namespace {

// Higueras, Ketcheson and Kocsis (2018).
const std::map<std::string, double> kDownwindRadii{{"midpoint", 0.732051},
                                                   {"ralston2", 1},
                                                   {"rk4", 0.685016},
                                                   {"ssprk54", 1.639791},
                                                   {"ssprk104", 6},
                                                   {"fehlberg5", 0.057859},
                                                   {"dormand-prince5", 0.040768},
                                                   {"bogacki-shampine5", 0.313254}};

TEST(Downwind, HasThePublishedValuesAndThePerturbationAttainsThem) {
  for (const auto& [id, published] : kDownwindRadii) {
    Analysis analysis(method_of(id));
    const double r = double(analysis.measure("downwind_ssp_coefficient").value());
    EXPECT_NEAR(r, published, 1e-6) << id;
    const auto blocks = witnesses_of(analysis, measure_all(analysis)).at("downwind_perturbation");
    const Coefficients& c = analysis.alone(Formula::kMain).coefficients();
    const Matrix k = spijker_form(c.matrix("A"), c.vector("b")).t;
    const Matrix down = spijker_form(blocks.at("A").matrix(), blocks.at("b").entries).t;
    const Matrix resolvent =
        inverse(make_matrix(length(k), [&](int i, int j) { return (i == j) + r * (k[i][j] + 2 * down[i][j]); }));
    for (const Vector& margins : {row_sums(resolvent), flatten(resolvent * (k + down)), flatten(resolvent * down)}) {
      for (const Expr& margin : margins) EXPECT_GT(double(margin), -1e-8) << id;
    }
  }
}

TEST(Downwind, TheBestMethodWithTwoStagesIsFound) {
  EXPECT_NEAR(search_for(R"({"stages": 2, "order": 2, "maximize": "downwind_ssp_coefficient"})", 20).best(),
              (1 + std::sqrt(7)) / 3, 1e-8);
}

// Ketcheson, Macdonald and Gottlieb (2009).
TEST(Ssp, ImplicitOptimaAreFound) {
  const auto best = [](const char* structure, int stages, int order) {
    return search_for(fmt::format(R"({{"structure": "{}", "stages": {}, "order": {}, "maximize": "ssp_coefficient"}})",
                                  structure, stages, order),
                      60)
        .best();
  };
  EXPECT_NEAR(best("dirk", 3, 2), 6, 1e-7);
  EXPECT_NEAR(best("dirk", 4, 3), 3 + std::sqrt(15), 1e-7);
  EXPECT_NEAR(best("implicit", 3, 4), 2.054205, 1e-6);
}

}  // namespace
}  // namespace stagecraft
