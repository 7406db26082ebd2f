#pragma once

#include "conditions/method/model.h"

namespace stagecraft {

/// A family's options, and then those that ask for an interpolant.
std::vector<Option> with_dense_options(std::vector<Option> options);

/// The method with an interpolant of new unknowns, if the request asks for one.
Coefficients with_unknown_interpolant(Model& model, Coefficients c);

}  // namespace stagecraft
