// With v = (I + rK)⁻¹1 and α = r(I + rK)⁻¹K, a perturbation with the coefficient r exists when some strictly lower
// triangular E ≥ 0 has (I − 2E)α + E ≥ 0 and (I − 2E)v ≥ 0. The rows of E are independent linear programs.
#include "conditions/families/rk/downwind.h"

#include "conditions/core/bisection.h"
#include "conditions/core/linear_program.h"
#include "conditions/families/rk/nonlinear_stability.h"
#include "conditions/method/model.h"

namespace stagecraft {
namespace {

Matrix identity_plus(const Expr& factor, const Matrix& m) {
  return make_matrix(length(m), [&](int i, int j) { return factor * m[i][j] + (i == j ? 1 : 0); });
}

Matrix extended_tableau(const Coefficients& c) { return spijker_form(c.matrix("A"), c.vector("b")).t; }

/// Row i has vᵢ and then αᵢ₁, αᵢ₂, ….
Matrix canonical_rows(const Matrix& k, const Expr& r) {
  const Matrix resolvent = inverse(identity_plus(r, k));
  const Vector v = row_sums(resolvent);
  const int n = length(k);
  return make_matrix(n, n + 1, [&](int i, int j) { return j == 0 ? v[i] : j <= i ? -resolvent[i][j - 1] : 0; });
}

/// Empty if there is none, with each inequality relaxed by `room`.
std::optional<Matrix> downwind_weights(const Matrix& k, double r, double room) {
  const Matrix rows = canonical_rows(k, r);
  Matrix e(k.size(), Vector(k.size()));
  for (int i = 1; i < length(k); ++i) {
    // The unknowns are the row of E, and then one slack for each inequality.
    std::vector<std::vector<double>> system(i + 1, std::vector<double>(2 * i + 1));
    std::vector<double> sides;
    for (int column = 0; column <= i; ++column) {
      for (int j = 0; j < i; ++j) system[column][j] = 2 * double(rows[j][column]) - (j + 1 == column);
      system[column][i + column] = 1;
      sides.push_back(double(rows[i][column]) + room);
    }
    const auto solution = nonnegative_solution(std::move(system), sides, 1e-14);
    if (!solution) return std::nullopt;
    std::copy_n(solution->begin(), i, e[i].begin());
  }
  return e;
}

double downwind_radius(const Matrix& k, double room) {
  constexpr double kResolution = 1e-12;
  const auto is_reached = [&](double radius) { return downwind_weights(k, radius, room).has_value(); };
  const double highest = 1 / largest_magnitude(flatten(k));
  if (is_reached(highest)) return highest;
  return bisect<double>({0, highest}, is_reached, narrower_than(0, kResolution)).holds;
}

/// At an optimum many inequalities are tight, and rounding breaks some of them.
double room_for(const Analysis& analysis) { return std::max(1e-14, analysis.rounding()); }

Measurement downwind_coefficient(Analysis& whole, const Arguments&) {
  Analysis& analysis = whole.alone(Formula::kMain);
  const Matrix k = extended_tableau(analysis.coefficients());
  if (!is_strictly_lower_triangular(k) || analysis.order() == 0) return std::nullopt;
  const Precision precision(Precision::kDouble);
  const double room = room_for(analysis), radius = downwind_radius(k, room);
  constexpr double kDecided = 1.002;
  if (room > 1e-12 &&
      (downwind_weights(k, kDecided * radius, 5 * room) || !downwind_weights(k, radius / kDecided, room / 5)))
    throw Undecided{10};
  return std::round(radius * 1e10) / 1e10;
}

/// K̃ = (I + rK)(I − 2E)⁻¹E/r.
std::map<std::string, Value> perturbation(Analysis& whole) {
  Analysis& analysis = whole.alone(Formula::kMain);
  const Precision precision(Precision::kDouble);
  Matrix k = extended_tableau(analysis.coefficients());
  const double r = downwind_radius(k, room_for(analysis));
  const std::optional<Matrix> e = downwind_weights(k, r, room_for(analysis));
  if (!e || r == 0) return {};
  const Matrix scaled = identity_plus(r, k) * inverse(identity_plus(-2, *e)) * *e;
  const auto entry = [&](int i, int j) { return abs(scaled[i][j].value()) < 1e-11 ? 0 : scaled[i][j] / r; };
  const int s = length(k) - 1;
  return {{"A", make_matrix(s, entry)}, {"b", make_vector(s, [&](int j) { return entry(s, j); })}};
}

void keep_downwind_monotone(Model& model, const Arguments&, const Expr& r) {
  const Matrix k = extended_tableau(model.coefficients());
  if (!is_strictly_lower_triangular(k)) model.conflict("downwinding is for explicit methods");
  const Matrix rows = canonical_rows(k, r);
  for (int i = 1; i < length(k); ++i) {
    const Vector e = make_vector(i, [&](int) { return model.unknown({0.03, 0.05, 0, 1, true}); });
    for (int column = 0; column <= i; ++column) {
      const Vector above = make_vector(i, [&](int j) { return rows[j][column]; });
      model.keep_nonnegative(rows[i][column] - 2 * dot(e, above) + (column > 0 ? e[column - 1] : 0));
    }
  }
}

}  // namespace

Metric downwind_ssp_metric() {
  return {.name = "downwind_ssp_coefficient",
          .better = Better::kLarger,
          .in_improve = Preservation::ignored(),
          .meaning = "ssp_coefficient of an explicit method, if stages may also use the downwind operator",
          .measure = downwind_coefficient,
          .at_least = keep_downwind_monotone,
          .witness = perturbation,
          .witness_key = "downwind_perturbation"};
}

}  // namespace stagecraft
