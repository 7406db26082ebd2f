#pragma once

#include <string>

#include "conditions/expression/array.h"

namespace stagecraft {

/// Reads right-hand sides in the Fortran style of Moriyama and Mitsui; docs/trials.md gives the language.
/// The graph's variables become Y(1), …, Y(n) and then T. Errors give the line and the column.
Vector read_fortran(const std::string& text, Graph& graph);

}  // namespace stagecraft
