#pragma once

#include "conditions/method/method.h"

namespace stagecraft {

// Transformed forms of a Rosenbrock method, which save the products with the Jacobian:
//
//   kaps-rentrop    (I − hγJ)kᵢ = hf(y + Σaᵢⱼkⱼ) + Σcᵢⱼkⱼ,       y₁ = y + Σmᵢkᵢ, estimate Σeᵢkᵢ
//   hairer-wanner   (I/(hγ) − J)uᵢ = f(y + Σaᵢⱼuⱼ) + Σcᵢⱼuⱼ/h,   y₁ = y + Σmᵢuᵢ, estimate Σeᵢuᵢ

std::map<std::string, Value> to_transformed_form(const Coefficients& standard, const std::string& form);
std::map<std::string, Value> from_transformed_form(const std::map<std::string, Value>& blocks, const std::string& form);

}  // namespace stagecraft
