#include "server/formats/encoding.h"

#include <fmt/format.h>
#include <uniconv.h>

#include <memory>

#include "conditions/core/error.h"
#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

/// Its name in libunistring. UTF-16 shows in a byte-order mark, or in a zero beside the first character.
const char* encoding_of(const std::string& bytes) {
  if (bytes.starts_with("\xFE\xFF") || bytes.starts_with('\0')) return "UTF-16BE";
  return bytes.starts_with("\xFF\xFE") || bytes.find('\0') == 1 ? "UTF-16LE" : "autodetect_utf8";
}

}  // namespace

std::string decode_text(const std::string& bytes) {
  if (bytes.size() > limits::kInputBytes) {
    throw InputError("too_large", fmt::format("The input is larger than {} MiB.", limits::kInputBytes >> 20));
  }
  size_t size = 0;
  const std::unique_ptr<uint8_t, decltype(&std::free)> converted(
      u8_conv_from_encoding(encoding_of(bytes), iconveh_error, bytes.data(), bytes.size(), nullptr, nullptr, &size),
      std::free);
  const std::string text(converted.get(), converted.get() + size);
  if (!converted || text.find('\0') != std::string::npos)
    throw InputError("bad_text", "The input is not text: it holds a zero byte. Save it as text or CSV.");
  std::string plain;
  for (size_t at = text.starts_with("\xEF\xBB\xBF") ? 3 : 0; at < text.size(); ++at) {
    if (text[at] != '\r' || text[at + 1] != '\n') plain += text[at] == '\r' ? '\n' : text[at];
  }
  return plain;
}

}  // namespace stagecraft
