#include "optimizer/problem/fit.h"

#include "conditions/analysis/storage_forms.h"
#include "conditions/core/random.h"
#include "conditions/expression/substitute.h"
#include "optimizer/numerics/least_squares.h"
#include "optimizer/problem/interpolant_start.h"

namespace stagecraft {
namespace {

using Blocks = std::map<std::string, Value>;

bool has_block_like(const Blocks& blocks, const Blocks::value_type& other) {
  const auto block = blocks.find(other.first);
  return block != blocks.end() && block->second.shape() == other.second.shape();
}

/// A block that the given method lacks is left free.
void add_targets(const Blocks& pattern, const Blocks& given, Point& targets) {
  for (const auto& block : pattern) {
    const bool is_given = has_block_like(given, block);
    for (size_t k = 0; k < block.second.entries.size(); ++k)
      targets.push_back(is_given ? double(given.at(block.first).entries[k]) : std::nan(""));
  }
}

/// With the interpolant and the registers that the problem has, as far as they can be found.
Coefficients in_pattern(const Problem& problem, const Method& method) {
  const Precision precision(Analysis::kDigits);
  const Coefficients& pattern = problem.pattern;
  Coefficients given = method.evaluate();
  if (pattern.storage && pattern.storage->name == "2N" && given.storage != pattern.storage) {
    Analysis analysis(method);
    given = with_storage(analysis, "2N").value_or(given);
  }
  const auto is_given = [&](const Blocks::value_type& block) { return has_block_like(given.dense, block); };
  return std::ranges::all_of(pattern.dense, is_given) ? given : with_interpolant_for(problem, given);
}

}  // namespace

double fit_unknowns(const Problem& problem, const Coefficients& given, Point& x) {
  // Clipping one entry to a bound would destroy the structure that the method has.
  LeastSquares::Options options{.extra_weight = 1, .use_bounds = false, .damping = 1e-6};
  for (const auto& block : problem.pattern.blocks) {
    // A missing embedded formula starts at the main one.
    const std::string& name = block.first;
    for (const Expr& entry : given.vector(given.has(name) ? name : name.substr(0, name.rfind('_')))) {
      options.targets.push_back(double(entry));
    }
  }
  add_targets(problem.pattern.dense, given.dense, options.targets);
  add_targets(problem.pattern.registers, given.registers, options.targets);
  const ResidualSystem system{problem.coefficients, 0, 0, {}};
  return LeastSquares(problem.variables, system).solve(x, options).residual;
}

namespace {

/// Meets the constraints as well as the unknowns other than the coefficients can.
void fit_auxiliaries(const Problem& problem, Point& x) {
  Graph smaller;
  std::vector<Variable> auxiliaries;
  Point part;
  Vector values(x.begin(), x.end());
  for (int k = 0; k < problem.size(); ++k) {
    if (problem.variables[k].is_coefficient()) continue;
    values[k] = smaller.variable();
    auxiliaries.push_back(problem.variables[k]);
    part.push_back(x[k]);
  }
  if (auxiliaries.empty()) return;
  const ResidualSystem& whole = problem.feasibility;
  try {
    const Vector rows = substitute(*problem.structured.graph, problem.constraints, values);
    const ResidualSystem system{Tape(smaller, rows), whole.equalities, whole.inequalities, whole.weights};
    LeastSquares(auxiliaries, system).solve(part, {});
  } catch (const InputError&) {
    return;  // a constraint divides by zero at this method
  }
  for (int k = 0, next = 0; k < problem.size(); ++k) {
    if (!problem.variables[k].is_coefficient()) x[k] = part[next++];
  }
}

}  // namespace

Point point_of(const Problem& problem, const Method& method) {
  const Precision precision(Precision::kDouble);
  Random random(1);  // equal values would be a saddle
  Point x;
  for (const Variable& v : problem.variables)
    x.push_back(std::clamp(v.centre + v.spread * random.uniform(-0.5, 0.5), v.low, v.high));
  fit_unknowns(problem, in_pattern(problem, method), x);
  fit_auxiliaries(problem, x);
  return x;
}

std::optional<Point> solution_at(const Problem& problem, const Coefficients& given) {
  constexpr double kTolerance = 1e-6;
  Point x(problem.size(), 0.1);
  if (fit_unknowns(problem, given, x) >= kTolerance) return std::nullopt;
  if (!problem.own_values(x).empty()) fit_auxiliaries(problem, x);
  const bool is_on =
      LeastSquares(problem.variables, problem.solution_set).solve(x, {.max_iterations = 0}).residual < kTolerance;
  return is_on ? std::optional(x) : std::nullopt;
}

}  // namespace stagecraft
