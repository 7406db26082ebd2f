#pragma once

#include <string>

namespace stagecraft {

/// A user's bytes as UTF-8 with plain line feeds and no byte-order mark. What is not Unicode is read as Latin-1, which
/// keeps every number and can garble only words.
std::string decode_text(const std::string& bytes);

}  // namespace stagecraft
