#pragma once

#include <set>

#include "server/import/source/names.h"
#include "server/import/source/section.h"

namespace stagecraft {

/// An array or a number of a file. The numbers a21, a31, … together make one, and so do the rows a2, a3, ….
struct FileArray {
  std::string label;  // as a message names it
  std::string method, stem;
  std::set<std::string> members;                      // the file's names
  std::optional<Array> as_list = {}, as_matrix = {};  // b21 may be either
  std::optional<std::string> as_number = {};
  std::string failure = {};
  int line = 0;
  bool is_referenced = false;

  bool is_array() const { return as_list || as_matrix; }
  /// Such as "4×4", "4 entries" or "a number".
  std::string shape() const;
  /// Its first name, by which --block can ask for it.
  std::string handle() const { return label.substr(0, label.find("…")); }
};

/// In the order of their lines.
std::vector<FileArray> arrays_of(const Section& section);

/// Where the file's count begins.
int first_index(const Array& array);
/// Counted from `first`, with "0" in the gaps. A list is one row. Throws an InputError if it is too large for a method.
TextRows rows_of(const Array& array, int first);

}  // namespace stagecraft
