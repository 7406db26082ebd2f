#pragma once

#include <map>
#include <string_view>

namespace stagecraft {

/// The files that are built into the binary, by path: catalogue/, problems/, codegen/, examples/, web/ and
/// openapi.json.
const std::map<std::string_view, std::string_view>& resources();

}  // namespace stagecraft
