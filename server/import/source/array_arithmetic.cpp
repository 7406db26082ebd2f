#include "server/import/source/array_arithmetic.h"

#include <fmt/format.h>

#include "conditions/method/method.h"

namespace stagecraft {
namespace {

/// An entry of a map takes about this much beside its text.
constexpr size_t kBytesOfEntry = 100;

std::string grouped(const std::string& text) {
  return text.find_first_not_of("0123456789.") == std::string::npos ? text : "(" + text + ")";
}

bool is_fraction(const std::string& text) {
  return text.find_first_not_of("0123456789/.", text.starts_with('-')) == std::string::npos;
}

std::string combined_text(const std::string& left, const std::string& operation, const std::string& right) {
  constexpr size_t kLongestText = 2000;
  if (operation == "-" && left == "0" && (is_fraction(right) || Decimal::read(right)))
    return right == "0" ? right : right.starts_with('-') ? right.substr(1) : "-" + right;
  if ((operation == "+" || operation == "-") && right == "0") return left;
  if ((operation == "*" || operation == "/") && (right == "1" || left == "0")) return left;
  if (operation == "*" && left == "1") return right;
  const bool binds = operation == "+" || operation == "-" || (operation != "^" && is_fraction(left));
  const std::string text = (left == "0" && operation == "-" ? ""
                            : binds                         ? left
                                                            : grouped(left)) +
                           operation + grouped(right);
  return text.size() <= kLongestText ? text : evaluate_number(text).str(90);
}

}  // namespace

void Environment::spend(size_t bytes) {
  budget -= std::min(budget, bytes);
  if (budget == 0) throw InputError("too_large", "The file computes more than 200 MiB of values.");
}

void Environment::spend_on(const Array& array) {
  for (const auto& entry : array.entries) spend(kBytesOfEntry + entry.second.size());
}

void refuse_value(const std::string& reason) { throw InputError("bad_source", reason); }

Array combine(const Array& left, const std::string& operation, const Array& right, Environment& environment) {
  const bool adds = operation == "+" || operation == "-";
  if (left.rank && right.rank && (left.rank != right.rank || !adds))
    refuse_value("it multiplies arrays, or adds unlike ones");
  Array result = left.rank ? left : right;
  if (left.rank && right.rank) result.entries.insert(right.entries.begin(), right.entries.end());
  for (auto& [index, text] : result.entries) {
    const auto entry = [&, at = index](const Array& side) {
      const auto found = side.rank ? side.entries.find(at) : side.entries.begin();
      return found == side.entries.end() ? "0" : found->second;
    };
    text = combined_text(entry(left), operation, entry(right));
    environment.spend(kBytesOfEntry + text.size());
  }
  return result;
}

Array apply_function(const std::string& name, Array array) {
  for (auto& entry : array.entries) entry.second = fmt::format("{}({})", name, entry.second);
  return array;
}

Array transposed(const Array& array) {
  if (array.rank < 2) return array;
  Array result{2, {}, array.base};
  for (const auto& [index, text] : array.entries) result.entries[{index.second, index.first}] = text;
  return result;
}

}  // namespace stagecraft
