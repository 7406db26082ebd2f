#pragma once

#include "conditions/step/scheme_text.h"

namespace stagecraft {

/// A step of a standard kind, with unknowns for its coefficients.
struct ShapedScheme {
  SchemeText scheme;
  std::vector<std::string> constraints;
  /// A lower bound that a request gets unless it states one itself, such as stiff_order >= 3.
  std::string usual_metric = {};
  int usual_floor = 0;
};

std::vector<std::string> standard_shapes();
/// `shape` must be one of those.
ShapedScheme shaped_scheme(const std::string& shape, int stages, int order);

}  // namespace stagecraft
