#pragma once

#include "server/import/found.h"

namespace stagecraft {

/// Pasted tables as methods: Butcher tableaux, or rows that begin with the names of their blocks.
std::vector<Found> read_tables(const std::string& text);

}  // namespace stagecraft
