#include "optimizer/verify/refinement.h"

#include <set>

#include "conditions/core/random.h"
#include "optimizer/numerics/least_squares.h"
#include "optimizer/numerics/normal_equations.h"

namespace stagecraft {
namespace {

using Reals = std::vector<Real>;

Real largest(const Reals& values) {
  Real result;
  for (const Real& value : values) result = isfinite(value) ? std::max(result, abs(value)) : Real(kInfinity);
  return result;
}

/// Solves (JᵀJ + damping·I)step = Jᵀr by LDLᵀ. Eigen does not know Real.
Reals damped_solve(const std::vector<Reals>& columns, const Reals& r, const Real& damping, const StopCheck& stop) {
  const auto inner = [](const Reals& a, const Reals& b, size_t count) {
    Real sum;
    for (size_t k = 0; k < count; ++k) {
      if (!a[k].is_zero() && !b[k].is_zero()) sum += a[k] * b[k];
    }
    return sum;
  };
  const size_t n = columns.size();
  std::vector<Reals> lower(n, Reals(n));
  Reals scaled(n), pivots(n), step(n);
  for (size_t i = 0; i < n && !(stop && stop()); ++i) {
    for (size_t j = 0; j <= i; ++j) {
      scaled[j] = inner(columns[i], columns[j], r.size()) - inner(scaled, lower[j], j);
      if (j < i) lower[i][j] = scaled[j] / pivots[j];
    }
    pivots[i] = scaled[i] + damping;
    step[i] = inner(columns[i], r, r.size()) - inner(lower[i], step, i);
  }
  for (size_t i = n; i-- > 0;) {
    step[i] /= pivots[i];
    for (size_t j = i + 1; j < n; ++j) step[i] -= lower[j][i] * step[j];
  }
  return step;
}

/// One try of the chord method, all its tries, or Levenberg–Marquardt after those.
enum class Effort { kQuick, kChord, kFull };

/// Solves a chosen set of rows for a chosen set of unknowns.
class Newton {
 public:
  Newton(const Problem& problem, const ResidualSystem& system, int digits, Effort effort, const StopCheck& stop)
      : problem_(problem), system_(system), effort_(effort), exact_(system_.tape), digits_(digits), stop_(stop) {}

  std::set<int> rows;
  std::map<int, Real> fixed;
  Reals x, values;

  bool solve(const Point& from) {
    free_.clear();
    for (int k = 0; k < problem_.size(); ++k) {
      if (!fixed.contains(k)) free_.push_back(k);
    }
    for (const std::optional<double> threshold : {std::optional<double>(), {1e-10}, {1e-13}, {1e-7}}) {
      restart(from);
      if (chord(threshold)) return is_near(from);
      if (effort_ == Effort::kQuick) return false;
    }
    restart(from);
    return effort_ == Effort::kFull && full() && is_near(from);
  }

 private:
  void restart(const Point& from) {
    x.assign(from.begin(), from.end());
    for (const auto& [k, value] : fixed) x[k] = value;
  }

  /// A point that walks away was a near miss, or on its way to infinity.
  bool is_near(const Point& from) const {
    return std::ranges::equal(x, from, [](const Real& a, double b) { return abs(a - b) < 2e-3 * (1 + std::abs(b)); });
  }

  double weight(int row) const { return row < system_.equalities ? system_.weights[row] : 1; }

  Reals residuals() {
    values.resize(system_.tape.outputs());
    exact_.values(x.data(), values.data());
    Reals r;
    for (const int row : rows) r.push_back(values[row] * weight(row));
    return r;
  }

  /// Residuals in MPFR and the Jacobian in doubles. Each step gains about ten digits at a regular solution.
  bool chord(std::optional<double> threshold) {
    const Precision precision(digits_ + 30);
    Evaluator<double> plain(system_.tape);
    std::optional<RankRevealing> factors;
    Real previous = kInfinity;
    for (int iteration = 0, stalls = 0; stalls < 3 && !(stop_ && stop_()); ++iteration) {
      const Reals r = residuals();
      const Real size = largest(r);
      if (size < Real::power_of_ten(-digits_ - 14)) return true;
      if (!(size < 1e-3)) return false;
      if (size * 20 > previous) ++stalls;
      previous = std::min(previous, size);
      if (iteration < 3) {
        const Point rounded(x.begin(), x.end());
        Point outputs(values.size()), jacobian(values.size() * x.size()), selected;
        plain.values(rounded.data(), outputs.data());
        plain.jacobian(jacobian.data());
        for (const int row : rows) {
          for (const int k : free_) selected.push_back(jacobian[row * x.size() + k] * weight(row));
        }
        factors.emplace(selected, length(free_), threshold);
      }
      Point scaled;
      for (const Real& entry : r) scaled.push_back(double(entry / size));
      const Point step = factors->solve(scaled);
      for (size_t k = 0; k < free_.size(); ++k) x[free_[k]] -= size * step[k];
    }
    return false;
  }

  /// Levenberg–Marquardt wholly in MPFR, for singular solutions. At a root of multiplicity m the steps shrink by
  /// (m − 1)/m, and taking m of them at once restores fast convergence.
  bool full() {
    Reals jacobian(system_.tape.outputs() * x.size());
    Real last_step = kInfinity, best = kInfinity;
    for (int stalls = 0, iteration = 0; stalls < 5 && iteration < 100 + digits_ && !(stop_ && stop_()); ++iteration) {
      const Reals r = residuals();
      const Real size = largest(r);
      if (size < Real::power_of_ten(-2 * digits_ - 10)) return true;
      if (!(size < 1e-3)) return false;
      stalls = size * 2 < best ? 0 : stalls + 1;
      best = std::min(best, size);
      exact_.jacobian(jacobian.data());
      std::vector<Reals> columns(free_.size());
      for (size_t k = 0; k < free_.size(); ++k) {
        for (const int row : rows) columns[k].push_back(jacobian[row * x.size() + free_[k]] * weight(row));
      }
      const Reals step = damped_solve(columns, r, std::max(size * size, 1e6 * roundoff<Real>()), stop_);
      const Real moved = largest(step);
      if (moved < Real::power_of_ten(-digits_ - 4)) return size < Real::power_of_ten(-digits_ - 7);
      const double estimate = 1 / (1 - double(moved / last_step)), multiplicity = std::round(estimate);
      const bool leap = multiplicity >= 2 && multiplicity <= 4 && std::abs(estimate - multiplicity) < 0.05;
      for (size_t k = 0; k < free_.size(); ++k) x[free_[k]] -= step[k] * (leap ? multiplicity : 1);
      last_step = leap ? Real(kInfinity) : moved;
    }
    return false;
  }

  const Problem& problem_;
  const ResidualSystem& system_;
  Effort effort_;
  Evaluator<Real> exact_;
  int digits_;
  const StopCheck& stop_;
  std::vector<int> free_;
};

/// Holds as equalities the inequalities and bounds within `margin` of being violated. Says whether there were new ones.
bool activate(const Problem& problem, const Reals& x, const Reals& values, const Real& margin, Newton& newton) {
  const size_t before = newton.rows.size() + newton.fixed.size();
  for (int row = 0; row < problem.feasibility.constraints(); ++row) {
    if (problem.precise[row] && (row < problem.feasibility.equalities || values[row] < margin)) newton.rows.insert(row);
  }
  for (int k = 0; k < problem.size(); ++k) {
    const Variable& v = problem.variables[k];
    if (x[k] - v.exact_low < margin) newton.fixed[k] = v.exact_low;
    if (v.exact_high - x[k] < margin) newton.fixed[k] = v.exact_high;
  }
  return newton.rows.size() + newton.fixed.size() > before;
}

/// The extra rows of `system` are relations that are imposed too.
std::optional<Refined> refine(const Problem& problem, const ResidualSystem& system, const std::vector<int>& zeros,
                              const Point& x, int digits, Effort effort, const StopCheck& stop) {
  const Reals start(x.begin(), x.end());
  Reals values(system.tape.outputs());
  Evaluator<Real>(system.tape).values(start.data(), values.data());
  // Constraints that are only nearly active may contradict each other, so the later tries hold fewer.
  size_t tried = SIZE_MAX;
  for (const double margin : {1e-8, 1e-12, -1.0}) {
    Newton newton(problem, system, digits, effort, stop);
    for (int row = system.constraints(); row < system.tape.outputs(); ++row) newton.rows.insert(row);
    for (const int k : zeros) newton.fixed[k] = 0;
    activate(problem, start, values, margin, newton);
    const size_t held = newton.rows.size() + newton.fixed.size();
    if (std::exchange(tried, held) == held) continue;
    for (int round = 0; round < 8 && newton.solve(x); ++round) {
      if (activate(problem, newton.x, newton.values, -Real::power_of_ten(-digits - 6), newton)) continue;
      Reals residuals;
      for (const int row : newton.rows) residuals.push_back(newton.values[row]);
      return Refined{newton.x, largest(residuals)};
    }
  }
  return std::nullopt;
}

/// Doubles locate a double root only to the root of their rounding. Where a coefficient vanishes at such a root, these
/// are the ones that it may be.
std::vector<int> nearly_zero_coefficients(const Problem& problem, const Point& x) {
  constexpr double kZero = 1e-10, kNearlyZero = 2e-6;
  std::vector<int> found;
  for (int k = 0; k < problem.size(); ++k) {
    const Variable& v = problem.variables[k];
    const bool may_vanish = v.is_coefficient() && v.low <= 0 && v.high >= 0;
    if (may_vanish && std::abs(x[k]) >= kZero && std::abs(x[k]) < kNearlyZero) found.push_back(k);
  }
  return found;
}

/// Newton's method converges fast only together with the relations that make the conditions singular.
std::optional<Refined> refine_with_structure(const Problem& problem, const Point& x, int digits, Effort effort,
                                             const StopCheck& stop) {
  const StructuredSystem& structured = problem.structured;
  const Structure structure = Structure::at(structured, x);
  if (structure.is_empty()) return std::nullopt;
  Vector relations;
  std::vector<int> zeros;
  for (const int row : structure.rows(structured)) {
    if (row < structured.system.equalities) continue;
    const int unknown = structured.unknown_of(row);
    if (unknown < 0) relations.push_back(structured.rows[row]);
    if (unknown >= 0) zeros.push_back(unknown);
  }
  const ResidualSystem system = problem.feasibility_with(relations);
  if (auto refined = refine(problem, system, zeros, x, digits, effort, stop)) return refined;
  const std::vector<int> more_zeros = nearly_zero_coefficients(problem, x);
  if (more_zeros.empty() || effort == Effort::kQuick) return std::nullopt;
  zeros.insert(zeros.end(), more_zeros.begin(), more_zeros.end());
  return refine(problem, system, zeros, x, digits, effort, stop);
}

}  // namespace

std::optional<Refined> refine_point(const Problem& problem, const Point& x, int digits, const StopCheck& stop) {
  if (auto refined = refine_with_structure(problem, x, digits, Effort::kChord, stop)) return refined;
  const bool is_large = problem.order_conditions > kMostConditionsForSlowWork;
  return refine(problem, problem.feasibility, {}, x, digits, is_large ? Effort::kChord : Effort::kFull, stop);
}

bool is_regular_solution(const Problem& problem, const Point& x, const StopCheck& stop) {
  constexpr int kDigits = 10;  // to which Newton's method adds its usual margin
  const Precision precision(40);
  return refine_with_structure(problem, x, kDigits, Effort::kQuick, stop) ||
         refine(problem, problem.feasibility, {}, x, kDigits, Effort::kQuick, stop);
}

// The Jacobian's null space is too large at a singular point. So step off to a typical point of the set, try each
// null direction there, and count the independent moves that survive the return to the set.
int solution_set_dimension(const Problem& problem, Point x) {
  const ResidualSystem& system = problem.solution_set;
  const size_t n = x.size();
  Evaluator<double> evaluator(system.tape);
  LeastSquares solver(problem.variables, system);
  const auto null_space = [&] {
    Point values(system.tape.outputs()), rows(values.size() * n);
    evaluator.values(x.data(), values.data());
    evaluator.jacobian(rows.data());
    rows.resize(system.equalities * n);
    for (size_t k = 0; k < rows.size(); ++k) rows[k] *= system.weights[k / n];
    for (size_t k = 0; k < n; ++k) {
      if (!problem.variables[k].auxiliary) continue;
      rows.resize(rows.size() + n);
      rows[rows.size() - n + k] = 1;
    }
    return RankRevealing(rows, length(x), 1e-8).null_space();
  };
  const auto moved = [&](const Point& direction, double size) {
    Point y = x;
    for (size_t k = 0; k < n; ++k) y[k] += size * direction[k];
    return solver.solve(y, {.use_bounds = false, .damping = 1e-10, .max_iterations = 60}).solved() ? y : x;
  };
  Random random(1);
  Point mixed(n);
  for (const Point& direction : null_space()) {
    const double share = random.normal();
    for (size_t k = 0; k < n; ++k) mixed[k] += share * direction[k];
  }
  x = moved(mixed, 1e-2);
  constexpr double kProbe = 1e-3;
  Point moves(n + 1);
  moves[n] = 1;  // a row of unit length, against which the moves are measured
  for (const Point& direction : null_space()) {
    const Point y = moved(direction, kProbe);
    for (size_t k = 0; k < n; ++k) moves.push_back((y[k] - x[k]) / kProbe);
    moves.push_back(0);
  }
  return RankRevealing(moves, length(x) + 1, 0.2).rank() - 1;
}

}  // namespace stagecraft
