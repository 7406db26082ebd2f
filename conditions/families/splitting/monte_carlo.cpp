// A symmetric step of size x maps (q, p) of the harmonic oscillator by [A B; C A], and the expected energy error is at
// most ρ = (B + C)²/(2(1 − A²)). With B = x·β(x²), C = −x·γ(x²) and A² − BC = 1, that is (r − 1)²/(2r) for r = β/γ.
#include "conditions/families/splitting/monte_carlo.h"

#include <numbers>

#include "conditions/core/peak.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/metrics/positivity.h"

namespace stagecraft {
namespace {

/// β and γ.
std::vector<Polynomial<Expr>> off_diagonal_entries(const Coefficients& c) {
  using Entry = Polynomial<Expr>;
  Entry qq{1}, qp, pq, pp{1};  // the off-diagonal ones without their factor x
  for (int i = 0; i < c.size(); ++i) {
    const Expr &kick = c.vector("kick")[i], &drift = c.vector("drift")[i];
    if (!kick.is_zero()) {
      pq = pq - kick * qq;
      pp = pp - Entry{0, kick} * qp;
    }
    if (!drift.is_zero()) {
      qq = qq + Entry{0, drift} * pq;
      qp = qp + drift * pp;
    }
  }
  return {qp, Expr(-1) * pq};
}

double largest_step(const Arguments& arguments) {
  constexpr double kLargest = 200;
  if (!(arguments[0] > 0 && arguments[0] <= kLargest))
    throw InputError("out_of_range", "The step of hmc_error must lie between 0 and 200.");
  return double(arguments[0]);
}

Measurement measure_hmc_error(Analysis& analysis, const Arguments& arguments) {
  constexpr int kCells = 400;
  const double h = largest_step(arguments);
  if (analysis.order() == 0 || !analysis.is("symmetric")) return std::nullopt;
  const std::vector<NoisyPolynomial> entries = analysis.noisy(off_diagonal_entries);
  // At a common zero the step is ±I, and ρ stays finite.
  const RationalFunction<Noisy> r = reduced({entries[0], entries[1]});
  if (std::min(nonnegative_extent(r.numerator), nonnegative_extent(r.denominator)) <= h * h) {
    // Short digits cannot tell a common zero from a narrow gap, and this then throws Undecided.
    analysis.decide(*analysis.family().metric("oscillator_interval"));
    return kInfinity;
  }
  const auto rho = [&](double x) {
    const auto at = [&](const NoisyPolynomial& p) {
      Real total;
      for (int k = p.degree(); k >= 0; --k) total = total * x * x + p.c[k].value();
      return total;
    };
    const Real ratio = at(r.numerator) / at(r.denominator);
    return double((ratio - 1) * (ratio - 1) / (2 * ratio));
  };
  return rho(highest_peak(rho, 0, h, kCells));
}

/// p/(1 − w/root), for a root of p.
Polynomial<Expr> without_root(const Polynomial<Expr>& p, const Expr& root) {
  Expr carried;
  return Polynomial<Expr>::generate(p.degree(), [&](int k) { return carried = p[k] + carried / root; });
}

// An accurate step turns by a multiple of π near each x = kπ. It stays stable there only if B and C vanish together,
// which no search finds by chance. So those zeros become unknowns.
void bound_hmc_error(Model& model, const Arguments& arguments, const Expr& bound) {
  constexpr double kEarliestShare = 0.94;  // of kπ, at which such a zero is still taken to lie
  if (!model.shape().needs("symmetric") && model.shape().structure != "composition")
    throw InputError("conflict", "hmc_error is for symmetric methods. Add \"symmetric\" to \"require\".");
  const double h = largest_step(arguments);
  std::vector<Polynomial<Expr>> entries = off_diagonal_entries(model.coefficients());
  for (int k = 1; kEarliestShare * k * std::numbers::pi < h && std::min(entries[0].degree(), entries[1].degree()) > 0;
       ++k) {
    const Expr root = std::pow(k * std::numbers::pi, 2) *
                      model.unknown({.centre = 0.9, .spread = 0.05, .low = 0.5, .high = 1.5, .auxiliary = true});
    for (Polynomial<Expr>& entry : entries) {
      model.equate(entry(root));
      entry = without_root(entry, root);
    }
  }
  // Then ρ ≤ bound exactly when 1/κ ≤ r ≤ κ.
  const Expr kappa = 1 + bound + apply(Op::kSqrt, apply(Op::kMax, bound * (2 + bound), 1e-20));
  for (const int k : {0, 1})
    keep_nonnegative_on_unit_interval(model, (kappa * entries[k] - entries[1 - k]).stretched(h * h), {1});
}

}  // namespace

Metric hmc_error_metric() {
  return {.name = "hmc_error",
          .better = Better::kSmaller,
          .in_improve = Preservation::ignored(),
          .meaning = "Largest expected energy error of Hamiltonian Monte Carlo on a Gaussian, for steps up to h",
          .parameters = {"h"},
          .measure = measure_hmc_error,
          .at_most = bound_hmc_error,
          .typical = 10,
          .ceiling = 1e4,
          .typical_of = [](const Arguments&) { return 1e-3; }};
}

}  // namespace stagecraft
