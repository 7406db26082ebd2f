#include "optimizer/ode/solver_rules.h"

#include <algorithm>

namespace stagecraft {

const std::vector<SolverRules>& solvers() {
  static const std::vector<SolverRules> all{
      // Gustafsson's PI controller (ACM Trans. Math. Software 17, 1991), which lies between the others.
      {.name = "generic",
       .controller = {.gains = {0.85, -0.2, 0}, .least_remembered_error = 1e-4, .hold_below_if_implicit = 1.2}},
      // `solve_ivp` has the elementary controller.
      {.name = "scipy", .controller = {}, .outputs = SolverRules::Outputs::kAlwaysInterpolate, .format = "scipy"},
      // The defaults of ARKStep in SUNDIALS 6.4 (Reynolds et al., ACM Trans. Math. Software 49, 2023).
      {.name = "arkode",
       .controller = {.gains = {0.58, -0.21, 0.1},
                      .order_offset = 0,
                      .safety = 0.96,
                      .bias = 1.5,
                      .least_factor = 0.1,
                      .most_factor = 20,
                      .hold_below = 1.5,
                      .hold_below_if_implicit = 1.5,
                      .keeps_gains_after_rejection = true,
                      .most_factor_after_two_rejections = 0.3,
                      .factor_after_failure = 0.25},
       .reuses_stages = false,
       .deduces_slopes = false,
       .needs_slope_at_end = true,
       .outputs = SolverRules::Outputs::kStop,
       .format = "sundials"},
      // Those from SUNDIALS 7.3 on.
      {.name = "arkode7",
       .controller = {.least_factor = 0.1,
                      .most_factor = 20,
                      .most_factor_after_two_rejections = 0.3,
                      .factor_after_failure = 0.25},
       .deduces_slopes = false,
       .outputs = SolverRules::Outputs::kStop,
       .format = "sundials"},
      // PETSc's TSADAPTBASIC.
      {.name = "petsc",
       .controller = {.least_factor = 0.1,
                      .safety_after_two_rejections = 0.5,
                      .grows_after_rejection = true,
                      .factor_after_failure = 0.25},
       .outputs = SolverRules::Outputs::kStop,
       .format = "petsc"},
      // With the usual safety factor of 0.9, pairs of high order reject so many steps that they need 3% more work.
      {.name = "generated",
       .controller = {.gains = {0.85, -0.2, 0}, .safety = 0.8, .least_remembered_error = 1e-4},
       .is_generated = true}};
  return all;
}

const SolverRules& solver_named(const std::string& name) {
  return *std::ranges::find(solvers(), name, &SolverRules::name);
}

}  // namespace stagecraft
