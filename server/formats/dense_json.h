#pragma once

#include "conditions/method/family.h"
#include "server/formats/json.h"

namespace stagecraft {

using DenseTables = std::map<std::string, Method::Table>;

/// The keys under which a method of this family gives its interpolant: the stages first, and then the weights.
std::vector<std::string> dense_keys(const FamilyInfo& info);

/// Reads those keys, for a method whose own blocks are known. Empty if there are none.
DenseTables dense_from_json(const Fields& fields, const Method& method);
Json dense_json(const Method& method);

/// Rows of coefficients, of any lengths.
std::vector<std::vector<std::string>> read_rows(const Json& json, const std::string& key);

}  // namespace stagecraft
