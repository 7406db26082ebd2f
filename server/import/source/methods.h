#pragma once

#include "server/import/found.h"
#include "server/import/source/section.h"

namespace stagecraft {

/// The methods that a file's arrays make. If there is none but there are arrays, the one entry says so in its error.
std::vector<Found> find_methods(const std::vector<Section>& sections, const ReadingOptions& options);

}  // namespace stagecraft
