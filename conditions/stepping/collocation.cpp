#include "conditions/stepping/collocation.h"

#include "conditions/core/roots.h"

namespace stagecraft {

// With s stages, the nodes are the zeros of a derivative of x^(s−1) (x − 1)^(order−s+1).
TableauPart collocation(int order) {
  const Precision precision(2 * Precision::digits() + 20);
  const int s = order / 2 + 1;
  const bool is_lobatto = order % 2 == 0;
  Polynomial<Real> nodes{1};
  for (int k = 0; k < order; ++k) nodes = nodes * Polynomial<Real>{k < s - 1 ? 0 : -1, 1};
  for (int k = s; k < order; ++k) nodes = nodes.derivative();
  Vector c = is_lobatto ? Vector{0} : Vector();
  for (const Real& node : sign_changes<Real>(nodes, 1e-6, 1 - 1e-6)) c.emplace_back(node);
  c.emplace_back(1);
  const Matrix a = make_matrix(s, [&](int i, int k) { return power(c[i], k + 1) / (k + 1); }) *
                   inverse(make_matrix(s, [&](int j, int k) { return power(c[j], k); }));
  return {Part::kWhole, a, c, a.back()};
}

}  // namespace stagecraft
