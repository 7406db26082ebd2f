#pragma once

#include "conditions/method/guide.h"
#include "conditions/method/model.h"

namespace stagecraft {

/// No one ladder serves all shapes. The fewer stages there are, the lower or the slower it must be.
std::vector<Guide> ladder_guides(Model& model);

}  // namespace stagecraft
