#include "conditions/families/scheme/shapes.h"

#include "conditions/families/scheme/step_text.h"

namespace stagecraft {
namespace {

/// Nodes that come closer than this make weights that cancel.
constexpr double kLeastNodeGap = 0.05;

class ShapeWriter : StepText {
 public:
  using Shape = void (ShapeWriter::*)();

  ShapeWriter(int stages, int order) : StepText(std::max(stages + 1, order)), s_(stages), p_(order) {}

  static const std::vector<std::pair<std::string, Shape>>& shapes() {
    static const std::vector<std::pair<std::string, Shape>> all{
        {"exponential-rk", &ShapeWriter::exponential_runge_kutta},
        {"exponential-rosenbrock", &ShapeWriter::exponential_rosenbrock},
        {"mri-gark", &ShapeWriter::explicit_multirate},
        {"mri-gark-implicit", &ShapeWriter::implicit_multirate},
        {"general-linear", &ShapeWriter::general_linear},
        {"peer", &ShapeWriter::peer},
        {"two-derivative", &ShapeWriter::two_derivative},
        {"processed-splitting", &ShapeWriter::processed_splitting},
        {"nystrom", &ShapeWriter::general_nystrom}};
    return all;
  }

  ShapedScheme write(Shape shape) {
    (this->*shape)();
    result_.scheme = scheme;
    return result_;
  }

 private:
  std::string unknown(const std::string& name) {
    if (std::ranges::count(scheme.unknowns, name) == 0) scheme.unknowns.push_back(name);
    return name;
  }

  /// Unknown multiples of the vectors `stem`first, …, `stem`last. Row 0 has names with one index.
  Terms combination(const std::string& name, int row, const std::string& stem, int first, int last) {
    Terms terms;
    for (int j = first; j <= last; ++j)
      terms.push_back(unknown(row ? indexed(name, row, j) : indexed(name, j)) + "*" + indexed(stem, j));
    return terms;
  }

  std::string node(int i, double least = kLeastNodeGap) {
    result_.constraints.push_back(fmt::format("{} <= c{} <= 1", least, i));
    return unknown(indexed("c", i));
  }

  void usually(const std::string& metric, int floor) {
    if (floor > 0) std::tie(result_.usual_metric, result_.usual_floor) = std::pair(metric, floor);
  }

  /// Σₘ φₘ(argument) Σⱼ aₘᵢⱼ Dⱼ, over the stages before i.
  std::string phi_terms(int i, const std::string& argument, int lowest, int highest) {
    Terms terms;
    for (int m = lowest; m <= highest; ++m) {
      const std::string name = fmt::format("{}{}_", i > s_ ? "b" : "a", m);
      terms.push_back(
          times(fmt::format("phi({}, {}) @ ", m, argument), combination(name, i > s_ ? 0 : i, "D", 2, i - 1)));
    }
    return sum_of(terms);
  }

  // The form of Luan and Ostermann (J. Comput. Appl. Math. 256, 2014), in which ψ₁ vanishes for any unknowns.
  void exponential_runge_kutta() {
    constexpr int kStagesForStiffOrderFour = 6;
    scheme.parts = {"L", "N"};
    scheme.linear = {"L"};
    scheme.step = {"Z = h*L", "n = h*N(y)", "k = Z @ y + n"};
    const int highest = std::max(2, p_ - 1);
    for (int i = 2; i <= s_; ++i) {
      const std::string c = node(i), argument = c + "*Z";
      const std::string stage = sum_of(
          {fmt::format("y + {}*phi(1, {}) @ k", c, argument), phi_terms(i, argument, 2, std::min(i - 1, highest))});
      line(indexed("D", i), "h*N(" + stage + ") - n");
    }
    line("y", sum_of({"y + phi(1, Z) @ k", phi_terms(s_ + 1, "Z", 2, std::min(s_, highest))}));
    usually("stiff_order", std::min({p_, s_, s_ < kStagesForStiffOrderFour ? 3 : 4}));
  }

  // Hochbruck, Ostermann and Schweitzer, SIAM J. Numer. Anal. 47 (2009). The weights meet Σ bⱼ(z)cⱼ^q = q! φ_{q+1}(z).
  void exponential_rosenbrock() {
    scheme.step = {"Z = h*J(y)", "k = h*f(y)"};
    for (int i = 2; i <= s_; ++i) {
      const std::string c = node(i), argument = c + "*Z";
      line(indexed("U", i), sum_of({fmt::format("y + {}*phi(1, {}) @ k", c, argument), phi_terms(i, argument, 3, 3)}));
      line(indexed("D", i), fmt::format("h*f(U{0}) - k - Z @ (U{0} - y)", i));
    }
    const int highest = std::min(p_, s_ + 1);
    line("y", sum_of({"y + phi(1, Z) @ k", phi_terms(s_ + 1, "Z", 3, highest)}));
    for (int q = 2, factorial = 2; q < std::min(highest, 4); factorial *= ++q) {
      for (int m = 3; m <= highest; ++m) {
        Terms terms;
        for (int j = 2; j <= s_; ++j) terms.push_back(fmt::format("b{0}_{1}*c{1}^{2}", m, j, q));
        result_.constraints.push_back(fmt::format("{} == {}", sum_of(terms), m == q + 1 ? factorial : 0));
      }
    }
  }

  /// The fast flow from node i − 1 to node i, of `last`, forced by the slow stages so far (Sandu, SIAM J. Numer. Anal.
  /// 57, 2019).
  std::string fast_flow(int i, int last, const std::string& start) {
    const std::string from = i == 2 ? "0" : indexed("c", i - 1), to = i == last ? "1" : unknown(indexed("c", i));
    const std::string length = i == 2 ? to : fmt::format("({} - {})", to, from);
    if (last > 2) result_.constraints.push_back(fmt::format("{} >= {}", length, kLeastNodeGap));
    Terms arguments{"F", length + "*h", start, sum_of({length + "*S1", sum_of(combination("w", i, "D", 2, i - 1))})};
    if (i > 2 && p_ >= 3) arguments.push_back(sum_of(combination("v", i, "D", 2, i - 1)));
    if (i > 2 && p_ >= 5) arguments.push_back(sum_of(combination("x", i, "D", 2, i - 1)));
    return "flow(" + join(arguments) + ")";
  }

  void multirate(bool is_implicit) {
    scheme.parts = {"F", "S"};
    line("S1", "h*S(y)");
    for (int i = 2; i <= s_ + 1; ++i) {
      const std::string stage = indexed("Y", i), difference = fmt::format("h*S({}) - S1", stage);
      const std::string flow = fast_flow(i, s_ + 1, i == 2 ? "y" : indexed("Y", i - 1));
      line(is_implicit ? indexed("X", i) : stage, flow);
      if (is_implicit)
        line(stage, sum_of({indexed("X", i), sum_of(combination("u", i, "D", 2, i - 1)),
                            unknown("gamma") + "*(" + difference + ")"}));
      if (i <= s_) line(indexed("D", i), difference);
    }
    line("y", indexed("Y", s_ + 1));
    if (is_implicit) result_.constraints.emplace_back("0.1 <= gamma <= 1");
  }
  void explicit_multirate() { multirate(false); }
  void implicit_multirate() { multirate(true); }

  // Explicit, with scaled derivatives for inputs (Butcher, Numerical Methods for Ordinary Differential Equations, 5).
  void general_linear() {
    const int r = std::max(1, p_ - 1);
    for (int m = 1, factorial = 1; m <= r; factorial *= ++m)
      scheme.inputs.emplace_back(indexed("x", m), m == 1 ? "y(0, 1)" : fmt::format("y(0, {})/{}", m, factorial));
    const auto row = [&](const char* of_inputs, const char* of_slopes, int i, int slopes) {
      return sum_of({sum_of(combination(of_inputs, i, "x", 1, r)), sum_of(combination(of_slopes, i, "k", 1, slopes))});
    };
    for (int i = 1; i <= s_; ++i) line(indexed("k", i), "h*f(y + " + row("u", "a", i, i - 1) + ")");
    line("y", "y + " + row("v_", "b_", 0, s_));
    // The new derivatives come from the slopes and from lower derivatives, so V has no eigenvalue but 1 and 0.
    for (int m = r; m >= 1; --m)
      line(indexed("x", m),
           sum_of({sum_of(combination("v", m, "x", 1, m - 1)), sum_of(combination("b", m, "k", 1, s_))}));
    usually("input_order", p_ - 1);
  }

  // Explicit, and with every stage starting from the last one of the step before, which is y (Weiner, Biermann, Schmitt
  // and Podhaisky, Comput. Math. Appl. 55, 2008).
  void peer() {
    for (int i = 1; i <= s_; ++i) {
      scheme.inputs.emplace_back(indexed("F", i), i == s_ ? "y(0, 1)" : fmt::format("y({} - 1, 1)", node(i, -1)));
      line(indexed("Y", i),
           sum_of({"y", sum_of(combination("a", i, "F", 1, s_)), sum_of(combination("r", i, "G", 1, i - 1))}));
      line(indexed("G", i), fmt::format("h*f(Y{})", i));
    }
    for (int i = 1; i <= s_; ++i) line(indexed("F", i), indexed("G", i));
    line("y", indexed("Y", s_));
    usually("input_order", p_ - 1);
  }

  // One call of f for the slope, and a second derivative at each stage (Chan and Tsai, Numer. Algorithms 53, 2010).
  void two_derivative() {
    scheme.step = {"k = h*f(y)", "G1 = h*J(y) @ k"};
    for (int i = 2; i <= s_; ++i) {
      line(indexed("Y", i), sum_of({"y", node(i) + "*k", sum_of(combination("a", i, "G", 1, i - 1))}));
      line(indexed("G", i), fmt::format("h^2*J(Y{0}) @ f(Y{0})", i));
    }
    line("y", sum_of({"y + k", sum_of(combination("b", 0, "G", 1, s_))}));
  }

  // A symmetric kernel with `stages` kicks (Blanes, Casas and Ros, SIAM J. Sci. Comput. 21, 1999).
  void processed_splitting() {
    scheme.parts = {"K", "D"};
    scheme.reads = {{"K", {"D"}}, {"D", {"K"}}};
    for (int i = 1; i <= s_ + 1; ++i) {
      line("y", fmt::format("y + {}*h*D(y)", unknown(indexed("a", std::min(i, s_ + 2 - i)))));
      if (i <= s_) line("y", fmt::format("y + {}*h*K(y)", unknown(indexed("b", std::min(i, s_ + 1 - i)))));
    }
    for (int i = 1; i <= std::max(2, 2 * p_ - 4); ++i) {
      scheme.processor.push_back(fmt::format("y = y + {}*h*D(y)", unknown(indexed("z", i))));
      scheme.processor.push_back(fmt::format("y = y + {}*h*K(y)", unknown(indexed("w", i))));
    }
  }

  // For y″ = f(y, y′). D copies the velocity into the position's place (Hairer, Nørsett and Wanner, II.14).
  void general_nystrom() {
    scheme.parts = {"K", "D"};
    scheme.linear = {"D"};
    scheme.reads = {{"D", {"K"}}};
    line("k1", "h*K(y)");
    for (int i = 2; i <= s_; ++i) {
      const std::string position = times("h*D @ ", {node(i) + "*y", sum_of(combination("a_bar", i, "k", 1, i - 1))});
      line(indexed("k", i), "h*K(" + sum_of({"y", sum_of(combination("a", i, "k", 1, i - 1)), position}) + ")");
    }
    line("y", sum_of({"y", sum_of(combination("b", 0, "k", 1, s_)),
                      times("h*D @ ", {"y", sum_of(combination("b_bar", 0, "k", 1, s_))})}));
  }

  int s_, p_;
  ShapedScheme result_;
};

}  // namespace

std::vector<std::string> standard_shapes() {
  std::vector<std::string> names;
  for (const auto& shape : ShapeWriter::shapes()) names.push_back(shape.first);
  return names;
}

ShapedScheme shaped_scheme(const std::string& shape, int stages, int order) {
  const auto& shapes = ShapeWriter::shapes();
  return ShapeWriter(stages, order).write(std::ranges::find_if(shapes, [&](const auto& each) {
                                            return each.first == shape;
                                          })->second);
}

}  // namespace stagecraft
