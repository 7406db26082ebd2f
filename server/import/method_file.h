#pragma once

#include "server/import/found.h"

namespace stagecraft {

/// A method in any form that users have: JSON, a design result, a table, or source code.
Method read_method(const std::string& bytes, const ReadingOptions& options = {});

/// The same for JSON, whose keys may be those of another library.
Method read_method_object(const Json& json, const ReadingOptions& options = {});

/// Removes the keys "select" and "blocks" from a request, and its key "family" if that is the file's.
ReadingOptions take_reading_options(Json& request, bool takes_family = true);

}  // namespace stagecraft
