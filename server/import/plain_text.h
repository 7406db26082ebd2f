#pragma once

#include <string>

namespace stagecraft {

inline bool contains(const std::string& text, std::string_view part) { return text.find(part) != std::string::npos; }
inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) != 0; }

void replace_all(std::string& text, std::string_view from, std::string_view to);
std::string trim(const std::string& text);
/// With the dashes, blanks, rules and operators of print as their ASCII likenesses.
std::string with_plain_signs(std::string text);

}  // namespace stagecraft
