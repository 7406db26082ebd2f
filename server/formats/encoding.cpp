#include "server/formats/encoding.h"

#include <fmt/format.h>
#include <iconv.h>
#include <uchardet.h>

#include <algorithm>
#include <memory>
#include <optional>
#include <sstream>

#include "conditions/core/error.h"
#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

/// Empty if the bytes are not valid in that encoding.
std::optional<std::string> to_utf8(std::string bytes, const std::string& encoding) {
  iconv_t converter = iconv_open("UTF-8", encoding.c_str());
  if (reinterpret_cast<intptr_t>(converter) == -1) return std::nullopt;
  std::string text(4 * bytes.size(), '\0');
  char *from = bytes.data(), *to = text.data();
  size_t left = bytes.size(), room = text.size();
  iconv(converter, &from, &left, &to, &room);
  iconv_close(converter);
  text.resize(text.size() - room);
  return left == 0 ? std::optional(text) : std::nullopt;
}

bool is_high(char byte) { return (byte & 0x80) != 0; }

/// The encodings to try, the likeliest first.
std::vector<std::string> legacy_encodings(const std::string& bytes) {
  std::vector<std::string> encodings{"WINDOWS-1252", "ISO-8859-1"};
  // Single accents and dashes are too little to judge by, and are Western as a rule.
  if (std::ranges::adjacent_find(bytes, [](char a, char b) { return is_high(a) && is_high(b); }) == bytes.end())
    return encodings;
  std::string sample;  // the numbers would drown the few words
  std::istringstream lines(bytes);
  for (std::string line; std::getline(lines, line) && sample.size() < 4096;) {
    if (std::ranges::any_of(line, is_high)) sample += line.substr(0, 4096) + " ";
  }
  const std::unique_ptr<uchardet, decltype(&uchardet_delete)> detector(uchardet_new(), uchardet_delete);
  constexpr size_t kConvincing = 2048;  // bytes; the detector distrusts a short title, so it sees it many times
  for (size_t size = 0; size < kConvincing; size += sample.size())
    uchardet_handle_data(detector.get(), sample.data(), sample.size());
  uchardet_data_end(detector.get());
  const std::string name = uchardet_get_charset(detector.get());
  // Windows writes supersets of these two.
  if (!name.empty())
    encodings.insert(encodings.begin(), name == "SHIFT_JIS" ? "CP932" : name == "EUC-KR" ? "UHC" : name);
  return encodings;
}

std::string as_unicode(const std::string& bytes, std::string* guessed) {
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with("\xFF\xFE") || (bytes.size() > 1 && !bytes[0] != !bytes[1])) {
    const bool big_endian = bytes[0] == '\xFE' || bytes[0] == '\0';
    if (auto text = to_utf8(bytes.substr(0, bytes.size() / 2 * 2), big_endian ? "UTF-16BE" : "UTF-16LE")) return *text;
    throw InputError("bad_text", "The input starts as UTF-16 does, but is not valid UTF-16.");
  }
  if (std::ranges::none_of(bytes, is_high) || to_utf8(bytes, "UTF-8")) return bytes;
  for (const std::string& encoding : legacy_encodings(bytes)) {
    const auto text = to_utf8(bytes, encoding);
    if (text && guessed) *guessed = encoding;
    if (text) return *text;
  }
  throw InputError("bad_text", "The input's encoding is unknown. Save it as UTF-8.");
}

}  // namespace

std::string decode_text(const std::string& bytes, std::string* guessed) {
  if (bytes.size() > limits::kInputBytes) {
    throw InputError("too_large", fmt::format("The input is larger than {} MiB.", limits::kInputBytes >> 20));
  }
  const std::string text = as_unicode(bytes, guessed);
  std::string plain;
  for (size_t at = text.starts_with("\xEF\xBB\xBF") ? 3 : 0; at < text.size(); ++at) {
    if (text[at] == '\0') throw InputError("bad_text", "The input is not text: it holds a zero byte.");
    if (text[at] != '\r' || text[at + 1] != '\n') plain += text[at] == '\r' ? '\n' : text[at];
  }
  return plain;
}

}  // namespace stagecraft
