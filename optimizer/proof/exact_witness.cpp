#include "optimizer/proof/exact_witness.h"

#include "conditions/expression/syntax.h"

namespace stagecraft {
namespace {

/// Evaluates numbers and the four operations, and asks `other` for the rest.
template <class T, class Other>
std::optional<T> literal_value(const Syntax& syntax, const Other& other) {
  constexpr int kFarthestPlace = 2000;
  if (syntax.kind == Syntax::Kind::kNumber) {
    const std::optional<Decimal> decimal = Decimal::read(syntax.text);
    return decimal && std::abs(decimal->last_place) <= kFarthestPlace
               ? std::optional(T(fraction_of_decimal(syntax.text)))
               : std::nullopt;
  }
  if (syntax.operands.empty()) return std::nullopt;
  const std::optional<T> a = literal_value<T>(syntax.operands.front(), other);
  const std::optional<T> b = syntax.operands.size() == 1 ? a : literal_value<T>(syntax.operands.back(), other);
  if (!a || !b) return std::nullopt;
  if (syntax.text == "+") return *a + *b;
  if (syntax.text == "-") return syntax.operands.size() == 1 ? T(0) - *a : *a - *b;
  return syntax.text == "*" ? std::optional(*a * *b) : other(syntax.text, *a, *b);
}

}  // namespace

std::optional<Witness> literal_witness(const Theorem& theorem, const Method& method) {
  std::optional<Fraction> radicand;
  const auto other = [&](const std::string& operation, const Laurent& a, const Laurent& b) -> std::optional<Laurent> {
    if (b.size() != 1) return std::nullopt;
    if (operation == "/") return a * b.reciprocal();
    const Fraction& number = b.terms().begin()->second;
    if (operation != "sqrt" || !b.is_constant() || number < 0 || radicand.value_or(number) != number)
      return std::nullopt;
    radicand = number;
    return Laurent::unknown(0);
  };
  Witness witness;
  for (const auto& [block, position] : theorem.entries) {
    const std::optional<Laurent> entry =
        literal_value<Laurent>(parse_expression(method.blocks.at(block)[position]), other);
    if (!entry) return std::nullopt;
    witness.entries.push_back(*entry);
  }
  if (!radicand) return witness;
  witness.equations = {Laurent::unknown(0, 2) - *radicand};
  witness.box_digits = Precision::digits() / 2;
  witness.centre = {sqrt(real_of(*radicand)).str(witness.box_digits + 20)};
  return witness;
}

std::optional<Enclosure> enclose_literal(const std::string& text) {
  const auto other = [](const std::string& operation, const Enclosure& a,
                        const Enclosure& b) -> std::optional<Enclosure> {
    if (operation == "/") return a / b;
    return operation == "sqrt" ? std::optional(a.square_root()) : std::nullopt;
  };
  return literal_value<Enclosure>(parse_expression(text), other);
}

}  // namespace stagecraft
