#include "conditions/analysis/diagnosis.h"

#include <fmt/format.h>

#include "conditions/analysis/recognition.h"
#include "conditions/expression/tape.h"
#include "conditions/method/symbolic.h"

namespace stagecraft {
namespace {

/// Above this many conditions the search for a misprint would take longer than the analysis.
constexpr size_t kMostConditions = 800;
/// More changes than this pass the first test only where the conditions cannot tell them apart.
constexpr int kMostTries = 80;

const char* prefix(Formula formula) { return formula == Formula::kMain ? "" : "embedded "; }

/// Gauss–Newton in the one variable `k`, with slopes by secant. Returns the largest residual at the end.
template <class T>
T solve_for(Evaluator<T>& evaluator, std::vector<T>& x, int k, T step, size_t rows) {
  std::vector<T> before(rows), after(rows);
  evaluator.values(x.data(), before.data());
  for (int iteration = 0; iteration < 12 && abs(step) > roundoff<T>() * (1 + abs(x[k])); ++iteration) {
    x[k] += step;
    evaluator.values(x.data(), after.data());
    T slope(0), norm(0);
    for (size_t i = 0; i < rows; ++i) {
      slope += (after[i] - before[i]) * after[i];
      norm += (after[i] - before[i]) * (after[i] - before[i]);
    }
    step = norm > 0 ? -step * slope / norm : T(0);
    std::swap(before, after);
  }
  T largest(0);
  for (const T& residual : before) largest = isfinite(residual) ? std::max<T>(largest, abs(residual)) : T(1);
  return largest;
}

// Rounded entries magnify their errors in a value that is solved from few conditions, so the tolerance is wider.
int order_after_correction(const Method& changed, const Analysis& before, Formula formula) {
  const int order = Analysis(changed, before.is_exact() ? 0 : std::max(10 * before.tolerance(), 1e-9)).order(formula);
  // With few digits, so wide a tolerance lets conditions pass that a fit shows to be false.
  return before.is_fitted() && before.tolerance() > 1e-7 ? std::min(order, Analysis(changed).order(formula)) : order;
}

void warn_of_narrow_failure(Analysis& analysis, Formula formula) {
  const int next = analysis.order(formula) + 1;
  double relative = 0;
  const std::vector<Condition> conditions = analysis.conditions(formula)->all(next);
  for (const Condition& c : conditions) relative = std::max(relative, std::abs(double(c.residual)) * c.density);
  // Rounding would have spoilt the lower orders too, so a formula that gets this far is merely accurate.
  const int clean_order = analysis.is_fitted() ? 3 : 6;
  if (relative > 2e-3 || next > std::min(clean_order, analysis.family().info().max_order)) return;
  analysis.warn(
      fmt::format("The conditions of {}order {} fail narrowly, by {:.1e} against a tolerance of {:.0e}. If the "
                  "coefficients are rounded, give a larger tolerance or use `refine`.",
                  prefix(formula), next, largest_residual(conditions), analysis.tolerance()));
}

}  // namespace

std::vector<FailedCondition> failed_conditions(Analysis& analysis, Formula formula, size_t most) {
  const int order = analysis.order(formula) + 1;
  std::vector<Condition> conditions = analysis.conditions(formula)->all(order);
  std::erase_if(conditions, [&](const Condition& c) { return analysis.holds(c); });
  std::ranges::stable_sort(conditions, {},
                           [](const Condition& c) { return -std::abs(double(c.residual) / c.symmetry); });
  conditions.resize(std::min(most, conditions.size()));
  std::vector<FailedCondition> failed;
  for (const Condition& c : conditions) {
    failed.push_back(
        {order, analysis.conditions(formula)->describe(c), double(c.residual), double(c.residual) / c.symmetry});
  }
  return failed;
}

std::vector<Correction> corrections(const Method& method, Analysis& analysis, Formula formula) {
  const int order = analysis.order(formula), highest = method.family->info().max_order;
  if (order >= highest) return {};
  const size_t next_conditions = analysis.conditions(formula)->all(order + 1).size();
  if (next_conditions > kMostConditions) return {};
  SymbolicMethod symbolic(method, true);
  // Any one condition can be met by changing one coefficient, which proves nothing.
  const int goal = order + (next_conditions < 2 && order > 0 ? 2 : 1);
  const Tape tape(symbolic.graph, symbolic.residuals(formula, goal));
  const size_t n = symbolic.entries.size(), rows = tape.outputs();
  std::vector<Real> exact;
  for (const auto& entry : symbolic.entries) exact.push_back(entry.value);
  std::vector<double> x(exact.begin(), exact.end()), r(rows), jacobian(rows * n);
  Evaluator<double> plain(tape);
  Evaluator<Real> precise(tape);
  std::vector<Real> residuals(rows);
  precise.values(exact.data(), residuals.data());
  plain.values(x.data(), r.data());
  plain.jacobian(jacobian.data());

  std::vector<Correction> best;
  for (int k = 0, tries = 0; k < length(exact) && tries < kMostTries; ++k) {
    // The residuals that one wrong coefficient causes point along its column of the Jacobian.
    double along = 0, column = 0, size = 0;
    for (size_t i = 0; i < rows; ++i) {
      const double slope = jacobian[i * n + k], residual = double(residuals[i]);
      along += slope * residual, column += slope * slope, size += residual * residual;
    }
    if (!(along * along > 0.3 * column * size)) continue;
    std::vector<double> trial = x;
    if (solve_for(plain, trial, k, -along / column, rows) > std::max(1e-10, analysis.tolerance())) continue;
    ++tries;
    std::vector<Real> moved = exact;
    moved[k] = trial[k];
    solve_for<Real>(precise, moved, k, 1e-9, rows);

    const auto& [block, position, value] = symbolic.entries[k];
    Method changed = method;
    changed.blocks[block][position] = moved[k].str(analysis.is_fitted() ? analysis.digits() : Analysis::kDigits);
    std::erase_if(changed.blocks, [&](auto& b) { return method.family->block(b.first).role == Block::Role::kDerived; });
    int reached = 0;
    try {
      reached = order_after_correction(changed, analysis, formula);
    } catch (const InputError&) {
      continue;
    }
    if (reached < goal) continue;
    if (formula == Formula::kEmbedded && reached >= analysis.order() && analysis.order() > order) continue;
    if (!best.empty() && reached < best[0].order) continue;
    if (!best.empty() && reached > best[0].order) best.clear();
    const auto fraction = analysis.is_exact() ? recognize_fraction(moved[k], 1e-70) : std::nullopt;
    best.push_back({formula, block, position, symbolic.coefficients.label(block, position),
                    method.blocks.at(block)[position],
                    fraction.value_or((abs(moved[k]) < analysis.tolerance() ? Real() : moved[k])
                                          .str(analysis.is_exact() ? 40 : std::min(method.digits(), 60))),
                    reached});
  }
  return best;
}

std::vector<Correction> diagnose(const Method& method, Analysis& analysis) {
  try {
    method.family->review(analysis);
  } catch (const Undecided&) {
    // A mistake that the digits cannot show is not worth a warning.
  }
  std::vector<Correction> all;
  for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
    if (!analysis.has(formula) || !analysis.is_decided(formula)) continue;
    warn_of_narrow_failure(analysis, formula);
    if (!all.empty()) break;  // a wrong stage spoils both formulas
    std::vector<std::string> changes;
    for (Correction& c : corrections(method, analysis, formula)) {
      changes.push_back(fmt::format("{} from {} to {}", c.coefficient, c.given, c.value));
      all.push_back(std::move(c));
    }
    if (changes.empty()) continue;
    if (changes.size() > 4) changes.resize(4);
    analysis.warn(fmt::format("Changing {} would raise the {}order from {} to {}.", join(changes, ", or "),
                              prefix(formula), analysis.order(formula), all.back().order));
  }
  return all;
}

}  // namespace stagecraft
