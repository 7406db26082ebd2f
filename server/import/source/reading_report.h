#pragma once

#include "server/import/found.h"
#include "server/import/source/reading_search.h"

namespace stagecraft {

/// The search's best reading with its warnings, or why it is refused. Empty if the arrays hold nothing like a method.
std::optional<Found> found_by(const ReadingSearch& search, bool is_directed, NumberCache& value);

/// Such as "'A' (4×4), 'b' (4 entries)".
std::string list_of_arrays(const std::vector<const FileArray*>& arrays);

}  // namespace stagecraft
