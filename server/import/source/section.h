#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

namespace stagecraft {

/// A number, list or matrix that a file defines. Entries are texts in the expression language, so no digit is lost.
struct Array {
  /// As the file counts them. What the rank leaves unused is 0.
  using Index = std::pair<int, int>;

  int rank = 0;
  std::map<Index, std::string> entries = {};
  std::optional<int> base = {};  // the first index, if it was written out whole
  int line = 0;
  std::string failure = {};            // why a part of it could not be read
  mutable bool is_referenced = false;  // another value is computed from it

  static Array number(const std::string& text) { return {0, {{{0, 0}, text}}}; }
};

/// The part of a file that may define one method, such as a function.
struct Section {
  std::string name = {};
  std::map<std::string, Array> variables = {};
  std::string family = {};  // if the file says
  std::string layout = {};  // how it was read, if the names are not the file's own
  std::vector<std::string> warnings = {};
  int base = 0;  // of the language's arrays
};

}  // namespace stagecraft
