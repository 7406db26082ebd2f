#pragma once

#include "conditions/analysis/report.h"
#include "server/formats/json.h"

namespace stagecraft {

constexpr int kDefaultDigits = 40;

Method method_from_json(const Json& json);

/// Every block as decimals. Without `digits`, decimals stay as they were given and the rest gets enough digits.
Method in_decimals(const Method& method, std::optional<int> digits = {});

/// The blocks as decimals. Where that would lose something, such as a fraction, "given" holds the original.
Json method_json(const Method& method, std::optional<int> digits = {});
/// The blocks with their text as it stands.
Json verbatim_json(const Method& method);
/// The method in one of its family's other forms.
Json form_json(const Method& method, const std::string& form, std::optional<int> digits);

Json gains_json(const ControllerGains& gains);
ControllerGains gains_from_json(const Json& json);

/// A number, a list or a list of rows, as decimals in quotes.
Json value_json(const Value& value, int digits);

Json metrics_json(const Measurements& measurements);

/// Each under its own key. They are known to about ten digits.
Json witnesses_json(const Witnesses& witnesses);

}  // namespace stagecraft
