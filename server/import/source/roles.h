#pragma once

#include "server/import/found.h"
#include "server/import/source/section.h"

namespace stagecraft {

/// The methods that a section's arrays make. Names say what each array may be, and where they leave a choice the order
/// conditions decide. Empty if the section holds nothing like a method.
std::vector<Found> find_methods(const Section& section);

}  // namespace stagecraft
