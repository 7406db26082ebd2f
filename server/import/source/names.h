#pragma once

#include <string>

namespace stagecraft {

/// What a name usually stands for. Fehlberg and Feagin use a, b and c differently, which only the shapes can show.
enum class Role { kNone, kA, kB, kC, kOtherMatrix, kEmbedded, kDifference };

/// The parts of a name such as rk4_a21: the method rk4, the stem a, and the indices 21.
struct NameParts {
  std::string method, stem, indices;
  Role role = Role::kNone;
};

NameParts split_name(const std::string& name);

inline Role role_of(const std::string& name) { return split_name(name).role; }

}  // namespace stagecraft
