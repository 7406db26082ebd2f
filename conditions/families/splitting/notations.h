#pragma once

#include "conditions/method/notation.h"

namespace stagecraft {

std::vector<Notation> splitting_notations();

}  // namespace stagecraft
