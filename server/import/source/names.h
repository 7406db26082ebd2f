#pragma once

#include <optional>
#include <string>

#include "conditions/method/notation.h"

namespace stagecraft {

/// The parts of a name such as rk4_B21_hat: the method rk4, the stem bhat, and the indices 21.
struct NameParts {
  std::string method, stem, indices;
};

/// The stem is in lower case and without underscores. A method's name is split off only from a stem that is usual.
NameParts split_name(const std::string& name);

/// The role of the first slot of any family for which this is a usual name.
std::optional<Slot::Role> usual_role(const std::string& stem);

inline std::optional<Slot::Role> role_of(const std::string& name) { return usual_role(split_name(name).stem); }

}  // namespace stagecraft
