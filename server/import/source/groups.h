#pragma once

#include "server/import/source/names.h"
#include "server/import/source/section.h"

namespace stagecraft {

/// An array of a file, or the numbers a21, a31, … that together make one.
struct Group {
  std::string label;  // as a message names it
  std::string stem;
  Role role;
  std::optional<Array> as_list, as_matrix;  // b21 may be either
  std::string failure;
  int line = 0;
  std::optional<std::string> diagonal = {};  // a constant γ beside a matrix
};

/// The groups of each method that the names in a section point to, as rk4_A and heun_A do to two.
std::map<std::string, std::vector<Group>> groups_by_method(const Section& section);

}  // namespace stagecraft
