#pragma once

#include "conditions/step/program.h"

// The stiff order conditions of explicit exponential Runge–Kutta methods (Hochbruck and Ostermann, SIAM J. Numer. Anal.
// 43, 2005). They are identities between entire functions of z = hL, and are taken at a few real points.
namespace stagecraft {

constexpr int kHighestStiffOrder = 4;

/// Whether the scheme has one linear part, one other, and no operation that such a method lacks.
bool may_be_exponential_rk(const Program& program);

/// Those that give each stage the form e^(cz)y + hΣ aⱼ(z)N(Yⱼ), and those of the stiff order itself. For order 0 only
/// the first.
Vector stiff_order_residuals(const Program& program, const Vector& entries, int order);

}  // namespace stagecraft
