// Newton's iteration on coupled stages, in the basis of A's eigenvectors. The arrays u hold the stages' increments, k
// their slopes, w the increments in that basis, and r a residual and then its correction.
#include <fmt/format.h>

#include "conditions/core/roots.h"
#include "conditions/method/butcher_tableau.h"
#include "server/codegen/step_writer.h"

namespace stagecraft {
namespace {

class CoupledWriter : public StepWriter {
 public:
  CoupledWriter(const PreparedMethod& method, bool has_interpolant, bool is_dae)
      : StepWriter(method, has_interpolant, is_dae),
        radau_(method.radau.get()),
        blocks_(*eigenvalue_blocks(tableau_.a)) {}

  std::string stage(int i) const override {
    if (i >= stages()) {
      return for_each_entry(
                 fmt::format("s->z[i] = s->y[i] + h * ({})", combination(left_of_diagonal(tableau_with_dense_.a, i)))) +
             evaluation(time_at(tableau_with_dense_.c[i]), "z", fmt::format("k{}", i + 1));
    }
    if (i > 0) return "";
    const std::string check = "status = judge_iteration(s, iteration);\nif (status != TOO_MANY_STEPS) break;\n";
    return "if (s->knows_slope == 0) evaluate_jacobian(s);\ns->knows_slope = 1;\n" + factorizations() + prediction() +
           block_of("for (iteration = 0; iteration < NITERATIONS; iteration++)", slopes() + corrections() + check) +
           "if (status != SUCCESS) return VANISHING_STEP;\n";
  }

  std::string result() const override {
    if (radau_) {
      const std::string again =
          for_each_entry("s->z[i] = s->y[i] + s->estimate[i]") + evaluation("s->t", "z", "f") + filtered_defect("f");
      return filtered_defect("f_start") +
             "// After a rejection, a stiff component that started off its slow solution must not keep the estimate "
             "large.\n" +
             block_of("if (s->is_doubtful == 1)", block_of("if (squared_error(s) > 1.0)", again));
    }
    const std::string estimate =
        for_each_entry(fmt::format("s->estimate[i] = h * ({})", combination(error_weights("b"))));
    if (vanishes(tableau_.a.back() - tableau_.b))
      return (is_adaptive_ || !method_.dense.empty() ? slopes() : "") + estimate;
    return slopes() + for_each_entry(fmt::format("s->next[i] = s->y[i] + h * ({})", combination(tableau_.b))) +
           estimate;
  }

  std::string interpolant_term(int power) const override {
    const std::string value = radau_ ? sum_of("u", radau_->to_powers[power - 1])
                                     : fmt::format("h * ({})", combination(dense_weights("b", power)));
    return for_each_entry(fmt::format("s->d{}[i] = {}", power, value));
  }

  std::string pass_on() const override {
    std::string text = "s->knows_slope = 0;\n";
    for (int k = 0; k < stages() && radau_; ++k)
      text += for_each_entry(fmt::format("s->p{}[i] = {}", k + 1, sum_of("u", radau_->to_powers[k])));
    return text + (radau_ ? "s->last_step = h;\ns->attempts = 0;\n" : "");
  }

  std::string members() const override {
    std::vector<std::string> arrays, swaps;
    for (int k = 1; k <= stages(); ++k) arrays.push_back(fmt::format("u{}[NPADDED]", k));
    for (int k = 1; k <= stages() && radau_; ++k) arrays.push_back(fmt::format("p{}[NPADDED]", k));
    for (int b = 0; b < length(blocks_); ++b) {
      arrays.push_back(fmt::format("w{0}[NPADDED], r{0}[NPADDED]", b + 1));
      if (!is_complex(b)) continue;
      arrays.push_back(fmt::format("wi{0}[NPADDED], ri{0}[NPADDED], lu{0}[NPAIR], lui{0}[NPAIR]", b + 1));
      swaps.push_back(fmt::format("swaps{}[NEQ]", b + 1));
    }
    return "\ndouble " + join(arrays) + ";" + (swaps.empty() ? "" : "\nint " + join(swaps) + ";");
  }

 private:
  /// There is room for the factors of one real matrix, so any further real eigenvalue is handled like a pair.
  bool is_complex(int b) const { return b > 0 || blocks_[b].imaginary != 0; }
  Complex shift_of(int b) const { return 1.0 / Complex(blocks_[b].real, blocks_[b].imaginary); }

  static std::string sum_of(const std::string& arrays, const std::vector<double>& weights) {
    std::vector<std::string> terms;
    for (size_t k = 1; k <= weights.size(); ++k) terms.push_back(fmt::format("s->{}{}[i]", arrays, k));
    return weighted_sum(weights, terms);
  }

  std::string factorizations() const {
    std::string text;
    for (int b = 0; b < length(blocks_); ++b) {
      const std::string real = double_literal(shift_of(b).real()), imaginary = double_literal(shift_of(b).imag());
      text += is_complex(b) ? fmt::format(
                                  "s->report.factorizations++;\nstatus = factor_pair(({0}) / h, ({1}) / h, "
                                  "s->jacobian, s->lu{2}, s->lui{2}, s->swaps{2});\n",
                                  real, imaginary, b + 1)
                            : fmt::format("status = factor(s, ({}) / h);\n", real);
      text += "if (status != SUCCESS) return status;\n";
    }
    return text;
  }

  std::string prediction() const {
    std::string text = "s->rate = sqrt(s->rate);\nif (!(fabs(s->last_step) > 0.0)) s->rate = 1.0;\n", extrapolation;
    for (int j = 1; j <= stages(); ++j) text += for_each_entry(fmt::format("s->u{}[i] = 0.0", j));
    for (int j = 0; j < stages() && radau_; ++j) {
      std::string value;
      for (int k = 1; k <= stages(); ++k) value += fmt::format("{}share * (s->p{}[i]", k == 1 ? "" : " + ", k);
      extrapolation +=
          fmt::format("share = 1.0 + {} * (h / s->last_step);\n", double_literal(radau_->nodes[j])) +
          for_each_entry(fmt::format("s->u{}[i] = {}{} - s->z[i]", j + 1, value, std::string(stages(), ')')));
    }
    if (radau_) {
      text +=
          "s->is_doubtful = 0;\nif (s->attempts > 0 || !(fabs(s->last_step) > 0.0)) s->is_doubtful = "
          "1;\ns->attempts++;\n"
          "// The polynomial of the last step predicts the stages.\n" +
          block_of(
              fmt::format("if (fabs(h) <= {} * fabs(s->last_step))", double_literal(AdaptiveRadau::kLongestPrediction)),
              for_each_entry("s->z[i] = " + sum_of("p", std::vector(stages(), 1.0))) + extrapolation);
    }
    for (int b = 0; b < length(blocks_); ++b) {
      text += for_each_entry(fmt::format("s->w{}[i] = {}", b + 1, sum_of("u", blocks_[b].to_real)));
      if (is_complex(b))
        text += for_each_entry(fmt::format("s->wi{}[i] = {}", b + 1, sum_of("u", blocks_[b].to_imaginary)));
    }
    return text;
  }

  std::string slopes() const {
    std::string text;
    for (int j = 0; j < stages(); ++j) {
      text += for_each_entry(fmt::format("s->z[i] = s->y[i] + s->u{}[i]", j + 1)) +
              evaluation(time_at(tableau_.c[j]), "z", fmt::format("k{}", j + 1));
    }
    return text;
  }

  /// Sets the array to `first` + M · `second` / h.
  std::string with_mass_term(const std::string& array, const std::string& first, const std::string& second) const {
    if (!is_dae_) return for_each_entry(fmt::format("s->{}[i] = {} + (1.0 / h) * ({})", array, first, second));
    return for_each_entry(fmt::format("s->{}[i] = {}", array, first)) +
           for_each_entry(fmt::format("s->z[i] = (1.0 / h) * ({})", second)) +
           fmt::format("add_mass_times(s->z, s->{});\n", array);
  }

  std::string corrections() const {
    std::string text, updates = "s->estimate[i] = 0.0;\n";
    std::vector<std::string> terms;
    std::vector<std::vector<double>> weights(stages());
    const auto add_coordinate = [&](const std::string& suffix, const std::vector<double>& from) {
      terms.push_back(fmt::format("s->r{}[i]", suffix));
      updates += fmt::format("s->w{0}[i] += s->r{0}[i];\n", suffix);
      for (int j = 0; j < stages(); ++j) weights[j].push_back(from[j]);
    };
    for (int b = 0; b < length(blocks_); ++b) {
      const std::string real = std::to_string(b + 1), imaginary = "i" + real;
      const std::vector<std::string> w{"s->w" + real + "[i]", "s->w" + imaginary + "[i]"};
      const Complex g = shift_of(b);
      text += with_mass_term("r" + real, sum_of("k", blocks_[b].to_real), weighted_sum({-g.real(), g.imag()}, w));
      add_coordinate(real, blocks_[b].from_real);
      if (!is_complex(b)) {
        text += solution_of("r" + real);
        continue;
      }
      text += with_mass_term("r" + imaginary, sum_of("k", blocks_[b].to_imaginary),
                             weighted_sum({-g.imag(), -g.real()}, w)) +
              fmt::format("solve_pair(s->lu{0}, s->lui{0}, s->swaps{0}, s->r{0}, s->ri{0});\n", real);
      add_coordinate(imaginary, blocks_[b].from_imaginary);
    }
    for (int j = 0; j < stages(); ++j) {
      updates += fmt::format("change = {};\ns->u{}[i] += change;\ns->estimate[i] += {} * fabs(change);\n",
                             weighted_sum(weights[j], terms), j + 1, double_literal(1.0 / stages()));
    }
    return text + block_of("for (i = 0; i < NPADDED; i++)",
                           updates + fmt::format("s->next[i] = s->y[i] + s->u{}[i];\n", stages()));
  }

  /// The defect of the collocation polynomial at the start of the step, damped by the real block's matrix.
  std::string filtered_defect(const std::string& slope) const {
    std::vector<double> weights = radau_->to_powers[0];
    for (double& weight : weights) weight = -weight;
    return with_mass_term("estimate", "s->" + slope + "[i]", sum_of("u", weights)) + solution_of("estimate");
  }

  ButcherTableau tableau_{method_}, tableau_with_dense_{extended_};
  const AdaptiveRadau* radau_;
  std::vector<EigenvalueBlock> blocks_;
};

}  // namespace

std::unique_ptr<StepWriter> coupled_step_writer(const PreparedMethod& method, bool has_interpolant, bool is_dae) {
  return std::make_unique<CoupledWriter>(method, has_interpolant && !method.radau, is_dae);
}

}  // namespace stagecraft
