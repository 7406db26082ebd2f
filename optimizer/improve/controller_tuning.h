#pragma once

#include <functional>

#include "conditions/core/random.h"
#include "conditions/method/method.h"

namespace stagecraft {

/// One step of a stochastic descent on the gains. `score` is the logarithm of the work, on problems that are the same
/// for all calls of one step. The result stays among the controllers that are stable where the error model holds.
ControllerGains better_gains(const ControllerGains& gains, const std::function<double(const ControllerGains&)>& score,
                             double pace, Random& random);

}  // namespace stagecraft
