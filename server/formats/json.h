#pragma once

#include <nlohmann/json.hpp>
#include <optional>
#include <string>
#include <vector>

#include "conditions/core/error.h"
#include "server/formats/encoding.h"

namespace stagecraft {

using Json = nlohmann::ordered_json;

/// A user's JSON. Numbers that are not integers arrive as their text, so that no digit passes through a double.
/// Throws an InputError for bad syntax, repeated keys and deep nesting.
Json parse_input(const std::string& bytes);

std::string dump(const Json& json, int indent = -1);
Json error_json(const InputError& error);
/// A number, "inf" or "-inf"; null for NaN.
Json number_json(double value);
/// The inverse of `number_json`.
double number_of(const Json& json);

/// The key "name" of an object, or `otherwise` if that is missing, null or empty.
std::string name_in(const Json& object, const std::string& otherwise);

/// The text of a number or an expression.
std::string expression_text(const Json& value);

/// Typed access to the keys of an object. Errors name the key, its value and the rule it breaks.
class Fields {
 public:
  /// Refuses anything but an object with none but the `known` keys.
  Fields(const Json& object, const std::string& what, const std::vector<std::string>& known);

  bool has(const std::string& key) const { return object_.contains(key) && !object_[key].is_null(); }
  /// Throws if the key is missing.
  const Json& operator[](const std::string& key) const;

  int64_t wide_integer(const std::string& key, int64_t low, int64_t high) const;
  int integer(const std::string& key, int low, int high, std::optional<int> otherwise = {}) const;
  double number(const std::string& key, double low, double high, std::optional<double> otherwise = {}) const;
  bool flag(const std::string& key, bool otherwise = false) const;
  std::string text(const std::string& key, const std::optional<std::string>& otherwise = {}) const;
  std::string choice(const std::string& key, const std::vector<std::string>& choices) const;
  /// An empty list if the key is missing.
  const Json& list(const std::string& key, size_t longest) const;
  std::vector<std::string> texts(const std::string& key, size_t longest) const;

  /// Calls `read` on each element of a list, with errors placed under that element.
  template <class Read>
  void each(const std::string& key, size_t longest, const Read& read) const {
    const Json& elements = list(key, longest);
    for (size_t k = 0; k < elements.size(); ++k)
      within("/" + key + "/" + std::to_string(k), [&] { read(elements[k]); });
  }

 private:
  [[noreturn]] void reject(const std::string& key, const std::string& code, const std::string& rule) const;

  const Json& object_;
  std::string what_;
};

}  // namespace stagecraft
