#pragma once

#include <map>
#include <optional>
#include <string>

#include "conditions/expression/value.h"

namespace stagecraft {

/// Yᵢ₊₁ = Σⱼ αᵢⱼYⱼ + hβᵢⱼf(Yⱼ) for i = 1…s, from Y₁ = y₀ to y₁. Every form with registers is such a recurrence.
struct ShuOsher {
  Matrix alpha, beta;

  /// The rows of A, and then b.
  Matrix tableau() const;
};

/// How a solver evaluates an explicit Runge–Kutta method, as it was written down.
struct LowStorage {
  struct Form {
    std::string name;
    std::vector<std::string> keys;  // of its coefficients. A mere pattern has none
    int rank = 1;
    ShuOsher (*recurrence)(const std::vector<Vector>& by_key, int stages) = nullptr;
    int band = 0;  // of a pattern: aᵢⱼ = bⱼ for j < i − band

    /// Empty for a pattern.
    std::optional<ShuOsher> recurrence_of(const std::map<std::string, Value>& registers) const;
  };
  static const std::vector<Form>& forms();
  static const Form& form_named(const std::string& name);
  /// The names of those that restrict the tableau, and so can be asked of a design.
  static std::vector<std::string> designable_forms();

  const Form* form = nullptr;
  std::map<std::string, std::vector<std::string>> blocks = {};  // matrices are full squares, by rows

  bool operator==(const LowStorage&) const = default;
  /// At the working precision.
  std::map<std::string, Value> evaluate() const;
  std::optional<ShuOsher> recurrence() const { return form->recurrence_of(evaluate()); }
};

}  // namespace stagecraft
