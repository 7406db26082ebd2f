#pragma once

#include "conditions/method/method.h"
#include "server/formats/json.h"

namespace stagecraft {

/// A method in any form that users have: JSON, a design result, a table, or source code. Where there are several,
/// `selection` is the name or the number of the one that is meant.
Method read_method(const std::string& bytes, const std::string& selection = "");

/// The same for JSON, whose keys may be those of another library.
Method read_method_object(const Json& json, const std::string& selection = "");

}  // namespace stagecraft
