#pragma once

#include "conditions/core/limits.h"
#include "conditions/method/family.h"
#include "server/formats/json.h"

namespace stagecraft {

// Coefficients between JSON and the texts that a Method keeps.

std::string coefficient_text(const Json& value);
std::vector<std::string> read_list(const Json& list, const std::string& name, size_t most = limits::kStages + 1);
std::vector<std::string> read_rectangle(const Json& rows, const std::string& name, size_t count, size_t columns);
/// A full square, or the rows of a triangle.
std::vector<std::string> read_matrix(const Json& rows, const std::string& name, size_t size, Block::Pattern pattern);
/// `width` is that of a matrix that is not square.
Json block_json(const std::vector<std::string>& entries, int rank, int width = 0);

}  // namespace stagecraft
