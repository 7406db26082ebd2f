#pragma once

#include "server/formats/json.h"

namespace stagecraft {

// The operations' answers, for people.

using TextTable = std::vector<std::vector<std::string>>;

/// Left-aligned columns.
std::string aligned(const TextTable& rows, const std::string& indent = "");
/// A value of a metric or a statistic, to seven digits.
std::string shown(const Json& value);
/// A user's text without control characters.
std::string printable(const Json& text);

std::string method_text(const Json& method);
std::string analysis_text(const Json& report);
std::string design_text(const Json& result);
std::string improvement_text(const Json& result);
/// Comma-separated values, one line for each point.
std::string race_text(const Json& result);
std::string map_text(const Json& result);
std::string conditions_text(const Json& listing);
std::string conditions_latex(const Json& listing);
std::string conditions_sympy(const Json& listing);
std::string catalogue_text(const Json& listing);
std::string families_text(const Json& listing);

}  // namespace stagecraft
