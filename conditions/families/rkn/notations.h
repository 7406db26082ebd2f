#pragma once

#include "conditions/method/notation.h"

namespace stagecraft {

std::vector<Notation> rkn_notations();

}  // namespace stagecraft
