#pragma once

#include "server/import/found.h"

namespace stagecraft {

/// A text file with the lines of a step, as the JSON of a scheme.
struct SchemeLines {
  Found found;
  /// It has a heading such as `step:`, so it can be nothing else.
  bool has_headings = false;
};

/// Empty unless the text consists of such lines and one of them assigns to y. They are not checked here.
std::optional<SchemeLines> read_scheme_lines(const std::string& text);

}  // namespace stagecraft
