#include "optimizer/search/search.h"

#include <gtest/gtest.h>

#include "conditions/core/random.h"

namespace stagecraft {
namespace {

Request request_for(const std::string& family, int stages, int order, const std::string& structure,
                    const std::string& objective) {
  return {.shape = {&find_family(family), stages, order, 0, structure},
          .objectives = {{objective}},
          .search = {.starts = 60}};
}

TEST(Problem, EveryFormulationHasAnExactJacobian) {
  const Request requests[] = {
      request_for("rk", 3, 3, "implicit", "-stability_angle"),
      request_for("rk", 4, 2, "explicit", "-real_interval - imaginary_interval - ssp_coefficient"),
      request_for("rational-rk", 3, 3, "explicit", "a_ss"),
      request_for("rosenbrock", 3, 3, "sdirk", "perturbed_growth(0, 1)"),
      request_for("splitting", 5, 4, "composition", "a_ss - oscillator_interval"),
      request_for("rkn", 3, 4, "explicit", "effective_error"),
      request_for("prk", 2, 3, "implicit", "next_error_norm"),
      request_for("ark", 3, 2, "esdirk", "joint_growth(-1, 0, 0, 1)"),
      request_for("imex-multistep", 3, 2, "imex", "-p_radius - gamma_z(-3)")};
  Random random(11);
  for (const Request& request : requests) {
    const Problem problem = Problem::from(request, 0);
    const Tape& tape = problem.with_objectives.tape;
    const size_t n = problem.size(), m = tape.outputs();
    const Precision precision(80);
    std::vector<Real> x, values(m), moved(m), jacobian(m * n);
    for (const Variable& v : problem.variables) x.emplace_back(v.centre + v.spread * random.uniform(-0.5, 0.5));
    Evaluator<Real> evaluator(tape);
    evaluator.values(x.data(), values.data());
    evaluator.jacobian(jacobian.data());
    for (size_t k = 0; k < n; ++k) {
      std::vector<Real> beside = x;
      beside[k] += 1e-30;
      evaluator.values(beside.data(), moved.data());
      for (size_t row = 0; row < m; ++row) {
        const Real& slope = jacobian[row * n + k];
        ASSERT_LT(double(abs((moved[row] - values[row]) / 1e-30 - slope) / (1 + abs(slope))), 1e-18)
            << request.objectives[0].expression;
      }
    }
  }
}

TEST(Search, ResumingFromAnyStateEndsAsOneRunDoes) {
  Request request = request_for("rk", 4, 3, "explicit", "a_ss");
  request.objectives.push_back({"real_interval", true});
  const Search search(request);
  SearchState whole, pieces;
  ASSERT_TRUE(search.run(whole, {.threads = 1}));
  int interruptions = 0;
  for (std::atomic<int> seen = 0; !search.run(
           pieces, {.threads = 3, .stop = [&] { return seen >= 4; }, .on_outcome = [&](const Outcome&) { ++seen; }});
       seen = 0) {
    ++interruptions;
  }
  EXPECT_GT(interruptions, 0);
  EXPECT_EQ(pieces.converged, whole.converged);
  ASSERT_EQ(pieces.pool.size(), whole.pool.size());
  for (size_t k = 0; k < whole.pool.size(); ++k) EXPECT_EQ(pieces.pool[k].x, whole.pool[k].x);
}

// Doubles cannot tell a tangency from a near miss.
TEST(Search, BelievesADoubleRootAndRejectsANearMiss) {
  for (const bool exists : {true, false}) {
    Request request{.shape = {&find_family("rk"), 2, 2, 0, "explicit"}, .search = {.starts = 20}};
    request.constraints = {exists ? "(c[2] - 0.7)^2 == 0" : "(c[2] - 0.7)^2 == -1e-15"};
    Search search(request);
    SearchState state;
    search.run(state, {});
    ASSERT_GT(state.converged, 0);
    const std::vector<Candidate> found = search.candidates(state, 1);
    ASSERT_EQ(found.size(), exists ? 1U : 0U);
    if (!exists) continue;
    EXPECT_EQ(found[0].method.blocks.at("c")[1], "0.7");
    EXPECT_EQ(found[0].dimension, 0);
  }
}

}  // namespace
}  // namespace stagecraft
