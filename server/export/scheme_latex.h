#pragma once

#include "conditions/step/program.h"
#include "server/export/source.h"

namespace stagecraft {

/// An expression of a scheme as mathematics.
std::string latex_expression(const std::string& text);
/// The lines of a step, each with & before its sign of equality. The scheme must be a valid one.
std::vector<std::string> latex_lines(const SchemeText& scheme);
/// The whole scheme, as a paper would print it.
std::string latex_scheme(const Source& source);

}  // namespace stagecraft
