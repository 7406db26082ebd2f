#include "optimizer/search/flat.h"

#include "optimizer/numerics/chart.h"
#include "optimizer/numerics/descent.h"
#include "optimizer/numerics/normal_equations.h"

namespace stagecraft {

FlatnessTest::FlatnessTest(const Problem& problem)
    : problem_(problem),
      system_(problem.descent.extras() > 0 ? problem.descent : problem.goals),
      evaluator_(system_.tape),
      values_(system_.tape.outputs()) {}

bool FlatnessTest::is_flat(const Point& x) {
  constexpr double kActive = 1e-7, kIndependent = 1e-8;
  evaluator_.values(x.data(), values_.data());
  const Chart chart(problem_.structured, Structure::at(problem_.structured, x), x);
  const int d = chart.dimension();
  if (d == 0) return false;
  const Eigen::MatrixXd directions = chart.tangents().transpose();
  Eigen::MatrixXd slopes(d, system_.tape.outputs());
  evaluator_.derivatives(directions.data(), d, slopes.data());
  Point rows;
  const auto add = [&](const Eigen::VectorXd& slope) { rows.insert(rows.end(), slope.begin(), slope.end()); };
  for (int row = system_.constraints(); row < system_.tape.outputs(); ++row) add(slopes.col(row));
  // Without terms to look at, the constraints that stop the objective show what it depends on.
  if (&system_ == &problem_.goals) {
    for (int row = 0; row < system_.constraints(); ++row) {
      if (values_[row] < kActive) add(slopes.col(row));
    }
    for (int k = 0; k < problem_.size(); ++k) {
      if (std::min(x[k] - problem_.variables[k].low, problem_.variables[k].high - x[k]) < kActive)
        add(directions.col(k));
    }
  }
  return RankRevealing(rows, d, kIndependent).rank() < d;
}

bool FlatnessTest::is_only_rounding() const {
  constexpr double kRounding = 1e-13;
  return Eigen::VectorXd::Map(values_.data(), length(values_)).tail(system_.extras()).norm() < kRounding;
}

Point settled(const Problem& problem, Point x, const StopCheck& stop) {
  const StructuredSystem level_set = problem.structured.with(problem.levels);
  Structure structure = Structure::at(problem.structured, x);
  Point values(level_set.rows.size());
  Evaluator<double>(level_set.system.tape).values(x.data(), values.data());
  structure.targets.insert(structure.targets.end(), values.end() - length(problem.levels), values.end());
  Point moved = x;
  const bool is_feasible =
      Descent(problem.variables, level_set, problem.second_aim).minimize(moved, structure, {}, stop).is_feasible();
  return is_feasible ? moved : x;
}

}  // namespace stagecraft
