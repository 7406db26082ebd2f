#pragma once

#include "conditions/method/family.h"

namespace stagecraft {

/// Ohno's r(z₁,…,z_s), the growth in one step when each stage sees its own eigenvalue. Numerator and denominator
/// are dense: the coefficient of z₁^k₁·z₂^k₂… is at k₁ + k₂(degree+1) + ….
struct SystemFunction {
  int variables = 0, degree = 1;
  Vector numerator, denominator;
};

/// r = det(I − AZ + 1bᵀZ)/det(I − AZ), whose coefficients are principal minors.
SystemFunction tableau_system_function(const Matrix& a, const Vector& b);

using SystemFunctionOf = std::function<SystemFunction(const Coefficients&)>;

/// `system_growth`, `system_unstable_area` and its error, for methods of up to `max_stages` stages. `growth`
/// evaluates r at one point, for any number of stages.
std::vector<Metric> system_metrics(const SystemFunctionOf& function, int max_stages,
                                   const std::function<Expr(const Coefficients&, const Vector& z)>& growth);

/// Ohno's (z₁, z₂) plane, for two stages.
PlotKind system_plot(const SystemFunctionOf& function);

}  // namespace stagecraft
