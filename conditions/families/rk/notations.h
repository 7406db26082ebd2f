#pragma once

#include "conditions/method/notation.h"

namespace stagecraft {

std::vector<Notation> rk_notations();

}  // namespace stagecraft
