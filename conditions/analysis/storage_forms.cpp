#include "conditions/analysis/storage_forms.h"

#include "conditions/core/bisection.h"
#include "conditions/method/butcher_tableau.h"

namespace stagecraft {
namespace {

/// Below the subdiagonal, aᵢⱼ = Bⱼ + Aⱼ₊₁aᵢ,ⱼ₊₁ in every row. The row with the largest aᵢ,ⱼ₊₁ gives Aⱼ₊₁ best.
std::map<std::string, Value> williamson(const Matrix& rows) {
  const int s = length(rows) - 1;
  const Vector b = make_vector(s, [&](int j) { return rows[j + 1][j]; });
  const auto a = [&](int j) -> Expr {
    const Vector& row = *std::max_element(rows.begin() + j + 1, rows.end(),
                                          [=](auto& u, auto& v) { return abs(u[j].value()) < abs(v[j].value()); });
    return j == 0 || row[j].is_zero() ? 0 : (row[j - 1] - b[j - 1]) / row[j];
  };
  return {{"A", make_vector(s, a)}, {"B", b}};
}

Vector differences(Coefficients c, const LowStorage::Form& form) {
  const Matrix rows = ButcherTableau(c).rows();
  const int s = c.size();
  const Matrix implied = form.recurrence
                             ? form.recurrence_of(williamson(rows))->tableau()
                             : make_matrix(s + 1, s, [&](int i, int j) { return rows[j < i - form.band ? s : i][j]; });
  return flatten(implied) - flatten(rows);
}

/// β = K(I + rK)⁻¹ and α = rβ, with the rest on y₀ (Ferracina and Spijker, Math. Comp. 74, 2005; Higueras, SIAM J.
/// Numer. Anal. 43, 2005). Each stage is then a convex combination of Euler steps of size h/r.
ShuOsher canonical_form(const Coefficients& c, const Real& r) {
  const int s = c.size();
  Matrix k = ButcherTableau(c).rows();
  for (Vector& row : k) row.emplace_back(0);
  const Matrix product = k * inverse(make_matrix(s + 1, [&](int i, int j) { return r * k[i][j] + (i == j ? 1 : 0); }));
  ShuOsher form{make_matrix(s, [&](int i, int j) { return r * product[i + 1][j]; }),
                make_matrix(s, [&](int i, int j) { return product[i + 1][j]; })};
  for (Vector& row : form.alpha) row[0] += 1 - sum(row);
  return form;
}

/// The metric has eleven digits. This finds the rest, so that the coefficients that vanish there do so.
Real sharpened(const Coefficients& c, const Real& radius, double slack) {
  constexpr double kKnown = 1e-10;
  const auto holds = [&](const Real& r) {
    const ShuOsher form = canonical_form(c, r);
    const auto is_nonnegative = [&](const Expr& e) { return e.value() >= -slack; };
    // Column 1 of α holds the weight of y₀ beside that of its Euler step.
    const Vector rest = make_vector(c.size(), [&](int i) { return form.alpha[i][0] - r * form.beta[i][0]; });
    return std::ranges::all_of(flatten(form.beta), is_nonnegative) && std::ranges::all_of(rest, is_nonnegative);
  };
  const Real low = radius * (1 - kKnown), high = radius * (1 + kKnown);
  if (!holds(low) || holds(high)) return radius;
  return bisect<Real>({low, high}, holds, narrower_than(slack * double(radius))).holds;
}

std::optional<Coefficients> with_optimal_shu_osher(Analysis& analysis) {
  constexpr double kFinest = 1e-50;
  const Real radius = analysis.measure("ssp_coefficient").value_or(0);
  if (!(radius > 0) || !isfinite(radius)) return std::nullopt;
  Coefficients c = analysis.coefficients();
  const double slack = std::max(kFinest, analysis.rounding());
  ShuOsher form = canonical_form(c, sharpened(c, radius, slack));
  const double noise = std::min(1e3 * slack, std::max(10 * slack, 1e-9));
  for (Matrix* part : {&form.alpha, &form.beta}) {
    for (Vector& row : *part) {
      std::ranges::replace_if(
          row, [&](const Expr& e) { return abs(e.value()) <= noise; }, Expr());
      // Stages that the metric leaves out may need negative weights.
      if (std::ranges::any_of(row, [](const Expr& e) { return e.value() < 0; })) return std::nullopt;
    }
  }
  for (Vector& row : form.alpha) *std::ranges::max_element(row, {}, &Expr::value) += 1 - sum(row);
  c.storage = &LowStorage::form_named("shu-osher");
  c.registers = {{"alpha", form.alpha}, {"beta", form.beta}};
  return c;
}

}  // namespace

const std::vector<std::string>& recognized_forms() {
  static const std::vector<std::string> names{"2N", "2R", "3R", "shu-osher"};
  return names;
}

std::optional<Coefficients> with_storage(Analysis& analysis, const std::string& name) {
  Coefficients c = analysis.coefficients();
  if (!c.family->info().has_low_storage || has_implicit_stages(c)) return std::nullopt;
  const LowStorage::Form& form = LowStorage::form_named(name);
  if (form.rank == 2) return with_optimal_shu_osher(analysis);
  try {
    if (!analysis.decide_all_zero([&](const Coefficients& at) { return differences(at, form); })) return std::nullopt;
  } catch (const Undecided&) {
    return std::nullopt;
  }
  c.storage = &form;
  c.registers = form.recurrence ? williamson(ButcherTableau(c).rows()) : std::map<std::string, Value>();
  return c;
}

}  // namespace stagecraft
