#include "optimizer/proof/witness.h"

#include "optimizer/proof/precise_algebra.h"

namespace stagecraft {
namespace {

// If x̃ − Y·F(x̃) + (I − Y·F′(X))(X − x̃) lies strictly inside X, for any matrix Y, then F has exactly one zero in X
// (Krawczyk, Computing 4, 1969; Moore, SIAM J. Numer. Anal. 14, 1977).
bool passes_krawczyk_test(const std::vector<Laurent>& f, const std::vector<Fraction>& centre,
                          const std::vector<Enclosure>& box) {
  const int n = length(f);
  const std::vector<Enclosure> point(centre.begin(), centre.end());
  Reals middle;
  for (const Fraction& value : centre) middle.push_back(real_of(value));
  RealMatrix slopes(n);
  std::vector<std::vector<Enclosure>> jacobian(n);
  std::vector<Enclosure> values;
  for (int i = 0; i < n; ++i) {
    values.push_back(enclose(f[i], point));
    for (int j = 0; j < n; ++j) {
      const Laurent slope = f[i].derivative(j);
      slopes[j].push_back(slope.at(middle, real_of));
      jacobian[i].push_back(enclose(slope, box));
    }
  }
  for (int i = 0; i < n; ++i) {
    Reals unit(n);
    unit[i] = 1;
    const std::optional<Reals> inverse_row = solve_square(slopes, unit);
    if (!inverse_row) return false;
    std::vector<Enclosure> y;
    for (const Real& entry : *inverse_row) y.emplace_back(fraction_of_decimal(entry.str(Precision::digits() / 2)));
    Enclosure image = point[i];
    for (int j = 0; j < n; ++j) {
      Enclosure contraction = i == j ? 1 : 0;
      for (int k = 0; k < n; ++k) contraction = contraction - y[k] * jacobian[k][j];
      image = image - y[j] * values[j] + contraction * (box[j] - point[j]);
    }
    if (!image.lies_strictly_within(box[i])) return false;
  }
  return true;
}

}  // namespace

LinearSpan Witness::consequences() const {
  LinearSpan span;
  for (const Laurent& equation : equations) span.add(equation);
  for (const auto& [equation, factor] : multiples)
    span.add(equations[equation] * (centre.size() == 1 ? Laurent::unknown(0, factor) : equations[factor]));
  return span;
}

std::vector<Enclosure> check_witness(const Theorem& theorem, const Witness& witness) {
  if (witness.equations.size() != witness.centre.size())
    throw NotCertified{"the equations are not as many as the unknowns"};
  const LinearSpan consequences = witness.consequences();
  for (const std::optional<Laurent>& condition :
       expand(theorem.graph(), theorem.equations(), witness.entries, kMostTermsInProof)) {
    if (!condition) throw NotCertified{"a condition is no polynomial, or is too long to expand"};
    if (!consequences.remainder(*condition).is_zero()) throw NotCertified{"a condition does not hold exactly"};
  }
  const Fraction radius = fraction_of_decimal("1e-" + std::to_string(witness.box_digits));
  std::vector<Fraction> centre;
  std::vector<Enclosure> box;
  for (const std::string& text : witness.centre) {
    centre.push_back(fraction_of_decimal(text));
    box.emplace_back(centre.back() - radius, centre.back() + radius);
    // Then negative powers of it exist, and so does each multiple of an equation.
    if (!box.back().magnitude().is_positive()) throw NotCertified{"an entry that is printed as nonzero may be zero"};
  }
  if (!passes_krawczyk_test(witness.equations, centre, box))
    throw NotCertified{"Krawczyk's test fails, so the solution is singular or does not exist"};
  return box;
}

}  // namespace stagecraft
