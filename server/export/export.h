#pragma once

#include <optional>
#include <string>
#include <vector>

#include "conditions/method/family.h"

namespace stagecraft {

struct ExportedFile {
  std::string name, media_type, text;
};

/// Throws an InputError that lists the formats that can hold the method, if this one cannot.
ExportedFile export_method(const Method& method, const std::string& format, std::optional<int> digits);

/// The formats that hold at least some methods of this family.
std::vector<std::string> formats_for(const Family& family);
/// The formats that hold this method.
std::vector<std::string> formats_for(const Coefficients& method);
/// Why a format cannot hold the method, as the end of a sentence about the format, or nothing. The format must exist.
std::string export_objection(const Coefficients& method, const std::string& format);

}  // namespace stagecraft
