#pragma once

#include "conditions/stepping/stages.h"

namespace stagecraft {

/// Radau IIA for an odd order, and Lobatto IIIA for an even one. Both are A-stable and stiffly accurate.
TableauPart collocation(int order);

}  // namespace stagecraft
