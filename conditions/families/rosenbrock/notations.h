#pragma once

#include "conditions/method/notation.h"

namespace stagecraft {

std::vector<Notation> rosenbrock_notations();

}  // namespace stagecraft
