#pragma once

#include "conditions/method/model.h"

namespace stagecraft {

// "A polynomial is not negative on an interval" as finitely many smooth constraints. The interval is cut into
// cells, and each cell contributes its exact minimum. The minimum over the whole interval has a corner wherever two
// dips are equally deep, which is where optima lie; with one dip to a cell, each constraint stays differentiable.

/// n/d ≥ 0 on [0, 1]. The positive d sets the scale.
void keep_nonnegative_on_unit_interval(Model& model, const Polynomial<Expr>& n, const Polynomial<Expr>& d);

/// The same for a polynomial that is known by its values, because its coefficients would cancel.
void keep_nonnegative_on_unit_interval(Model& model, int degree, const std::function<Expr(const Real&)>& value);

/// n/d ≥ 0 on [0, ∞]. Most cells lie within a few powers of ten of `scale`.
void keep_nonnegative_on_half_line(Model& model, const Polynomial<Expr>& n, const Polynomial<Expr>& d, double scale);

/// All roots of p lie in Re s ≤ 0, given p(0) > 0 or a positive leading coefficient (Liénard–Chipart).
void keep_hurwitz(Model& model, const Polynomial<Expr>& p);

/// p/x^power × (x + scale)^power: without a root that the order conditions put at 0, but as large as p far from it.
Polynomial<Expr> deflated(const Polynomial<Expr>& p, int power, double scale);

}  // namespace stagecraft
