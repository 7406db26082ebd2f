#include "conditions/families/rk/storage.h"

#include "conditions/families/common/tableau.h"

namespace stagecraft {
namespace {

using Registers = std::map<std::string, Value>;

/// Steps from `moving` on change nothing. In published schemes the Aᵢ are negative, and mostly above −2.
Registers williamson(Model& model, int s, int moving) {
  const auto a = [&](int i) { return i > 0 && i < moving ? model.unknown(-0.7, 0.6) : 0; };
  const auto b = [&](int i) { return i < moving ? model.unknown(2.0 / s, 1.5 / s) : 0; };
  return {{"A", make_vector(s, a)}, {"B", make_vector(s, b)}};
}

/// The coefficients that would only repeat others are fixed, as in Ketcheson, J. Comput. Phys. 229 (2010).
Registers ketcheson(Model& model, int s, int moving, bool sums_stages, bool keeps_start) {
  Vector gamma1(s, 1), gamma2(s), gamma3(s), beta(s), delta(s);
  for (int i = 0; i < moving; ++i) {
    if (i == 0 || (sums_stages && i + 1 < moving)) delta[i] = i == 0 ? 1 : model.unknown(0.3, 0.4);
    gamma2[i] = i == 0 ? 1 : model.unknown(0.1, 0.25);
    if (keeps_start && i > 2) gamma3[i] = model.unknown(0, 0.25);
    gamma1[i] = 1 - gamma2[i] * sum(delta) - gamma3[i];
    beta[i] = model.unknown(1.5 / s, 1.5 / s);
  }
  return {{"gamma1", gamma1}, {"gamma2", gamma2}, {"gamma3", gamma3}, {"beta", beta}, {"delta", delta}};
}

/// The rows of A, and then b.
Matrix pattern(Model& model, int s, int moving, int band) {
  const Vector b = unknown_weights(model, moving);
  return make_matrix(s + 1, s, [&](int i, int j) -> Expr {
    if (j >= i) return 0;
    return i >= moving || j < i - band ? b[j] : model.unknown(1.0 / s, 0.3);
  });
}

}  // namespace

Coefficients unknown_storage(Model& model, bool repeats_last) {
  const Shape& shape = model.shape();
  const LowStorage::Form& form = *shape.storage;
  const int s = shape.stages, moving = s - repeats_last;
  Coefficients c{.family = shape.family, .storage = &form};
  if (form.name == "2N") {
    c.registers = williamson(model, s, moving);
  } else if (form.recurrence) {
    c.registers = ketcheson(model, s, moving, form.name != "2S*", form.name.starts_with('3'));
  }
  Matrix rows = form.recurrence ? c.recurrence()->tableau() : pattern(model, s, moving, form.band);
  c.blocks["b"] = repeats_last ? rows[s - 1] : rows[s];
  rows.pop_back();
  c.blocks["A"] = rows;
  shape.family->complete(c);
  return c;
}

}  // namespace stagecraft
