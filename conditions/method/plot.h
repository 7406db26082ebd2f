#pragma once

#include <array>
#include <functional>
#include <string>
#include <vector>

namespace stagecraft {

class Analysis;

struct Window {
  double left = -5, right = 5, bottom = -5, top = 5;
};

/// A picture as data: a field on a grid, shaded where it is negative, and curves.
struct Plot {
  struct Curve {
    std::string label;
    std::vector<std::array<double, 2>> points;
    bool marks = false;  // separate points, not a line
  };
  std::string x_label = "Re z", y_label = "Im z";
  bool equal_axes = true;
  Window window = {};  // one that shows the interesting part
  std::function<double(double x, double y)> field = {};
  std::vector<Curve> curves = {};
};

/// A plot that a family offers.
struct PlotKind {
  struct Parameter {
    std::string name;
    double value, low, high;
  };
  std::string name, title, caption;
  /// Two parameters are the real and imaginary parts of one complex number.
  std::vector<Parameter> parameters;
  std::function<Plot(Analysis&, const std::vector<double>& parameters)> draw;
  /// Unset if every method of the family has this plot.
  std::function<bool(Analysis&)> applies = {};
};

}  // namespace stagecraft
