#pragma once

#include "server/export/source.h"

namespace stagecraft {

/// Displays of a method's coefficients as its family's literature prints them, none wider than the text.
std::string paper_tableaux(const Source& source);

}  // namespace stagecraft
