#pragma once

#include "conditions/method/model.h"

namespace stagecraft {

struct Eigenvalue {
  Real re, im;
};

/// From real and imaginary parts in turn: the furthest on each ray of the upper half-plane, in the order of the rays.
std::vector<Eigenvalue> outermost(const Arguments& parts);

/// Keeps the eigenvalues stable for all steps up to `step`.
void keep_spectrum_stable(Model& model, Formula formula, const Expr& step, const Arguments& parts);

}  // namespace stagecraft
