#include "server/codegen/step.h"

#include <fmt/format.h>

#include "conditions/method/butcher_tableau.h"
#include "conditions/method/interpolant.h"
#include "conditions/method/model.h"

namespace stagecraft {
namespace {

using Weights = std::vector<double>;

bool is_nystrom(const Coefficients& method) { return method.family->steppers().demand == Demand::kSecondOrder; }
bool has_step(const Coefficients& method, StepKind kind) { return method.family->info().step == kind; }

std::string for_each_entry(const std::string& statement, const char* count = "NEQ") {
  return fmt::format("for (i = 0; i < {}; i++) {};\n", count, statement);
}

std::string evaluation(const std::string& time, const std::string& point, const std::string& result) {
  return fmt::format("slope({}, s->{}, s->q, s->modes, s->{});\ns->report.evaluations++;\n", time, point, result);
}

std::string step_function(const std::string& head, const std::string& body) {
  const std::string size = identifiers_in(body).contains("h") ? "h = s->step;\n" : "";
  return fmt::format("{} {{\n  double h;\n  int i, status;\n  {}\n}}\n\n", head, join(lines_of(size + body), "\n  "));
}

/// What the steps of all families share. The stages are the arrays k1, k2 and so on.
class StepWriter {
 public:
  StepWriter(const PreparedMethod& method, bool has_interpolant, bool is_dae)
      : method_(method.coefficients),
        extended_(has_interpolant ? with_dense_stages(method_) : method_),
        is_dae_(is_dae),
        is_adaptive_(method.is_adaptive()),
        rounding_(std::clamp(kGrowthOfRounding * method.accuracy, 1e-16, 1e-12)) {}
  virtual ~StepWriter() = default;

  virtual std::string stage(int i) const = 0;
  /// Fills next and estimate.
  virtual std::string result() const = 0;
  /// Fills the array that is the coefficient of this power of the share of the step.
  virtual std::string interpolant_term(int power) const = 0;
  /// After an accepted step.
  virtual std::string pass_on() const = 0;

  int stages() const { return method_.size(); }
  int all_stages() const { return extended_.size(); }

 protected:
  /// A transformation magnifies the rounding of the coefficients by up to this much.
  static constexpr double kGrowthOfRounding = 1e3;

  /// Zeros and ones that rounding has blurred are exact again.
  Weights rounded(const Vector& entries) const {
    Weights weights;
    for (const Expr& entry : entries) {
      const double value(entry), whole = std::round(value);
      weights.push_back(std::abs(whole) <= 1 && std::abs(value - whole) <= rounding_ ? whole : value);
    }
    return weights;
  }

  std::string combination(const Vector& entries, const std::string& index = "i") const {
    std::string text;
    int stage = 0;
    for (const double weight : rounded(entries)) {
      ++stage;
      if (weight == 0) continue;
      const std::string factor = std::abs(weight) == 1 ? "" : double_literal(std::abs(weight)) + " * ";
      const char* sign = weight < 0 ? (text.empty() ? "-" : " - ") : (text.empty() ? "" : " + ");
      text += fmt::format("{}{}s->k{}[{}]", sign, factor, stage, index);
    }
    return text.empty() ? "0.0" : text;
  }

  static Vector left_of_diagonal(const Matrix& a, int i) { return {a[i].begin(), a[i].begin() + i}; }
  bool vanishes(const Vector& entries) const { return combination(entries) == "0.0"; }
  std::string time_at(const Expr& node) const {
    const double share = rounded({node})[0];
    return share == 0 ? "s->t" : share == 1 ? "s->next_t" : fmt::format("s->t + ({}) * h", double_literal(share));
  }
  std::string solution_of(const std::string& array) const {
    return is_dae_ ? fmt::format("solve_linear(s->lu, s->dense, s->swaps, s->uses_dense, s->{});\n", array)
                   : fmt::format("solve_sparse(s->lu, s->{});\n", array);
  }
  Vector dense_weights(const std::string& block, int power) const {
    return transpose(method_.dense.at(dense_key(block)).matrix())[power - 1];
  }
  Vector error_weights(const std::string& block) const {
    return is_adaptive_ ? method_.vector(block) - method_.vector(block + "_embedded") : Vector();
  }

  static std::string first_stage() {
    return fmt::format("if (s->knows_slope == 0) {{\n  {}\n}}\ns->knows_slope = 1;\n",
                       join(lines_of(evaluation("s->t", "y", "k1")), "\n  "));
  }

  /// `rows` are those of all stages, and a stage with the row `weights` at the node 1 is the next step's first.
  std::string reuse_of_last_stage(const Matrix& rows, const Vector& nodes, Vector weights) const {
    weights.resize(rows.size());
    const auto is_at_end = [&](int i) {
      return i < all_stages() && vanishes({nodes[i] - 1}) && vanishes(rows[i] - weights);
    };
    const auto copy = [](int i) { return for_each_entry(fmt::format("s->k1[i] = s->k{}[i]", i + 1)); };
    if (!vanishes(rows[0]) || !vanishes({nodes[0]})) return "";
    if (is_at_end(stages() - 1)) return copy(stages() - 1);
    return is_at_end(stages()) ? "s->knows_slope = s->has_interpolant;\n" + copy(stages()) : "s->knows_slope = 0;\n";
  }

  const Coefficients& method_;
  const Coefficients extended_;
  bool is_dae_, is_adaptive_;
  double rounding_;
};

class RungeKuttaWriter : public StepWriter {
 public:
  using StepWriter::StepWriter;

  std::string stage(int i) const override {
    const Vector row = left_of_diagonal(tableau_.a, i);
    const double diagonal(tableau_.a[i][i]);
    const std::string time = time_at(tableau_.c[i]), name = fmt::format("k{}", i + 1);
    if (diagonal == 0 && i == 0 && time == "s->t") return first_stage();
    if (diagonal == 0)
      return for_each_entry(fmt::format("s->z[i] = s->y[i] + h * ({})", combination(row))) +
             evaluation(time, "z", name);
    return for_each_entry("s->known[i] = " + combination(hadamard(row, Vector(i, 1 / tableau_.a[i][i])))) +
           fmt::format("status = solve_stage(s, {}, ({}) / h);\nif (status != SUCCESS) return status;\n", time,
                       double_literal(1 / diagonal)) +
           for_each_entry(fmt::format("s->{}[i] = s->f[i]", name));
  }

  std::string result() const override {
    const bool ends_with_result =
        stages() > 1 || has_implicit_stages(method_) ? vanishes(tableau_.a[stages() - 1] - tableau_.b) : false;
    std::string text =
        for_each_entry(ends_with_result ? "s->next[i] = s->z[i]"
                                        : fmt::format("s->next[i] = s->y[i] + h * ({})", combination(tableau_.b)));
    if (!is_dae_)
      return text + for_each_entry(fmt::format("s->estimate[i] = h * ({})", combination(error_weights("b"))));
    return text +
           "// The slopes say nothing of the algebraic variables, so the iteration's matrix carries the estimate to "
           "them.\n" +
           for_each_entry(fmt::format("s->estimate[i] = s->factored * h * ({})", combination(error_weights("b")))) +
           solution_of("estimate");
  }

  std::string interpolant_term(int power) const override {
    return for_each_entry(fmt::format("s->d{}[i] = h * ({})", power, combination(dense_weights("b", power))));
  }

  std::string pass_on() const override {
    return reuse_of_last_stage(tableau_.a, tableau_.c, tableau_.b) +
           (has_implicit_stages(method_) ? "s->jacobian_age++;\ns->factors_age++;\n" : "");
  }

 private:
  ButcherTableau tableau_{extended_};
};

/// The state is the positions and then the velocities, so the second half of each stage is an acceleration.
class NystromWriter : public StepWriter {
 public:
  using StepWriter::StepWriter;

  std::string stage(int i) const override {
    const Expr& node = extended_.vector("c")[i];
    if (i == 0 && node.is_zero()) return first_stage();
    return positions("z", fmt::format("s->y[i] + h * (({}) * s->y[NHALF + i] + h * ({}))", double_literal(double(node)),
                                      sum_of(left_of_diagonal(a_, i)))) +
           evaluation(time_at(node), "z", fmt::format("k{}", i + 1));
  }

  std::string result() const override {
    return positions("next",
                     fmt::format("s->y[i] + h * (s->y[NHALF + i] + h * ({}))", sum_of(method_.vector("b_bar")))) +
           velocities("next", fmt::format("s->y[NHALF + i] + h * ({})", sum_of(method_.vector("b")))) +
           positions("estimate", fmt::format("h * h * ({})", sum_of(error_weights("b_bar")))) +
           velocities("estimate", fmt::format("h * ({})", sum_of(error_weights("b"))));
  }

  std::string interpolant_term(int power) const override {
    const std::string name = fmt::format("d{}", power), drift = power == 1 ? "h * s->y[NHALF + i] + " : "";
    return positions(name, fmt::format("{}h * h * ({})", drift, sum_of(dense_weights("b_bar", power)))) +
           velocities(name, fmt::format("h * ({})", sum_of(dense_weights("b", power))));
  }

  std::string pass_on() const override {
    return reuse_of_last_stage(a_, extended_.vector("c"), method_.vector("b_bar"));
  }

 private:
  std::string sum_of(const Vector& weights) const { return combination(weights, "NHALF + i"); }
  static std::string positions(const std::string& array, const std::string& value) {
    return for_each_entry(fmt::format("s->{}[i] = {}", array, value), "NHALF");
  }
  static std::string velocities(const std::string& array, const std::string& value) {
    return for_each_entry(fmt::format("s->{}[NHALF + i] = {}", array, value), "NHALF");
  }

  Matrix a_ = extended_.matrix("A");
};

/// In the form without products with the Jacobian (Hairer and Wanner, Solving Ordinary Differential Equations II,
/// IV.7).
class RosenbrockWriter : public StepWriter {
 public:
  RosenbrockWriter(const PreparedMethod& method, bool has_interpolant, bool is_dae, bool depends_on_time)
      : StepWriter(method, has_interpolant, is_dae), depends_on_time_(depends_on_time) {}

  std::string stage(int i) const override {
    std::string text = i == 0 ? "if (s->knows_slope == 0) evaluate_jacobian(s);\ns->knows_slope = 1;\n" : "";
    if (i == 0 || !vanishes({gamma_[i][i] - gamma_[i - 1][i - 1]})) {
      text += fmt::format("status = factor(s, ({}) / h);\nif (status != SUCCESS) return{};\n",
                          double_literal(double(back_[i][i])), i < stages() ? " status" : "");
    }
    const bool is_at_start = vanishes(a_[i]);
    if (!is_at_start && (i == stages() || !vanishes(a_[i] - a_[i - 1]))) {
      const bool continues_last =
          i != stages() && !vanishes(a_[i - 1]) && combination(a_[i] - a_[i - 1]) == fmt::format("s->k{}[i]", i);
      text += for_each_entry(continues_last ? fmt::format("s->z[i] += s->k{}[i]", i)
                                            : fmt::format("s->z[i] = s->y[i] + ({})", combination(a_[i])));
      text += evaluation(time_at(sum(alpha_[i])), "z", "f");
    }
    std::string right = is_at_start ? "s->f_start[i]" : "s->f[i]";
    if (depends_on_time_ && !vanishes({sum(gamma_[i])}))
      right += fmt::format(" + ({}) * h * s->f_t[i]", double_literal(double(sum(gamma_[i]))));
    const std::string earlier = fmt::format("(1.0 / h) * ({})", combination(Vector(i) - left_of_diagonal(back_, i))),
                      name = fmt::format("k{}", i + 1);
    text += for_each_entry(fmt::format("s->{}[i] = {}{}", name, right, i == 0 || is_dae_ ? "" : " + " + earlier));
    if (i > 0 && is_dae_)
      text +=
          for_each_entry("s->estimate[i] = " + earlier) + fmt::format("add_mass_times(s->estimate, s->{});\n", name);
    return text + solution_of(name);
  }

  std::string result() const override {
    return for_each_entry(fmt::format("s->next[i] = s->y[i] + ({})", transformed(method_.vector("b")))) +
           for_each_entry("s->estimate[i] = " + transformed(error_weights("b")));
  }
  std::string interpolant_term(int power) const override {
    return for_each_entry(fmt::format("s->d{}[i] = {}", power, transformed(dense_weights("b", power))));
  }
  std::string pass_on() const override { return "s->knows_slope = 0;\n"; }

 private:
  std::string transformed(Vector weights) const {
    weights.resize(back_.size());
    return combination(transpose(back_) * weights);
  }

  bool depends_on_time_;
  Matrix alpha_ = extended_.matrix("alpha"), gamma_ = extended_.matrix("gamma"), back_ = inverse(gamma_),
         a_ = alpha_ * back_;
};

std::unique_ptr<StepWriter> writer_for(const PreparedMethod& method, bool has_interpolant, bool is_dae,
                                       bool depends_on_time) {
  if (is_nystrom(method.coefficients)) return std::make_unique<NystromWriter>(method, has_interpolant, is_dae);
  if (has_step(method.coefficients, StepKind::kRungeKutta))
    return std::make_unique<RungeKuttaWriter>(method, has_interpolant, is_dae);
  return std::make_unique<RosenbrockWriter>(method, has_interpolant, is_dae, depends_on_time);
}

}  // namespace

std::string generator_objection(const Coefficients& method) {
  if (has_step(method, StepKind::kRosenbrock)) return "";
  if (is_nystrom(method)) return has_implicit_stages(method) ? "takes explicit Nyström methods only" : "";
  if (!has_step(method, StepKind::kRungeKutta)) return "takes the families rk, rkn and rosenbrock only";
  return method.family->implicitness(method) == Implicitness::kFullyImplicit ? "takes no method with coupled stages"
                                                                             : "";
}

StepCode::StepCode(const PreparedMethod& method, bool has_interpolant, bool is_dae, bool depends_on_time) {
  const std::unique_ptr<StepWriter> writer = writer_for(method, has_interpolant, is_dae, depends_on_time);
  std::string step, extension;
  std::vector<std::string> names;
  for (int i = 0; i < writer->all_stages(); ++i) {
    (i < writer->stages() ? step : extension) += writer->stage(i);
    names.push_back(fmt::format("k{}[NEQ]", i + 1));
  }
  const int degree = has_interpolant ? dense_degree(method.coefficients) : 1;
  interpolant = "s->y[i]";
  for (int power = 1; power <= degree; ++power) {
    extension += has_interpolant ? writer->interpolant_term(power) : for_each_entry("s->d1[i] = s->next[i] - s->y[i]");
    names.push_back(fmt::format("d{}[NEQ]", power));
    interpolant += fmt::format(" + share * (s->d{}[i]", power);
  }
  interpolant += std::string(degree, ')');
  if (method.is_implicit()) names.emplace_back("f_start[NEQ]");
  if (depends_on_time) names.emplace_back("f_t[NEQ]");
  arrays = "double " + join(names) + ";";
  functions = step_function("// Fills next and estimate.\nstatic int take_step(Solver *s)",
                            step + writer->result() + "return SUCCESS;\n") +
              step_function("// Fills the coefficients of the interpolant.\nstatic void prepare_interpolant(Solver *s)",
                            extension) +
              step_function("// Keeps what the next step can use.\nstatic void pass_on(Solver *s)", writer->pass_on());
}

}  // namespace stagecraft
