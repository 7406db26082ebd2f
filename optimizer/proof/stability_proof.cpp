#include "optimizer/proof/stability_proof.h"

namespace stagecraft {
namespace {

using Enclosures = Polynomial<Enclosure>;

bool is_exactly_zero(const Enclosure& x) { return x.largest_magnitude() == 0; }

/// Without the zeros at either end, which change no sign on (0, ∞).
Enclosures trimmed(Enclosures p) {
  while (!p.c.empty() && is_exactly_zero(p.c.back())) p.c.pop_back();
  while (!p.c.empty() && is_exactly_zero(p.c.front())) p.c.erase(p.c.begin());
  return p;
}

/// By bisection, with the mean value form on each piece.
bool is_positive_up_to(const Enclosures& p, const Fraction& end) {
  constexpr int kMostPieces = 20'000;
  const Enclosures slope = p.derivative();
  std::vector<std::pair<Fraction, Fraction>> open{{0, end}};
  for (int pieces = 0; !open.empty() && pieces < kMostPieces; ++pieces) {
    const auto [low, high] = open.back();
    open.pop_back();
    const Fraction middle = (low + high) / 2;
    const Enclosure piece(low, high), at_middle = p(Enclosure(middle));
    if (!at_middle.is_positive()) return false;
    if ((at_middle + slope(piece) * (piece - middle)).is_positive()) continue;
    open.insert(open.end(), {{low, middle}, {middle, high}});
  }
  return open.empty();
}

/// Routh's test that all zeros lie in the open left half-plane, for a positive constant term.
bool is_hurwitz(Enclosures p) {
  for (; p.size() > 1; p.c.erase(p.c.begin())) {
    if (!p[0].is_positive() || !p[1].is_positive()) return false;
    const Enclosure ratio = p[0] / p[1];
    for (int k = 2; k < p.size(); k += 2) p.c[k] = p[k] - ratio * p[k + 1];
  }
  return p[0].is_positive();
}

}  // namespace

StabilityProof::StabilityProof(const Theorem& theorem, const Witness& witness, const std::vector<Enclosure>& box)
    : box_(box), consequences_(witness.consequences()), order_(theorem.model.shape().order) {
  const Coefficients& c = theorem.coefficients();
  const std::optional<RationalFunction<Expr>> r = c.family->stability_function(c, Formula::kMain);
  if (!r) return;
  Vector all = r->numerator.c;
  append(all, r->denominator.c);
  const std::vector<std::optional<Laurent>> expanded = expand(theorem.graph(), all, witness.entries, kMostTermsInProof);
  if (!std::ranges::all_of(expanded, &std::optional<Laurent>::has_value)) return;
  for (int k = 0; k < length(all); ++k)
    (k < r->numerator.size() ? p_ : q_).c.push_back(consequences_.remainder(*expanded[k]).is_zero() ? 0 : *expanded[k]);
}

Polynomial<Enclosure> StabilityProof::enclosed(const Polynomial<Laurent>& p) const {
  return Enclosures::generate(p.size(),
                              [&](int k) { return consequences_.remainder(p[k]).is_zero() ? 0 : enclose(p[k], box_); });
}

// Q has no zero in the left half-plane, and |Q(iy)|² − |P(iy)|² is nowhere negative (Hairer and Wanner, Solving
// Ordinary Differential Equations II, IV.3). At order p that polynomial is O(y^(p+1)).
bool StabilityProof::is_a_stable() const {
  if (q_.c.empty() || !is_hurwitz(trimmed(enclosed(q_.stretched(-1))))) return false;
  const Enclosures e =
      trimmed(enclosed((real_product_on_axis(q_, q_) - real_product_on_axis(p_, p_)).lowered(order_ / 2 + 1)));
  return e.c.empty() || (is_positive_up_to(e, 1) && is_positive_up_to(e.reversed(), 1));
}

bool StabilityProof::vanishes_at_infinity() const {
  const Enclosures p = trimmed(enclosed(p_)), q = trimmed(enclosed(q_));
  return p.size() < q.size() && q.c.back().magnitude().is_positive();
}

// Q − P and Q + P are positive on (−extent, 0), and so Q is too.
bool StabilityProof::is_stable_on_real_axis(const Fraction& extent) const {
  if (q_.c.empty()) return false;
  const Polynomial<Laurent> p = p_.stretched(-1), q = q_.stretched(-1);
  return is_positive_up_to(trimmed(enclosed(q - p)), extent) && is_positive_up_to(enclosed(q + p), extent);
}

}  // namespace stagecraft
