#pragma once

#include "conditions/method/analysis.h"

namespace stagecraft {

/// The forms that can be read off a tableau, those with the fewest registers first.
const std::vector<std::string>& recognized_forms();

/// The method with one of those forms, if its tableau has it to within its precision.
std::optional<Coefficients> with_storage(Analysis& analysis, const std::string& form);

}  // namespace stagecraft
