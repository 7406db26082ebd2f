#include <fmt/format.h>

#include "conditions/families/common/tableau.h"
#include "conditions/families/multistep_rk/conditions.h"
#include "conditions/families/multistep_rk/region.h"
#include "conditions/families/multistep_rk/step.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/monotonicity.h"
#include "conditions/metrics/root_condition.h"

namespace stagecraft {
namespace {

constexpr int kMostSteps = 32, kUsualSteps = 2;

/// ρ(ζ) = ζᵏ − Σ θₗζˡ⁻¹.
Vector first_characteristic(const Coefficients& c) {
  Vector rho = Vector(c.vector("theta").size()) - c.vector("theta");
  rho.emplace_back(1);
  return rho;
}

/// Its values are the k − 1 old steps, the stages and the result.
SpijkerForm multistep_form(const Coefficients& c) {
  const MultistepScheme scheme(c);
  const int old = scheme.steps() - 1, size = old + scheme.stages() + 1;
  const auto input = [&](int i, int l) { return i < old ? Expr(i == l ? 1 : 0) : scheme.values[i - old][l]; };
  const auto slope = [&](int i, int j) {
    if (i < old || j == size - 1) return Expr();
    return j < old ? scheme.old_slopes[i - old][j] : scheme.slopes[i - old][j - old];
  };
  return {make_matrix(size, scheme.steps(), input), make_matrix(size, slope)};
}

Vector last_stage_residuals(const Coefficients& c) {
  const MultistepScheme scheme(c);
  Vector residuals;
  for (const Matrix* block : {&scheme.values, &scheme.old_slopes, &scheme.slopes})
    append(residuals, block->back() - (*block)[scheme.stages() - 1]);
  return residuals;
}

int calls_per_step(const Analysis& analysis) {
  const MultistepScheme scheme(analysis.coefficients());
  const bool needs_last_slope = scheme.starts_at_last_step() || scheme.uses_old_slopes();
  const int own_stages = scheme.stages() - scheme.starts_at_last_step();
  return std::max(1, own_stages + (needs_last_slope && !analysis.decide_all_zero(last_stage_residuals)));
}

class MultistepRungeKutta : public Family {
 public:
  MultistepRungeKutta()
      : Family({.name = "multistep-rk",
                .title = "Multistep Runge–Kutta",
                .step = StepKind::kMultistepRungeKutta,
                .stage_matrix = "A",
                .blocks = {{"D", 2, "The steps' shares in each stage, oldest first", kOptional, kFull, "theta"},
                           {"A_hat", 2, "The old steps' slopes in each stage", kOptional, kFull, "theta", 1},
                           {"A", 2, "The stages' slopes in each stage", kOptional},
                           {"theta", 1, "The steps' shares in the result", Block::Role::kRequired, kFull, "theta"},
                           {"b_hat", 1, "The old steps' slopes in the result", kOptional, kFull, "theta", 1},
                           {"b", 1, "The stages' slopes in the result"}},
                .structures = {"explicit", "dirk", "implicit"},
                .options = {{"steps", "How many steps a step uses; 2 by default"}},
                .always_required = {"zero_stable"},
                .max_order = 12,
                .max_size = kMostSteps}) {}

  // What is left out makes each stage start from uₙ, so a linear multistep method needs only theta, b_hat and b.
  void complete(Coefficients& c) const override {
    const int k = length(c.vector("theta")), s = length(c.vector("b"));
    if (!c.has("A") && s > 1) throw InputError("missing_key", "A method with several stages needs \"A\".", "/A");
    c.blocks.try_emplace("A", Matrix{{0}});
    c.blocks.try_emplace("D", make_matrix(s, k, [&](int, int l) { return l == k - 1 ? 1 : 0; }));
    if (k > 1) c.blocks.try_emplace("A_hat", Matrix(s, Vector(k - 1)));
    if (k > 1) c.blocks.try_emplace("b_hat", Vector(k - 1));
    const Expr scale = sum(c.vector("b")) + (k > 1 ? sum(c.vector("b_hat")) : 0);
    if (scale.is_constant() && abs(scale.value()) < 1e-14)
      throw InputError("degenerate", "b_hat and b sum to 0, so the method does not converge.", "/b");
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    return formula == Formula::kMain ? std::make_unique<MultistepTreeConditions>(c) : nullptr;
  }

  std::vector<PlotKind> plots() const override { return {multistep_region_plot()}; }

  Steppers steppers() const override {
    Steppers steppers = steppers_of<MultistepRkStepper>(Demand::kFirstOrder, true);
    steppers.steps_used = [](const Coefficients& c) { return length(c.vector("theta")); };
    return steppers;
  }

  Coefficients parametrize(Model& model, int) const override {
    const Shape& shape = model.shape();
    const int s = shape.stages, k = shape.option("steps", kUsualSteps);
    const bool is_explicit = shape.structure == "explicit";
    // The first stage is uₙ, unless it is the only one of an implicit method.
    const int first = is_explicit || s > 1 ? 1 : 0;
    const auto shares = [&](int i) {
      Vector row = make_vector(k - 1, [&](int) { return i < first ? 0 : model.unknown(0.3 / k, 0.3 / k); });
      row.push_back(1 - sum(row));
      return row;
    };
    const auto old_slopes = [&](int i) {
      return make_vector(k - 1, [&](int) { return i < first ? 0 : model.unknown(0.2 / s, 0.2 / s); });
    };
    const auto slopes = [&](int i) {
      const int count = i < first ? 0 : is_explicit ? i : shape.structure == "dirk" ? i + 1 : s;
      return make_vector(s, [&](int j) { return j < count ? model.unknown(1.0 / s, 0.5 / s) : 0; });
    };
    const bool repeats_last = shape.needs("stiffly_accurate") && s > first;
    Coefficients c{this};
    const auto add = [&](const char* stages, const char* result, const std::function<Vector(int)>& row) {
      Matrix rows;
      for (int i = 0; i < s; ++i) rows.push_back(row(i));
      c.blocks[result] = repeats_last ? rows.back() : row(s);
      c.blocks[stages] = rows;
    };
    add("D", "theta", shares);
    if (k > 1) add("A_hat", "b_hat", old_slopes);
    add("A", "b", slopes);
    return c;
  }

  std::string hint(const Shape& shape) const override {
    const int k = shape.option("steps", kUsualSteps);
    if (shape.stages > 1 || shape.structure != "explicit" || shape.order <= k) return "";
    return fmt::format(
        "A zero-stable explicit linear multistep method of order {0} needs at least {0} steps (Dahlquist).",
        shape.order);
  }

 private:
  static constexpr Block::Role kOptional = Block::Role::kOptional;
  static constexpr Block::Pattern kFull = Block::Pattern::kFull;

  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), calls_per_step);
    metrics.push_back(zero_stable_metric(first_characteristic));
    append(metrics, multistep_region_metrics());
    metrics.push_back(
        {.name = "ssp_coefficient",
         .better = Better::kLarger,
         .meaning = "The SSP step over Euler's",
         .measure = [](Analysis& a, const Arguments&) { return ssp_coefficient(a, multistep_form); },
         .at_least = [](Model& m, const Arguments&,
                        const Expr& r) { m.keep_nonnegative(multistep_form(m.coefficients()).margins(r)); }});
    metrics.push_back(vanishing_metric("stiffly_accurate", "The result is the last stage", last_stage_residuals));
    return metrics;
  }
};

}  // namespace

const Family& multistep_rk_family() {
  static const MultistepRungeKutta family;
  return family;
}

}  // namespace stagecraft
