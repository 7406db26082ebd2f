#pragma once

#include <string>

namespace stagecraft {

/// A user's bytes as UTF-8 with plain line feeds and no byte-order mark. If they are not Unicode, their encoding is
/// guessed, and `guessed` gets its name.
std::string decode_text(const std::string& bytes, std::string* guessed = nullptr);

}  // namespace stagecraft
