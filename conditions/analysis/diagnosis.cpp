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

/// What a method is once one entry has been changed.
struct Corrected {
  std::map<Formula, int> orders;
  Real value;
};

// Rounded entries magnify their errors in a value that is solved from few conditions, so the tolerance is wider.
Corrected with_wider_tolerance(const Method& changed, const Analysis& before, const Real& value) {
  Analysis after(changed, before.is_exact() ? 0 : std::max(10 * before.tolerance(), 1e-9));
  Corrected corrected{{}, value};
  for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
    if (after.has(formula)) corrected.orders[formula] = after.order(formula);
  }
  return corrected;
}

/// With few digits a wide tolerance lets false conditions pass. So the fit decides, with the entry free within
/// `radius`.
Corrected by_fit(const Method& changed, Rounding rounding, const Analysis& before, const SymbolicMethod::Entry& entry,
                 double radius) {
  Rounding::Entry& free = rounding.blocks.at(entry.block)[entry.position];
  free = {std::max(radius, free.radius), 0, false};
  const Nearest nearest = nearest_method(changed, rounding);
  const auto value_in = [&](const Coefficients& sample) { return sample.vector(entry.block)[entry.position].value(); };
  Corrected corrected{{}, value_in(nearest.samples[0])};
  for (const auto& [formula, verdict] : nearest.orders) corrected.orders[formula] = verdict.order;
  // An entry that repeats another, as the last row of a FSAL method does, has the digits of that one.
  Real scatter = before.rounding() / 2;
  for (const Coefficients& sample : nearest.samples)
    scatter = std::max(scatter, abs(value_in(sample) - corrected.value));
  const Vector others = before.given().entries();
  const auto distance = [&](const Expr& other) { return abs(other.value() - corrected.value); };
  const Expr closest = std::ranges::min(others, {}, distance);
  if (distance(closest) <= scatter) corrected.value = closest.value();
  return corrected;
}

std::string shown_value(const Real& value, const Method& method, const Analysis& analysis) {
  if (abs(value) < analysis.tolerance()) return "0";
  constexpr int kMostDigits = 60;
  const int leading_zeros = std::max(0, static_cast<int>(-log10(double(abs(value)))));
  const int digits =
      analysis.is_fitted() ? std::max(2, analysis.digits() + (abs(value) >= 1) - leading_zeros) : method.digits();
  return value.str(analysis.is_exact() ? 40 : std::min(digits, kMostDigits));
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
    changed.blocks[block][position] = moved[k].str(Analysis::kDigits);
    std::erase_if(changed.blocks, [&](auto& b) { return method.family->block(b.first).role == Block::Role::kDerived; });
    Corrected corrected;
    try {
      const bool has_few_digits = analysis.is_fitted() && analysis.tolerance() > 1e-7;
      corrected = has_few_digits ? by_fit(changed, Rounding(method, analysis.digits_rule()), analysis,
                                          symbolic.entries[k], analysis.rounding() / std::sqrt(column))
                                 : with_wider_tolerance(changed, analysis, moved[k]);
    } catch (const InputError&) {
      continue;
    }
    const auto is_lowered = [&](const auto& entry) { return entry.second < analysis.order(entry.first); };
    if (std::ranges::any_of(corrected.orders, is_lowered)) continue;
    const int reached = corrected.orders[formula];
    moved[k] = corrected.value;
    if (reached < goal) continue;
    if (formula == Formula::kEmbedded && reached >= analysis.order() && analysis.order() > order) continue;
    if (!best.empty() && reached < best[0].order) continue;
    if (!best.empty() && reached > best[0].order) best.clear();
    const auto fraction = analysis.is_exact() ? recognize_fraction(moved[k], 1e-70) : std::nullopt;
    best.push_back({formula, block, position, symbolic.coefficients.label(block, position),
                    method.blocks.at(block)[position], fraction.value_or(shown_value(moved[k], method, analysis)),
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
