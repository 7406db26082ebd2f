#pragma once

#include "conditions/method/plot.h"

namespace stagecraft {

/// A pgfplots picture with its data. A field is shaded where it is negative.
std::string pgf_figure(const Plot& plot, bool has_log_axes = false);

}  // namespace stagecraft
