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

using Blocks = std::map<std::string, Value>;

void collect(const Blocks& blocks, Vector& entries) {
  for (const auto& block : blocks) append(entries, block.second.entries);
}

void fill(Blocks& blocks, Vector::const_iterator& next) {
  for (auto& block : blocks) {
    for (Expr& entry : block.second.entries) entry = *next++;
  }
}

Vector numbers_of(const std::vector<std::string>& texts) {
  return make_vector(length(texts), [&](int k) { return texts[k] == "0" ? Real() : evaluate_number(texts[k]); });
}

std::vector<std::string> texts_of(const Value& value, int digits) {
  std::vector<std::string> texts;
  for (const Expr& entry : value.entries) texts.push_back(entry.value().str(digits));
  return texts;
}

}  // namespace

std::string Coefficients::label(const std::string& name, int position) const {
  const std::vector<std::string>& names = family->info().entry_names;
  return names.empty() ? blocks.at(name).label(name, position) : names[position];
}

Vector Coefficients::entries() const {
  Vector all;
  collect(blocks, all);
  return all;
}

Coefficients Coefficients::with_entries(const Vector& entries) const {
  Coefficients result = *this;
  auto next = entries.begin();
  fill(result.blocks, next);
  return result;
}

Vector Coefficients::all_entries() const {
  Vector all;
  for (const Blocks* part : {&blocks, &dense, &registers}) collect(*part, all);
  return all;
}

Coefficients Coefficients::with_all_entries(const Vector& entries) const {
  Coefficients result = *this;
  auto next = entries.begin();
  for (Blocks* part : {&result.blocks, &result.dense, &result.registers}) fill(*part, next);
  return result;
}

std::optional<ShuOsher> Coefficients::recurrence() const {
  return storage ? storage->recurrence_of(registers) : std::nullopt;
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
  const int extra = blocks.empty() ? 0 : family->info().extra_digits(length(blocks.begin()->second));
  const Precision precision(Precision::is_double() ? Precision::kDouble : Precision::digits() + extra);
  Coefficients coefficients{family, {}, flags};
  for (const auto& [block_name, texts] : blocks) {
    Value& value = coefficients.blocks[block_name];
    value.rank = family->block(block_name).rank;
    value.first_index = family->info().first_index;
    value.entries = numbers_of(texts);
    value.width = width_of(block_name);
  }
  family->complete(coefficients);
  for (const auto& [key, table] : dense) {
    Value& value = coefficients.dense[key] = numbers_of(table.entries);
    value.rank = table.width ? 2 : 1;
    value.width = table.width;
  }
  if (!low_storage) return coefficients;
  coefficients.storage = low_storage->form;
  coefficients.registers = low_storage->evaluate();
  return coefficients;
}

int Method::width_of(const std::string& name) const {
  const Block& block = family->block(name);
  return block.rank < 2 || block.counted_by.empty() ? 0 : length(blocks.at(block.counted_by)) - block.fewer;
}

int Method::digits() const {
  int longest = 0;
  for (const Decimal& decimal : decimals(*this)) longest = std::max(longest, decimal.significant);
  return longest;
}

Method Method::from(const Coefficients& coefficients, int digits) {
  Method method{.family = coefficients.family, .flags = coefficients.flags};
  for (const auto& [key, value] : coefficients.blocks) method.blocks[key] = texts_of(value, digits);
  for (const auto& [key, value] : coefficients.dense)
    method.dense[key] = {texts_of(value, digits), value.rank == 2 ? value.columns() : 0};
  if (coefficients.storage) method.low_storage = {coefficients.storage};
  for (const auto& [key, value] : coefficients.registers) method.low_storage->blocks[key] = texts_of(value, digits);
  return method;
}

}  // namespace stagecraft
