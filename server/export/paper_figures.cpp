#include "server/export/paper_figures.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>

#include "server/export/latex.h"

namespace stagecraft {
namespace {

using PlanePoint = std::array<double, 2>;

class SampledField {
 public:
  explicit SampledField(const Plot& plot) : window_(plot.window) {
    constexpr double kLargest = 1e3;
    for (int row = 0; row <= kCells; ++row) {
      for (int column = 0; column <= kCells; ++column) {
        const double value = plot.field(x(column), y(row));
        values_.push_back(std::isnan(value) ? kLargest : std::clamp(value, -kLargest, kLargest));
      }
    }
  }

  /// One rectangle for each stretch of a row that lies inside.
  std::string shading() const {
    std::string text;
    for (int row = 0; row <= kCells; ++row) {
      double left = x(0);
      for (int column = 0; column <= kCells; ++column) {
        const bool is_inside = at(row, column) < 0, ends = column == kCells || (at(row, column + 1) < 0) != is_inside;
        if (!ends) continue;
        const double right = column == kCells ? x(kCells) : crossing(row, column, row, column + 1)[0];
        if (is_inside)
          text +=
              fmt::format("  ({:.5g},{:.5g}) rectangle ({:.5g},{:.5g})\n", left, y(row - 0.55), right, y(row + 0.55));
        left = right;
      }
    }
    return text.empty() ? "" : "\\fill[black!12]\n" + text + ";\n";
  }

  /// By marching squares, with an empty line after each piece.
  std::string outline() const {
    std::string text;
    for (int row = 0; row < kCells; ++row) {
      for (int column = 0; column < kCells; ++column) {
        const int rows[] = {row, row, row + 1, row + 1, row},
                  columns[] = {column, column + 1, column + 1, column, column};
        for (int side = 0, found = 0; side < 4; ++side) {
          if ((at(rows[side], columns[side]) < 0) == (at(rows[side + 1], columns[side + 1]) < 0)) continue;
          const PlanePoint point = crossing(rows[side], columns[side], rows[side + 1], columns[side + 1]);
          text += fmt::format("{:.5g} {:.5g}\n{}", point[0], point[1], ++found % 2 == 0 ? "\n" : "");
        }
      }
    }
    return text.empty()
               ? ""
               : "\\addplot[black, thick, line cap=round, empty line=jump, forget plot] table {\n" + text + "};\n";
  }

 private:
  static constexpr int kCells = 140;

  double x(double column) const { return window_.left + (window_.right - window_.left) * column / kCells; }
  double y(double row) const { return window_.bottom + (window_.top - window_.bottom) * row / kCells; }
  double at(int row, int column) const { return values_[row * (kCells + 1) + column]; }
  PlanePoint crossing(int row, int column, int other_row, int other_column) const {
    const double share = at(row, column) / (at(row, column) - at(other_row, other_column));
    return {x(column + share * (other_column - column)), y(row + share * (other_row - row))};
  }

  Window window_;
  std::vector<double> values_;
};

std::string curve_text(const Plot::Curve& curve, const Window& window, bool has_log_axes) {
  // TeX cannot place a point that lies far outside the picture.
  const double reach = 5 * std::max(window.right - window.left, window.top - window.bottom);
  std::string text = fmt::format("\\addplot+[{}] table {{\n", curve.marks    ? "only marks"
                                                              : has_log_axes ? ""
                                                                             : "no marks, unbounded coords=jump");
  for (const auto& [x, y] : curve.points) {
    const bool is_near = has_log_axes || (std::abs(x - window.left) < reach && std::abs(y - window.bottom) < reach);
    text += is_near ? fmt::format("{:.5g} {:.5g}\n", x, y) : "nan nan\n";
  }
  return text + fmt::format("}};\n\\addlegendentry{{{}}}\n", latex_text(curve.label));
}

}  // namespace

std::string pgf_figure(const Plot& plot, bool has_log_axes) {
  const Window& w = plot.window;
  const std::string axes =
      has_log_axes ? "xmode=log, ymode=log, grid=major"
                   : fmt::format("xmin={:.5g}, xmax={:.5g}, ymin={:.5g}, ymax={:.5g}, grid=major, axis on top{}",
                                 w.left, w.right, w.bottom, w.top, plot.equal_axes ? ", axis equal image" : "");
  std::string text = fmt::format(
      "\\begin{{tikzpicture}}\n\\begin{{axis}}[width=9.5cm, height=8cm, xlabel={{{}}}, ylabel={{{}}},\n  {},\n  legend "
      "cell align=left, legend pos=outer north east, legend style={{font=\\scriptsize}}]\n",
      latex_text(plot.x_label), latex_text(plot.y_label), axes);
  if (plot.field) {
    const SampledField field(plot);
    text += field.shading() + field.outline();
  }
  for (const Plot::Curve& curve : plot.curves) {
    if (!curve.points.empty()) text += curve_text(curve, w, has_log_axes);
  }
  return text + "\\end{axis}\n\\end{tikzpicture}\n";
}

}  // namespace stagecraft
