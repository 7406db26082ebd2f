#pragma once

#include <string>

namespace stagecraft {

/// An array as a prompt prints it or a program spells it, brought into the form of a table.
struct PrintedArray {
  std::string table;     // without comments, names and brackets
  bool is_list = false;  // its line breaks only wrap one row
  double factor = 1;     // that MATLAB prints above the entries
};

PrintedArray unwrap_printed_array(const std::string& text);

}  // namespace stagecraft
