#include <fmt/format.h>

#include "conditions/families/common/tableau.h"
#include "conditions/families/imex_multistep/stability.h"
#include "conditions/families/imex_multistep/step.h"
#include "conditions/metrics/accuracy.h"

namespace stagecraft {
namespace {

/// Σαⱼj^q/q! − Σβⱼj^(q−1)/(q−1)!, for the implicit or the explicit β.
Expr defect(const Coefficients& c, int q, bool is_explicit) {
  const auto taylor = [&](int n) {
    return make_vector(c.size(), [&](int j) { return power(j, n) / std::round(std::tgamma(n + 1)); });
  };
  return dot(c.vector("alpha"), taylor(q)) -
         (q ? dot(c.vector(is_explicit ? "beta_explicit" : "beta"), taylor(q - 1)) : 0);
}

class MultistepConditions : public OrderConditions {
 public:
  explicit MultistepConditions(Coefficients coefficients) : coefficients_(std::move(coefficients)) {}

  std::vector<Condition> all(int order) override {
    std::vector<Condition> conditions;
    for (int id = order == 1 ? 1 : 2 * order; id <= 2 * order + 1; ++id) {
      conditions.push_back({defect(coefficients_, id / 2, id % 2), 1, 1, id});
    }
    return conditions;
  }

  Description describe(const Condition& condition) const override {
    const int q = condition.id / 2;
    if (q == 0) return {"", "sum alpha_j = 0", "\\sum \\alpha_j = 0"};
    const bool is_explicit = condition.id % 2;
    return {
        "", fmt::format("sum alpha_j j^{0} = {0} sum beta{1}_j j^{2}", q, is_explicit ? "*" : "", q - 1),
        fmt::format("\\sum \\alpha_j j^{{{0}}} = {0} \\sum \\beta{1}_j j^{{{2}}}", q, is_explicit ? "^*" : "", q - 1)};
  }

 private:
  Coefficients coefficients_;
};

Metric error_constant(bool is_explicit) {
  return {
      .name = is_explicit ? "explicit_error_constant" : "error_constant",
      .better = Better::kNeither,
      .meaning = fmt::format("Error constant of the {} scheme, scaled by σ(1)", is_explicit ? "explicit" : "implicit"),
      .measure = [=](Analysis& a,
                     const Arguments&) { return defect(a.coefficients(), a.decided_order() + 1, is_explicit).value(); },
      .formula = [=](Model& m, const Arguments&) { return defect(m.coefficients(), m.shape().order + 1, is_explicit); },
      .is_signed = true};
}

class ImexMultistep : public Family {
 public:
  ImexMultistep()
      : Family({.name = "imex-multistep",
                .title = "IMEX multistep",
                .step = StepKind::kImexMultistep,
                .blocks = {{"alpha", 1, "Coefficients of the solution, oldest first"},
                           {"beta", 1, "Coefficients of the stiff part; they sum to 1"},
                           {"beta_explicit", 1, "Coefficients of the non-stiff part; the last is 0"}},
                .structures = {"imex"},
                .always_required = {"zero_stable"},
                .max_order = 12,
                .max_size = 8,
                .size_name = "steps",
                .first_index = 0}) {}

  void complete(Coefficients& c) const override {
    const int k = c.size() - 1;
    if (k < 1)
      throw InputError("wrong_shape", "A scheme with k steps has k+1 entries in each list, so at least 2.", "/alpha");
    if (c.vector("alpha")[k].is_zero()) {
      throw InputError("degenerate", "The last entry of alpha multiplies the new value, so it cannot be 0.", "/alpha");
    }
    if (!c.vector("beta_explicit")[k].is_zero()) {
      throw InputError("wrong_shape", "The last entry of beta_explicit must be 0. The lists run oldest first.",
                       "/beta_explicit");
    }
    const Expr scale = sum(c.vector("beta"));
    if (!scale.is_constant()) return;
    if (abs(scale.value()) <= 1e-14 * largest_magnitude(c.vector("beta"))) {
      throw InputError("degenerate", "beta sums to 0, so the scheme cannot be scaled to sum(beta) = 1.", "/beta");
    }
    if (abs(scale.value() - 1) < 1e-5) return;  // scaled already, and rounded
    for (auto& block : c.blocks) {
      for (Expr& entry : block.second.entries) entry = entry / scale;
    }
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    return formula == Formula::kMain ? std::make_unique<MultistepConditions>(c) : nullptr;
  }

  Vector normalization(const Coefficients& c) const override { return {sum(c.vector("beta")) - 1}; }

  std::vector<PlotKind> plots() const override { return multistep_plots(); }
  // Its steps are equal and have no stages, so it can look back along a delay.
  Steppers steppers() const override {
    Steppers steppers = steppers_of<MultistepStepper>(Demand::kSplit, true);
    steppers.takes_delay = true;
    steppers.steps_used = [](const Coefficients& c) { return c.size() - 1; };
    return steppers;
  }

  Coefficients parametrize(Model& model, int) const override {
    const int k = model.shape().stages;
    const auto list = [&](int count, double last) {
      return make_vector(k + 1, [&](int j) { return j < count ? model.unknown(j == k ? last : 0, 1) : 0; });
    };
    const Vector alpha = list(k + 1, 2), beta = list(k + 1, 2);
    model.set_origin("sum(beta) == 1");
    model.equate(sum(beta) - 1);
    return {this, {{"alpha", {alpha, 0}}, {"beta", {beta, 0}}, {"beta_explicit", {list(k, 0), 0}}}};
  }

  std::string hint(const Shape& shape) const override {
    if (shape.order <= shape.stages) return "";
    return fmt::format("Order {0} needs at least {0} steps, because the non-stiff part is extrapolated.", shape.order);
  }

 private:
  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), [](const Analysis&) { return 1; });
    metrics.push_back(error_constant(false));
    metrics.push_back(error_constant(true));
    append(metrics, multistep_stability_metrics());
    return metrics;
  }
};

}  // namespace

const Family& imex_multistep_family() {
  static const ImexMultistep family;
  return family;
}

}  // namespace stagecraft
