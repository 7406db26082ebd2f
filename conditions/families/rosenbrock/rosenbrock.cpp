#include <fmt/format.h>

#include <bit>

#include "conditions/families/common/reduction.h"
#include "conditions/families/common/review.h"
#include "conditions/families/common/tableau.h"
#include "conditions/families/common/unknown_interpolant.h"
#include "conditions/families/rosenbrock/dae.h"
#include "conditions/families/rosenbrock/forms.h"
#include "conditions/families/rosenbrock/notations.h"
#include "conditions/families/rosenbrock/perturbed.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/dense_output.h"
#include "conditions/metrics/linear_accuracy.h"
#include "conditions/metrics/linear_stability.h"
#include "conditions/metrics/nodes.h"
#include "conditions/metrics/pseudo_symplectic.h"
#include "conditions/metrics/step_control.h"
#include "conditions/stability/linear.h"
#include "conditions/stepping/linear_solver.h"
#include "conditions/trees/tree_conditions.h"

namespace stagecraft {
namespace {

Matrix beta(const Coefficients& c) { return c.matrix("alpha") + c.matrix("gamma"); }

LinearStages linear_stages(const Coefficients& c) { return {c.matrix("alpha"), beta(c), c.vector("b")}; }

/// Conditions that hold for any matrix in place of the Jacobian (Steihaug and Wolfbrandt, Math. Comp. 33, 1979).
TreeConditions w_conditions(const Coefficients& c, const Vector& b) {
  return TreeConditions({.grammar = Grammar::kW,
                         .roots = {{b, {}}, {b, {}}},
                         .edges = {{c.matrix("alpha"), {}, {}}, {c.matrix("gamma"), {}, {}}},
                         .edge_of = [](const Tree& parent, const Tree&) { return parent.colour; }});
}

int w_order(Analysis& analysis, Formula formula) {
  const auto conditions = [=](const Coefficients& c) {
    return std::make_unique<TreeConditions>(w_conditions(c, *weights_of(c, formula)));
  };
  return analysis.order_of(conditions, analysis.decided_order(formula));
}

void impose_w_order(Model& model, Formula formula, int order) {
  if (order > model.shape().stages) model.conflict("with a zero matrix it is explicit, so it needs more stages");
  TreeConditions conditions = w_conditions(model.coefficients(), *weights_of(model.coefficients(), formula));
  for (int q = 2; q <= order; ++q) {
    for (const Condition& condition : conditions.all(q)) model.equate(condition.residual, std::sqrt(condition.density));
  }
}

void require_w_method(Model& model) {
  for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
    if (weights_of(model.coefficients(), formula)) impose_w_order(model, formula, model.order(formula));
  }
}

Vector stiff_accuracy_residuals(const Coefficients& c, const Vector& weights, int stage) {
  Vector residuals = beta(c)[stage] - weights;
  residuals.push_back(sum(c.matrix("alpha")[stage]) - 1);
  return residuals;
}

Metric embedded_stiff_accuracy_metric() {
  const auto last_used = [](const Coefficients& c) {
    int stage = c.size() - 1;
    while (stage > 0 && c.vector("b_embedded")[stage].is_zero()) --stage;
    return stage;
  };
  return {.name = "embedded_stiffly_accurate",
          .meaning = "b_embedded is the row of α + Γ of the last stage that it uses, whose node is 1",
          .type = Metric::Type::kBoolean,
          .stages = Metric::Stages::kAsWritten,
          .measure = [](Analysis& a, const Arguments&) -> Measurement {
            if (!a.has(Formula::kEmbedded)) return std::nullopt;
            for (int i = 0; i < a.coefficients().size(); ++i) {
              if (a.decide_all_zero([=](auto& c) { return stiff_accuracy_residuals(c, c.vector("b_embedded"), i); }))
                return 1;
            }
            return 0;
          },
          .require =
              [=](Model& m) {
                m.order(Formula::kEmbedded);
                const Coefficients& c = m.coefficients();
                // The last row may be the main formula's.
                const int stage = std::min(last_used(c), c.size() - (m.shape().needs("stiffly_accurate") ? 2 : 1));
                m.equate(stiff_accuracy_residuals(c, c.vector("b_embedded"), std::max(stage, 0)));
              }};
}

int evaluations(const Analysis& analysis) {
  const auto repeats = [&](int i, int j) {
    return analysis.decide_all_zero([=](const Coefficients& c) { return c.matrix("alpha")[i] - c.matrix("alpha")[j]; });
  };
  int count = 0;
  for (int i = 0; i < analysis.coefficients().size(); ++i) {
    int first = 0;
    while (first < i && !repeats(i, first)) ++first;
    count += first == i;
  }
  return count;
}

/// Sets of stages, as bits, that repeat the call of f of the stage before. Late stages come first, as in GRK4A.
std::vector<uint64_t> sharing_patterns(const Shape& shape) {
  constexpr size_t kMostPatterns = 10;
  const int s = shape.stages, repeats = s - shape.option("evaluations", s);
  if (repeats < 0)
    throw InputError("conflict", fmt::format("{0} stages make at most {0} evaluations.", s), "/evaluations");
  std::vector<uint64_t> patterns;
  for (uint64_t bits = (uint64_t{1} << s); bits > 0 && patterns.size() < kMostPatterns;) {
    bits -= 2;
    if (std::popcount(bits) == repeats) patterns.push_back(bits);
  }
  return patterns;
}

/// Works in Hairer and Wanner's variables uᵢ = Σγᵢⱼkⱼ, which need no product with the Jacobian.
template <class T>
class RosenbrockStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit RosenbrockStepper(const Coefficients& c) : u_(c.size()), f_(c.size()) {
    const Matrix alpha = c.matrix("alpha"), gamma = c.matrix("gamma"), back = inverse(gamma);
    a_ = numbers<T>(alpha * back);
    inverse_ = numbers<T>(back);
    m_ = numbers<T>(transpose(back) * c.vector("b"));
    if (c.has("b_embedded")) e_ = numbers<T>(transpose(back) * (c.vector("b") - c.vector("b_embedded")));
    nodes_ = numbers<T>(row_sums(alpha));
    gamma_sums_ = numbers<T>(row_sums(gamma));
    for (const Vector& row : alpha) {
      const auto same = [&](const Vector& other) { return std::ranges::equal(row, other, &Expr::same_as); };
      first_alike_.push_back(std::ranges::find_if(alpha, same) - alpha.begin());
    }
  }

  State reweighed(const StepState<T>& from, const T&, const T&, const std::vector<State>& weights) const override {
    State transformed(u_.size()), y = from.y;
    add_combination(transformed, T(1), weights[0], inverse_, u_.size());
    add_combination(y, T(1), transformed, u_, u_.size());
    return y;
  }

  void prepare(System<T>& system, StepState<T>& state) override {
    if (!state.knows_jacobian) system.linearize(state.t, state.y, state.jacobian, state.f_t);
    state.knows_jacobian = true;
  }

  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State& estimate) override {
    const T& t = from.t;
    const State& y = from.y;
    State& next = to.y;
    const int n = length(y);
    const SparseMatrix<T>* mass = system.mass();
    if (!from.knows_jacobian) system.linearize(t, y, jacobian_, f_t_);
    const SparseMatrix<T>& jacobian = from.knows_jacobian ? from.jacobian : jacobian_;
    const State& f_t = from.knows_jacobian ? from.f_t : f_t_;
    for (size_t i = 0; i < u_.size(); ++i) {
      const T scale = h / inverse_[i][i];
      if (i == 0 || inverse_[i][i] != inverse_[i - 1][i - 1]) {
        matrix_.clear();
        for (int k = 0; k < n && !mass; ++k) matrix_.push_back({k, k, T(1)});
        if (mass) matrix_ = *mass;
        for (const auto& entry : jacobian) matrix_.push_back({entry.row, entry.column, -scale * entry.value});
        solver_.factor(n, matrix_, system.scale);
        ++system.factorizations;
        system.observe(matrix_);
      }
      if (first_alike_[i] == i) {
        next = y;
        add_combination(next, T(1), a_[i], u_, i);
        system.evaluate(Part::kWhole, t + nodes_[i] * h, next, f_[i]);
      }
      u_[i] = f_[first_alike_[i]];
      if (mass) {
        next.assign(n, T(0));
        add_combination(next, -1 / h, inverse_[i], u_, i);
        add_product(u_[i], *mass, next);
      } else {
        add_combination(u_[i], -1 / h, inverse_[i], u_, i);
      }
      for (int k = 0; k < n; ++k) u_[i][k] = scale * (u_[i][k] + gamma_sums_[i] * h * f_t[k]);
      solver_.solve(u_[i]);
      ++system.solves;
    }
    next = y;
    add_combination(next, T(1), m_, u_, m_.size());
    if (e_.empty()) return;
    estimate.assign(n, T(0));
    add_combination(estimate, T(1), e_, u_, e_.size());
  }

 private:
  std::vector<State> a_, inverse_, u_, f_;
  State m_, e_, nodes_, gamma_sums_, f_t_;
  std::vector<size_t> first_alike_;
  SparseMatrix<T> jacobian_, matrix_;
  LinearSolver<T> solver_;
};

class Rosenbrock : public Family {
 public:
  Rosenbrock()
      : Family({.name = "rosenbrock",
                .title = "Rosenbrock–Wanner",
                .step = StepKind::kRosenbrock,
                .blocks = {{"alpha", 2, "Stage coefficients", Block::Role::kRequired, Block::Pattern::kStrictlyLower},
                           {"gamma", 2, "Coefficients of the Jacobian", Block::Role::kRequired, Block::Pattern::kLower},
                           {"b", 1, "Weights"},
                           {"b_embedded", 1, "Weights of the embedded formula", Block::Role::kOptional}},
                .structures = {"sdirk", "dirk"},
                .options = with_dense_options({kEmbeddedStages,
                                               {"evaluations", "Calls of f per step; stages share them"},
                                               {"dae_order", "Order on DAEs of index 1"}}),
                .forms = {"kaps-rentrop", "hairer-wanner"},
                .form_keys = {"gamma", "a", "c", "m", "e", "H"},
                .form_interpolant = "H",
                .max_order = 10,
                .max_size = 24,
                .has_embedded = true,
                .dense = {.weights = {{"b"}}, .matrices = {{"alpha"}, {.block = "gamma", .is_jacobian_term = true}}},
                .conveniences = {"nodes", "time_weights"}}) {}

  void complete(Coefficients& c) const override {
    const Matrix gamma = c.matrix("gamma");
    for (int i = 0; i < c.size(); ++i) {
      if (!gamma[i][i].is_zero()) continue;
      throw InputError("degenerate",
                       fmt::format("gamma[{0},{0}] is 0, so Γ is singular. Give gamma with its diagonal.", i + 1),
                       fmt::format("/gamma/{0}/{0}", i));
    }
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    const Vector* b = weights_of(c, formula);
    if (!b) return nullptr;
    return std::make_unique<TreeConditions>(TreeRules{
        .roots = {{*b, formula == Formula::kMain ? TreeRules::Symbol{"b", "b"} : TreeRules::Symbol{"bhat", "\\hat b"}}},
        .edges = {{c.matrix("alpha"), {"alpha", "\\alpha"}, {"alpha", "\\alpha"}},
                  {beta(c), {"beta", "\\beta"}, {"beta", "\\beta"}}},
        .edge_of = [](const Tree& parent, const Tree&) { return parent.children == 1 ? 1 : 0; }});
  }

  std::optional<RationalFunction<Expr>> stability_function(const Coefficients& c, Formula formula) const override {
    const Vector* b = weights_of(c, formula);
    return b ? std::optional(tableau_stability_function(beta(c), *b)) : std::nullopt;
  }

  Map reduction(const Analysis& analysis) const override { return stage_reduction(analysis); }
  void review(Analysis& analysis) const override { review_estimator(analysis, "alpha"); }

  std::vector<PlotKind> plots() const override {
    std::vector<PlotKind> kinds = linear_stability_plots();
    kinds.push_back(perturbed_plot());
    return kinds;
  }

  Implicitness implicitness(const Coefficients&) const override { return Implicitness::kLinearlyImplicit; }
  std::vector<Notation> notations() const override { return rosenbrock_notations(); }

  Steppers steppers() const override {
    Steppers steppers = steppers_of<RosenbrockStepper>();
    steppers.takes_singular_mass = [](const Coefficients&) { return true; };
    return steppers;
  }

  std::vector<FurtherCondition> further_conditions(Model& model) const override {
    return dae_conditions(model.coefficients(), model.shape().option("dae_order", 0), model.shape().order);
  }

  // Stage i evaluates f at t₀ + nodesᵢh, and adds time_weightsᵢh²∂f/∂t.
  std::vector<Vector> conveniences(const Coefficients& c) const override {
    return {row_sums(c.matrix("alpha")), row_sums(c.matrix("gamma"))};
  }

  std::map<std::string, Value> to_form(const Coefficients& c, const std::string& form) const override {
    return to_transformed_form(c, form);
  }
  Coefficients from_form(const std::map<std::string, Value>& blocks, const std::string& form) const override {
    Coefficients standard{this, from_transformed_form(blocks, form)};
    if (standard.has("b_dense")) standard.dense.insert(standard.blocks.extract("b_dense"));
    return standard;
  }

  int layouts(const Shape& shape) const override { return length(sharing_patterns(shape)); }

  Coefficients parametrize(Model& model, int layout) const override {
    const Shape& shape = model.shape();
    const uint64_t repeats = sharing_patterns(shape)[layout];
    Matrix alpha;
    for (int i = 0; i < shape.stages; ++i) {
      const auto entry = [&](int j) { return j < i ? model.unknown(0.5 / i, 0.3) : 0; };
      alpha.push_back(repeats >> i & 1 ? alpha.back() : make_vector(shape.stages, entry));
    }
    Coefficients c{this, {{"alpha", alpha}, {"gamma", unknown_matrix(model, shape.structure)}}};
    c.blocks["b"] = shape.needs("stiffly_accurate") ? beta(c).back() : unknown_weights(model, shape.stages);
    if (shape.embedded_order) c.blocks["b_embedded"] = unknown_embedded_weights(model);
    return with_unknown_interpolant(model, c);
  }

 private:
  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), evaluations);
    append(metrics, linear_stability_metrics(true));
    append(metrics, linear_accuracy_metrics());
    append(metrics, stage_metrics(linear_stages));
    metrics.push_back(controller_radius_metric());
    metrics.push_back(pseudo_symplectic_order_metric());
    metrics.push_back(
        vanishing_metric("stiffly_accurate", "b is the last row of α + Γ, and the last node is 1",
                         [](auto& c) { return stiff_accuracy_residuals(c, c.vector("b"), c.size() - 1); }));
    metrics.push_back(embedded_stiff_accuracy_metric());
    append(metrics, dae_metrics());
    append(metrics, node_metrics([](const Coefficients& c) { return row_sums(c.matrix("alpha")); }));
    append(metrics, dense_output_metrics());
    metrics.push_back(
        {.name = "w_order",
         .better = Better::kLarger,
         .in_improve = Preservation::beyond_first_order(),
         .meaning = "Order with any matrix in place of the Jacobian",
         .type = Metric::Type::kInteger,
         .measure = [](Analysis& a, const Arguments&) { return Real(w_order(a, Formula::kMain)); },
         .at_least = [](Model& m, const Arguments&,
                        const Expr& bound) { impose_w_order(m, Formula::kMain, static_cast<int>(double(bound))); }});
    metrics.push_back({.name = "w_method",
                       .meaning = "Both formulas keep their order with any matrix in place of the Jacobian",
                       .type = Metric::Type::kBoolean,
                       .measure =
                           [](Analysis& a, const Arguments&) {
                             const auto keeps = [&](Formula f) { return !a.has(f) || w_order(a, f) == a.order(f); };
                             return Real(keeps(Formula::kMain) && keeps(Formula::kEmbedded));
                           },
                       .require = require_w_method});
    metrics.push_back(perturbed_growth_metric());
    return metrics;
  }
};

}  // namespace

const Family& rosenbrock_family() {
  static const Rosenbrock family;
  return family;
}

}  // namespace stagecraft
