#include "server/import/plain_text.h"

namespace stagecraft {

void replace_all(std::string& text, std::string_view from, std::string_view to) {
  std::string result;
  size_t done = 0;
  for (size_t at; (at = text.find(from, done)) != std::string::npos; done = at + from.size()) {
    result.append(text, done, at - done).append(to);
  }
  text = result.append(text, done);
}

std::string trim(const std::string& text) {
  const size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t") + 1 - first);
}

std::string with_plain_signs(std::string text) {
  // U+0096 and U+0097 are the dashes of Windows-1252, read as Latin-1.
  constexpr std::pair<const char*, const char*> kSigns[] = {
      {"−", "-"},      {"–", "-"},      {"—", "-"},      {"\u0096", "-"}, {"\u0097", "-"}, {"‐", "-"},    {"‑", "-"},
      {"\u00A0", " "}, {"\u2009", " "}, {"\u202F", " "}, {"│", "|"},      {"┃", "|"},      {"─", "-"},    {"━", "-"},
      {"═", "="},      {"┼", "+"},      {"×", "*"},      {"·", "*"},      {"⁄", "/"},      {"\u200B", ""}};
  for (const auto& [from, to] : kSigns) replace_all(text, from, to);
  return text;
}

}  // namespace stagecraft
