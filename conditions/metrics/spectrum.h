#pragma once

#include "conditions/core/roots.h"
#include "conditions/method/model.h"

namespace stagecraft {

struct Eigenvalue {
  Real re, im;
};

/// From real and imaginary parts in turn: the furthest on each ray of the upper half-plane, in the order of the rays.
std::vector<Eigenvalue> outermost(const Arguments& parts);

/// The same in doubles.
std::vector<Complex> tips_of(const Arguments& parts);

/// `stable_step` of a polynomial R, for any number of eigenvalues and of stages. Throws Undecided.
Real polynomial_step(Analysis& analysis, const Polynomial<Real>& r, const Arguments& parts);

/// Keeps the eigenvalues stable for all steps up to `step`.
void keep_spectrum_stable(Model& model, Formula formula, const Expr& step, const Arguments& parts);

}  // namespace stagecraft
