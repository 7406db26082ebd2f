#pragma once

#include "server/import/source/section.h"

namespace stagecraft {

/// The values that a text assigns, in whichever language. Statements that are not assignments are passed over. A
/// section ends where a function or a case begins, and where a finished method is assigned anew.
std::vector<Section> read_assignments(const std::string& text);

}  // namespace stagecraft
