#include "conditions/method/method.h"

#include <algorithm>

#include "conditions/method/family.h"

namespace stagecraft {
namespace {

/// The decimals that define the method. Derived blocks may be printed to any length, so they don't count.
std::vector<Decimal> decimals(const Method& method) {
  std::vector<Decimal> found;
  for (const auto& [name, entries] : method.blocks) {
    if (method.family->block(name).role == Block::Role::kDerived) continue;
    for (const std::string& entry : entries) {
      if (const auto decimal = Decimal::read(entry); decimal && !decimal->is_integer) found.push_back(*decimal);
    }
  }
  return found;
}

}  // namespace

std::string Coefficients::label(const std::string& name, int position) const {
  return blocks.at(name).label(name, position);
}

Vector Coefficients::entries() const {
  Vector all;
  for (const auto& block : blocks) append(all, block.second.entries);
  return all;
}

Coefficients Coefficients::with_entries(const Vector& entries) const {
  Coefficients result = *this;
  auto next = entries.begin();
  for (auto& block : result.blocks) {
    for (Expr& entry : block.second.entries) entry = *next++;
  }
  return result;
}

std::optional<Decimal> Decimal::read(const std::string& text) {
  Decimal decimal;
  bool has_point = false, has_digit = false;
  size_t k = text.starts_with('-') || text.starts_with('+');
  for (; k < text.size() && (std::isdigit(static_cast<unsigned char>(text[k])) || text[k] == '.'); ++k) {
    if (text[k] == '.') {
      if (std::exchange(has_point, true)) return std::nullopt;
      continue;
    }
    has_digit = true;
    decimal.significant += decimal.significant || text[k] != '0';
    decimal.last_place -= has_point;
  }
  if (!has_digit) return std::nullopt;
  if (k < text.size()) {
    const size_t first = k + 1 + (text[k + 1] == '-' || text[k + 1] == '+');
    if (std::string("eEdDqQ").find(text[k]) == std::string::npos || first >= text.size() || text.size() - first > 6 ||
        text.find_first_not_of("0123456789", first) != std::string::npos) {
      return std::nullopt;
    }
    decimal.last_place += std::stoi(text.substr(k + 1));
  }
  decimal.is_integer = decimal.last_place >= 0;
  return decimal;
}

Coefficients Method::evaluate() const {
  Coefficients coefficients{family, {}, flags};
  for (const auto& [block_name, texts] : blocks) {
    Value& value = coefficients.blocks[block_name];
    value.rank = family->block(block_name).rank;
    value.first_index = family->info().first_index;
    for (const std::string& text : texts) value.entries.emplace_back(text == "0" ? Real() : evaluate_number(text));
  }
  family->complete(coefficients);
  return coefficients;
}

int Method::digits() const {
  int longest = 0;
  for (const Decimal& decimal : decimals(*this)) longest = std::max(longest, decimal.significant);
  return longest;
}

Method Method::from(const Coefficients& coefficients, int digits) {
  Method method{.family = coefficients.family, .flags = coefficients.flags};
  for (const auto& [block_name, value] : coefficients.blocks) {
    for (const Expr& entry : value.entries) method.blocks[block_name].push_back(entry.value().str(digits));
  }
  return method;
}

}  // namespace stagecraft
