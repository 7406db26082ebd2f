#pragma once

#include "server/formats/json.h"

namespace stagecraft {

/// A pasted table as the JSON of a method: a Butcher tableau, or rows that begin with the names of their blocks.
Json read_table(const std::string& text);

}  // namespace stagecraft
