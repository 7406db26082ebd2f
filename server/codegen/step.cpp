#include "server/codegen/step.h"

#include <fmt/format.h>

#include "conditions/method/butcher_tableau.h"
#include "conditions/method/interpolant.h"
#include "conditions/method/model.h"
#include "server/codegen/step_writer.h"

namespace stagecraft {
namespace {

bool is_nystrom(const Coefficients& method) { return method.family->steppers().demand == Demand::kSecondOrder; }
bool has_step(const Coefficients& method, StepKind kind) { return method.family->info().step == kind; }

std::string step_function(const std::string& head, const std::string& body) {
  const std::string size = identifiers_in(body).contains("h") ? "h = s->step;\n" : "";
  return fmt::format("{} {{\n  double h, share, change;\n  int i, iteration, status;\n  {}\n}}\n\n", head,
                     join(lines_of(size + body), "\n  "));
}

class RungeKuttaWriter : public StepWriter {
 public:
  using StepWriter::StepWriter;

  std::string stage(int i) const override {
    const Vector row = left_of_diagonal(tableau_.a, i);
    const double diagonal(tableau_.a[i][i]);
    const std::string time = time_at(tableau_.c[i]), name = fmt::format("k{}", i + 1);
    if (diagonal == 0 && i == 0 && time == "s->t") return first_stage();
    if (diagonal == 0)
      return for_each_entry("s->z[i] = " + advanced("s->y[i]", "h", row)) + evaluation(time, "z", name);
    return implicit_stage(combination(hadamard(row, Vector(i, 1 / tableau_.a[i][i]))), diagonal, time, name);
  }

  std::string result() const override {
    const bool ends_with_result =
        stages() > 1 || has_implicit_stages(method_) ? vanishes(tableau_.a[stages() - 1] - tableau_.b) : false;
    std::string text = for_each_entry(ends_with_result ? "s->next[i] = s->z[i]"
                                                       : "s->next[i] = " + advanced("s->y[i]", "h", tableau_.b));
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

  std::string pass_on() const override { return reuse_of_last_stage(tableau_.a, tableau_.c, tableau_.b); }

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
    const std::string drift = fmt::format("s->y[i] + ({}) * h * s->y[NHALF + i]", double_literal(double(node)));
    return positions("z", advanced(drift, "h * h", left_of_diagonal(a_, i), "NHALF + i")) +
           evaluation(time_at(node), "z", fmt::format("k{}", i + 1));
  }

  std::string result() const override {
    return positions("next", advanced("s->y[i] + h * s->y[NHALF + i]", "h * h", method_.vector("b_bar"), "NHALF + i")) +
           velocities("next", advanced("s->y[NHALF + i]", "h", method_.vector("b"), "NHALF + i")) +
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

/// Each component moves by a quotient of its slopes.
class RationalWriter : public StepWriter {
 public:
  using StepWriter::StepWriter;

  std::string stage(int i) const override {
    return for_each_entry("s->z[i] = " + advanced("s->y[i]", "h", left_of_diagonal(a_, i))) +
           evaluation(time_at(sum(a_[i])), "z", fmt::format("k{}", i + 1));
  }

  std::string result() const override {
    const Matrix w = method_.matrix("w");
    const Vector& d = method_.vector("d");
    std::vector<std::string> products, sizes;
    for (int i = 0; i < stages(); ++i) {
      if (!vanishes(w[i])) products.push_back(fmt::format("s->k{}[i] * ({})", i + 1, combination(w[i])));
      sizes.push_back(fmt::format("fabs(({}) * s->k{}[i])", double_literal(double(d[i])), i + 1));
    }
    const Vector slopes = row_sums(w + transpose(w));
    const Expr value = sum(method_.vector("w")) / sum(d);
    const Vector linear = make_vector(stages(), [&](int i) { return (slopes[i] - value * d[i]) / sum(d); });
    return "// Where the denominator cancels, a component takes the quotient's linearization about equal slopes.\n" +
           block_of("for (i = 0; i < NEQ; i++)",
                    fmt::format("share = {};\nchange = {};\nif (fabs(share) > 1e-12 * ({})) change = ({}) / share;\n"
                                "s->next[i] = s->y[i] + h * change;\n",
                                combination(d), combination(linear), join(sizes, " + "), join(products, " + ")));
  }

  std::string interpolant_term(int) const override { return ""; }
  std::string pass_on() const override { return ""; }

 private:
  Matrix a_ = method_.matrix("A");
};

std::unique_ptr<StepWriter> writer_for(const PreparedMethod& method, bool has_interpolant, bool is_dae,
                                       bool depends_on_time) {
  if (is_nystrom(method.coefficients)) return std::make_unique<NystromWriter>(method, has_interpolant, is_dae);
  if (StepNeeds(method.coefficients).is_multistep) return multistep_writer(method);
  if (has_step(method.coefficients, StepKind::kAdditiveRungeKutta))
    return additive_step_writer(method, has_interpolant);
  if (has_step(method.coefficients, StepKind::kRational)) return std::make_unique<RationalWriter>(method, false, false);
  if (method.implicitness == Implicitness::kFullyImplicit) return coupled_step_writer(method, has_interpolant, is_dae);
  if (has_step(method.coefficients, StepKind::kRungeKutta))
    return std::make_unique<RungeKuttaWriter>(method, has_interpolant, is_dae);
  return std::make_unique<RosenbrockWriter>(method, has_interpolant, is_dae, depends_on_time);
}

}  // namespace

StepNeeds::StepNeeds(const Coefficients& method)
    : implicitness(method.family->implicitness(method)),
      is_split(method.family->steppers().demand == Demand::kSplit),
      is_multistep(has_step(method, StepKind::kMultistepRungeKutta) || has_step(method, StepKind::kImexMultistep)) {
  if (has_step(method, StepKind::kImexMultistep) && !method.vector("beta").back().is_zero())
    implicitness = Implicitness::kDiagonallyImplicit;
}

std::string generator_objection(const Coefficients& method) {
  if (is_nystrom(method)) return has_implicit_stages(method) ? "takes explicit Nyström methods only" : "";
  if (has_step(method, StepKind::kProgram)) return "takes no scheme. Its export runs with your own f";
  if (has_step(method, StepKind::kOther) || has_step(method, StepKind::kSplitting))
    return fmt::format("takes a method of the family {} only if that has an rkn form", method.family->name());
  const bool is_coupled = method.family->implicitness(method) == Implicitness::kFullyImplicit;
  if (is_coupled && !has_step(method, StepKind::kRungeKutta)) return "takes coupled stages only in the family rk";
  return is_coupled && !eigenvalue_blocks(ButcherTableau(method).a)
             ? "takes coupled stages only if the eigenvalues of A differ"
             : "";
}

StepCode::StepCode(const PreparedMethod& method, bool has_interpolant, bool is_dae, bool depends_on_time) {
  const std::unique_ptr<StepWriter> writer = writer_for(method, has_interpolant, is_dae, depends_on_time);
  std::string step, extension;
  std::vector<std::string> names;
  for (int i = 0; i < writer->all_stages(); ++i) {
    (i < writer->stages() ? step : extension) += writer->stage(i);
    names.push_back(fmt::format("k{}[NPADDED]", i + 1));
  }
  const int degree = method.radau ? writer->stages() : has_interpolant ? dense_degree(method.coefficients) : 1;
  interpolant = "s->y[i]";
  for (int power = 1; power <= degree; ++power) {
    extension += has_interpolant ? writer->interpolant_term(power) : for_each_entry("s->d1[i] = s->next[i] - s->y[i]");
    names.push_back(fmt::format("d{}[NPADDED]", power));
    interpolant += fmt::format(" + share * (s->d{}[i]", power);
  }
  interpolant += std::string(degree, ')');
  if (StepNeeds(method.coefficients).is_implicit()) names.emplace_back("f_start[NPADDED]");
  if (depends_on_time) names.emplace_back("f_t[NPADDED]");
  arrays = "double " + join(names) + ";" + writer->members();
  functions = step_function("// Fills next and estimate.\nstatic int take_step(Solver *s)",
                            step + writer->result() + "return SUCCESS;\n") +
              step_function("// Fills the coefficients of the interpolant.\nstatic void prepare_interpolant(Solver *s)",
                            extension) +
              step_function("// Keeps what the next step can use.\nstatic void pass_on(Solver *s)", writer->pass_on());
}

}  // namespace stagecraft
