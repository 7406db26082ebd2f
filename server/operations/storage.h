#pragma once

#include "conditions/method/analysis.h"
#include "server/formats/json.h"

namespace stagecraft {

/// Adds "storage_forms", which the tableau is found to have, and "low_storage", which is the method's own or their
/// first.
void add_storage_forms(const Method& method, Analysis& analysis, Json& report);

/// Throws an InputError if the tableau does not have this form.
Method with_storage_form(Method method, const std::string& name);

}  // namespace stagecraft
