#pragma once

#include "conditions/method/method.h"
#include "server/formats/json.h"

namespace stagecraft {

/// Reads the value of the key "low_storage".
LowStorage low_storage_from_json(const Json& json);
Json low_storage_json(const LowStorage& storage);

/// A and b as JSON, for a method that is given by its registers alone.
Json tableau_json(const LowStorage& storage);
/// Throws an InputError unless the method's `low_storage` gives its A and b, to the digits of both.
void check_agreement(const Method& method);

}  // namespace stagecraft
