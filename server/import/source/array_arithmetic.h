#pragma once

#include <functional>

#include "server/import/source/section.h"

namespace stagecraft {

/// What the right side of an assignment may use.
struct Environment {
  std::function<const Array*(const std::string& name)> find;
  int base = 1;
  /// The function that a file's own name stands for. It is empty for one that the file defines otherwise.
  std::map<std::string, std::string> aliases = {};
  /// Bytes that may still be computed or copied, since each line can double them.
  size_t budget = size_t{200} << 20;

  /// Throws an InputError when the budget is used up.
  void spend(size_t bytes);
  void spend_on(const Array& array);
};

/// Throws the InputError of a value that cannot be read. The reason is a clause.
[[noreturn]] void refuse_value(const std::string& reason);

/// Combines entry by entry. A number goes with every entry of an array.
Array combine(const Array& left, const std::string& operation, const Array& right, Environment& environment);
Array apply_function(const std::string& name, Array array);
Array transposed(const Array& array);

}  // namespace stagecraft
