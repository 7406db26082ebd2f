#pragma once

#include "conditions/method/notation.h"

namespace stagecraft {

std::vector<Notation> ark_notations();

}  // namespace stagecraft
