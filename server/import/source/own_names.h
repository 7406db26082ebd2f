#pragma once

#include "server/import/found.h"
#include "server/import/source/section.h"

namespace stagecraft {

/// A method whose arrays have the names of its family's blocks, as in our own exports. Unless the family is given, some
/// name must be that family's alone, and the method must have an order.
std::optional<Found> read_by_own_names(const Section& section, const Family* given);

}  // namespace stagecraft
