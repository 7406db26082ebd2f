#pragma once

#include "server/import/cells.h"

namespace stagecraft {

/// Stands before a fraction in a cell, so that 2½ is not taken for 21/2.
constexpr char kFractionMark = '\x01';

bool is_latex(const std::string& text);
/// Each LaTeX array on its own.
std::vector<std::string> latex_arrays(const std::string& source);
/// The rows of the first array, with their mathematics in the expression language.
std::vector<TableRow> latex_rows(const std::string& source);

}  // namespace stagecraft
