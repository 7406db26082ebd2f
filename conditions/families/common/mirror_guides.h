#pragma once

#include "conditions/method/guide.h"
#include "conditions/method/model.h"

namespace stagecraft {

/// Guides for explicit methods whose early stages return at the end, in reverse, with the same node and the opposite
/// weight.
std::vector<Guide> mirror_guides(Model& model);

}  // namespace stagecraft
