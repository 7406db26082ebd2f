#pragma once

#include "conditions/method/method.h"
#include "conditions/step/scheme_text.h"
#include "server/formats/json.h"

namespace stagecraft {

/// Whether a method or a request is of the family `scheme`. One with a step need not say so.
bool is_scheme_json(const Json& json);

/// The keys that state a scheme, in a method and in a request.
const std::vector<std::string>& scheme_keys();
SchemeText scheme_from_json(const Fields& fields);
/// Without the keys that have their defaults.
Json scheme_json(const SchemeText& scheme);
/// The same for a method of the family, with its own values of the entries.
Json scheme_json(const Method& method);

}  // namespace stagecraft
