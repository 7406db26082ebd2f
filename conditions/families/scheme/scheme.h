#pragma once

#include "conditions/method/family.h"
#include "conditions/step/program.h"

namespace stagecraft {

/// The one block of a scheme, which holds the entries of its program.
constexpr const char* kSchemeBlock = "parameters";

/// Each scheme is a family of its own, whose members differ in their entries. Throws an InputError.
FamilyPointer family_of_scheme(SchemeText text);
/// A scheme without unknowns. Throws an InputError.
Method method_of_scheme(SchemeText text);

}  // namespace stagecraft
