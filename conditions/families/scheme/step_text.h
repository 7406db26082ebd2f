#pragma once

#include <fmt/format.h>

#include "conditions/core/error.h"
#include "conditions/step/scheme_text.h"

namespace stagecraft {

/// Helps to write a scheme's lines.
class StepText {
 public:
  using Terms = std::vector<std::string>;

  /// `size` is the largest index that a name will have.
  explicit StepText(int size) : separator_(size > 9 ? "_" : "") {}

  /// Such as a21, or a12_1 where that would be ambiguous.
  std::string indexed(const std::string& stem, int i, int j) const {
    return fmt::format("{}{}{}{}", stem, i, separator_, j);
  }
  static std::string indexed(const std::string& stem, int i) { return fmt::format("{}{}", stem, i); }

  /// Of the terms that are not empty.
  static std::string sum_of(Terms terms) {
    std::erase(terms, "");
    return join(terms, " + ");
  }
  /// The prefix and the sum, which gets parentheses if it needs them. Empty for an empty sum.
  static std::string times(const std::string& prefix, Terms terms) {
    std::erase(terms, "");
    if (terms.empty()) return "";
    const bool is_plain = terms.size() == 1 && !prefix.ends_with("@ ");
    return prefix + (is_plain ? terms[0] : "(" + sum_of(terms) + ")");
  }

  void line(const std::string& name, const std::string& value) { scheme.step.push_back(name + " = " + value); }

  SchemeText scheme;

 private:
  std::string separator_;
};

}  // namespace stagecraft
