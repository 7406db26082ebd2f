// plain REQUEST SECONDS: solutions per second of the yardstick's Levenberg–Marquardt, for any family's equalities.
// It runs on the product's own tape, so the comparison shows the gain from the search policy alone.
#include <chrono>
#include <iostream>

#include "conditions/core/random.h"
#include "optimizer/numerics/normal_equations.h"
#include "server/catalogue/catalogue.h"
#include "server/requests/request_json.h"

namespace stagecraft {
namespace {

bool solve(const ResidualSystem& system, Evaluator<double>& evaluator, Point x) {
  const int m = system.equalities, n = length(x);
  const auto cost = [&](const Point& at, Point& r) {
    evaluator.values(at.data(), r.data());
    double sum = 0;
    for (int i = 0; i < m; ++i) sum += std::pow(r[i] *= system.weights[i], 2);
    return sum;
  };
  NormalEquations equations;
  equations.resize(m, n);
  Point r(m), trial_r(m), step, trial(n), jacobian(static_cast<size_t>(m) * n);
  double damping = 1, checkpoint = kInfinity, now = cost(x, r);
  for (int iteration = 0; iteration < 3000 && now > 1e-26; ++iteration) {
    if (iteration % 100 == 0 && now > 0.8 * std::exchange(checkpoint, now)) return false;
    evaluator.jacobian(jacobian.data());
    for (int i = 0; i < m; ++i) equations.set_row(i, system.weights[i], &jacobian[static_cast<size_t>(i) * n]);
    equations.form();
    for (;; damping *= 4) {
      if (damping > 1e8) return false;
      if (!equations.factor(damping)) continue;
      equations.solve(r, step);
      for (int j = 0; j < n; ++j) trial[j] = x[j] - step[j];
      if (const double reached = cost(trial, trial_r); reached < now) {
        now = reached;
        break;
      }
    }
    x = trial;
    r = trial_r;
    damping = std::max(damping / 3, 1e-16);
  }
  return now <= 1e-26;
}

double rate(const std::string& request, double seconds) {
  const Problem problem = Problem::from(request_from_json(parse_input(request), catalogue_method), 0);
  Evaluator<double> evaluator(problem.solution_set.tape);
  Random random(1);
  int solved = 0;
  for (const auto end = std::chrono::steady_clock::now() + std::chrono::duration<double>(seconds);
       std::chrono::steady_clock::now() < end;) {
    Point x;
    for (const Variable& v : problem.variables) x.push_back(v.centre + v.spread * random.normal());
    solved += solve(problem.solution_set, evaluator, x);
  }
  return solved / seconds;
}

}  // namespace
}  // namespace stagecraft

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  std::cout << stagecraft::rate(argv[1], std::stod(argv[2])) << '\n';
}
