#include <fmt/format.h>

#include "conditions/families/common/guides.h"
#include "conditions/families/common/oscillator.h"
#include "conditions/families/common/reduction.h"
#include "conditions/families/common/tableau.h"
#include "conditions/families/common/unknown_interpolant.h"
#include "conditions/families/rkn/notations.h"
#include "conditions/families/splitting/sequence.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/dense_output.h"
#include "conditions/metrics/nodes.h"
#include "conditions/metrics/pseudo_symplectic.h"
#include "conditions/stepping/stages.h"

namespace stagecraft {
namespace {

NystromTableau tableau(const Coefficients& c) {
  return {c.matrix("A"), c.vector("b"), c.vector("b_bar"), c.vector("c")};
}

Matrix symplectic_matrix(const Vector& b, const Vector& c) {
  return make_matrix(length(b), [&](int i, int j) { return j < i ? b[j] * (c[i] - c[j]) : 0; });
}

Vector position_weights(const Vector& b, const Vector& c) { return hadamard(b, ones(length(b)) - c); }

Vector symplecticity_residuals(const Coefficients& coefficients) {
  const auto [a, b, b_bar, c] = tableau(coefficients);
  Vector residuals = b_bar - position_weights(b, c);
  for (int i = 0; i < length(b); ++i) {
    for (int j = 0; j < i; ++j) residuals.push_back(b[i] * (b_bar[j] - a[i][j]) - b[j] * (b_bar[i] - a[j][i]));
  }
  return residuals;
}

/// These vanish when the last stage is the first of the next step.
Vector fsal_residuals(const Coefficients& coefficients) {
  const auto [a, b, b_bar, c] = tableau(coefficients);
  Vector residuals = a.back() - b_bar;
  append(residuals, a.front());
  append(residuals, Vector{c.front(), c.back() - 1});
  return residuals;
}

int evaluations(const Analysis& analysis) {
  return std::max(1, analysis.coefficients().size() - analysis.decide_all_zero(fsal_residuals));
}

// Most methods have A·1 = c²/2, but sound ones need not. So a departure counts only if mending it raises the order.
void review_row_sums(Analysis& analysis) {
  if (analysis.is("symplectic")) return;
  Coefficients mended = analysis.coefficients();
  const Vector sums = row_sums(analysis.given().matrix("A")), &c = analysis.given().vector("c");
  std::vector<std::string> rows, found, expected;
  for (int i = 0; i < length(c); ++i) {
    const Expr half_square = c[i] * c[i] / 2;
    if (abs((sums[i] - half_square).value()) <= analysis.tolerance()) continue;
    mended.blocks["A"].entries[i * c.size()] += half_square - sums[i];
    rows.push_back(std::to_string(i + 1));
    found.push_back(sums[i].value().str(8));
    expected.push_back(half_square.value().str(8));
  }
  if (rows.empty() || Analysis(mended, analysis.tolerance()).order() <= analysis.decided_order()) return;
  const bool several = rows.size() > 1;
  analysis.warn(
      fmt::format("{} {} of A {} to {}, where c²/2 is {}. That lowers the order, so look for a misprint there.",
                  several ? "Rows" : "Row", join(rows, " and "), several ? "sum" : "sums", join(found, " and "),
                  join(expected, " and ")));
}

/// For explicit symplectic methods the unknowns already have the property, and its residuals would only be rounding.
Metric unless_built_in(Metric metric) {
  metric.require = [require = metric.require](Model& m) {
    if (m.shape().structure != "explicit" || !m.shape().needs("symplectic")) require(m);
  };
  return metric;
}

template <class T>
class NystromStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit NystromStepper(const Coefficients& c)
      : stages_({{Part::kAcceleration, c.matrix("A"), c.vector("c"), {}}}),
        b_(numbers<T>(c.vector("b"))),
        b_bar_(numbers<T>(c.vector("b_bar"))),
        c_(numbers<T>(c.vector("c"))),
        starts_at_y_(c_[0] == 0 && largest_magnitude(c.matrix("A")[0]) == 0),
        fsal_(largest_magnitude(fsal_residuals(c)) <= roundoff<T>()) {
    if (!c.has("b_embedded")) return;
    e_ = numbers<T>(c.vector("b") - c.vector("b_embedded"));
    e_bar_ = numbers<T>(c.vector("b_bar") - c.vector("b_bar_embedded"));
  }

  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State& estimate) override {
    const T& t = from.t;
    const State& y = from.y;
    State& next = to.y;
    const size_t n = y.size() / 2;
    for (size_t i = 0; i < c_.size(); ++i) {
      stages_.values[i] = y;
      for (size_t k = 0; k < n; ++k) stages_.values[i][k] += c_[i] * h * y[n + k];
    }
    stages_.solve(system, t, h, h * h, stages_.reuse_first(from));
    if (fsal_) stages_.pass_on_last(to);
    next = y;
    for (size_t k = 0; k < n; ++k) {
      next[k] += h * (y[n + k] + h * combination(b_bar_, k));
      next[n + k] += h * combination(b_, k);
    }
    estimate.resize(e_.empty() ? 0 : 2 * n);
    for (size_t k = 0; k < estimate.size() / 2; ++k) {
      estimate[k] = h * h * combination(e_bar_, k);
      estimate[n + k] = h * combination(e_, k);
    }
  }

  State reweighed(const StepState<T>& from, const T& h, const T& theta,
                  const std::vector<State>& weights) const override {
    const size_t n = from.y.size() / 2;
    State y = from.y;
    for (size_t k = 0; k < n; ++k) {
      y[k] += h * (theta * from.y[n + k] + h * combination(weights[1], k));
      y[n + k] += h * combination(weights[0], k);
    }
    return y;
  }

  void prepare(System<T>& system, StepState<T>& state) override {
    if (starts_at_y_) stages_.evaluate_first(system, state);
  }

 private:
  T combination(const State& weights, size_t component) const {
    T total(0);
    for (size_t i = 0; i < weights.size(); ++i) total += weights[i] * stages_.slopes[0][i][component];
    return total;
  }

  Stages<T> stages_;
  State b_, b_bar_, c_, e_, e_bar_;
  bool starts_at_y_, fsal_;
};

class Nystrom : public Family {
 public:
  Nystrom()
      : Family({.name = "rkn",
                .title = "Runge–Kutta–Nyström",
                .stage_matrix = "A",
                .nodes = "c",
                .blocks = {{"A", 2, "Stage coefficients; explicit and symplectic by default", Block::Role::kOptional},
                           {"b", 1, "Weights of the velocity"},
                           {"b_bar", 1, "Weights of the position; b(1 − c) by default", Block::Role::kOptional},
                           {"c", 1, "Nodes"},
                           {"b_embedded", 1, "Embedded weights of the velocity", Block::Role::kOptional},
                           {"b_bar_embedded", 1, "Embedded weights of the position; b_embedded(1 − c) by default",
                            Block::Role::kOptional}},
                .structures = {"explicit", "dirk", "sdirk", "esdirk", "implicit"},
                .options = with_dense_options({kEmbeddedStages}),
                .max_order = 12,
                .has_embedded = true,
                .dense = {.weights = {{"b"}, {"b_bar", 2}}, .matrices = {{"A", 1}}, .nodes = "c"}}) {}

  void complete(Coefficients& c) const override {
    if (!c.has("A")) c.blocks["A"] = symplectic_matrix(c.vector("b"), c.vector("c"));
    if (!c.has("b_bar")) c.blocks["b_bar"] = position_weights(c.vector("b"), c.vector("c"));
    // Some pairs estimate the error of the position only.
    if (c.has("b_bar_embedded")) c.blocks.try_emplace("b_embedded", c.vector("b"));
    if (c.has("b_embedded"))
      c.blocks.try_emplace("b_bar_embedded", position_weights(c.vector("b_embedded"), c.vector("c")));
  }

  // Colour 0 is the force and colour 1 the velocity, whose only child, if any, continues at the same stage.
  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    if (!weights_of(c, formula)) return nullptr;
    using Roots = std::vector<TreeRules::Root>;
    return std::make_unique<TreeConditions>(TreeRules{
        .grammar = Grammar::kNystrom,
        .roots = formula == Formula::kMain
                     ? Roots{{c.vector("b"), {"b", "b"}}, {c.vector("b_bar"), {"bbar", "\\bar b"}}}
                     : Roots{{c.vector("b_embedded"), {"bhat", "\\hat b"}},
                             {c.vector("b_bar_embedded"), {"bbarhat", "\\hat{\\bar b}"}}},
        .edges = {{diagonal_matrix(ones(c.size())), {}, {}},
                  {diagonal_matrix(c.vector("c")), {}, {"c", "c"}},
                  {c.matrix("A"), {"a", "a"}, {}}},
        .edge_of = [](const Tree&, const Tree& child) { return child.colour == 0 ? 0 : 1 + child.children; }});
  }

  std::vector<Description> symplecticity_conditions(const Coefficients&) const override {
    return {{"", "bbar_i = b_i (1 - c_i)", R"(\bar b_i = b_i (1 - c_i))"},
            {"", "b_i (bbar_j - a_ij) = b_j (bbar_i - a_ji)", R"(b_i (\bar b_j - a_{ij}) = b_j (\bar b_i - a_{ji}))"}};
  }

  Map reduction(const Analysis& analysis) const override { return stage_reduction(analysis, {{"c"}}); }
  void review(Analysis& analysis) const override { review_row_sums(analysis); }

  std::vector<PlotKind> plots() const override { return {oscillator_plot(tableau)}; }
  std::vector<Notation> notations() const override { return rkn_notations(); }

  Steppers steppers() const override { return steppers_of<NystromStepper>(Demand::kSecondOrder); }

  std::optional<Coefficients> adjoint(const Coefficients& coefficients) const override {
    const NystromTableau t = tableau(coefficients);
    const int s = length(t.b);
    const Matrix a = make_matrix(s, [&](int i, int j) {
      i = s - 1 - i, j = s - 1 - j;
      return t.a[i][j] - t.b_bar[j] + (1 - t.c[i]) * t.b[j];
    });
    return with({a, reversed(t.b), reversed(t.b - t.b_bar), reversed(ones(s) - t.c)});
  }

  std::optional<Coefficients> compose(const Coefficients& first, const Coefficients& second) const override {
    const NystromTableau u = tableau(first), v = tableau(second);
    const int s = length(u.b), size = s + length(v.b);
    const auto entry = [&](int i, int j) {
      if (i < s) return j < s ? u.a[i][j] : Expr();
      return j < s ? u.b_bar[j] + v.c[i - s] * u.b[j] : v.a[i - s][j - s];
    };
    return with({make_matrix(size, [&](int i, int j) { return entry(i, j) / 4; }),
                 make_vector(size, [&](int j) { return (j < s ? u.b[j] : v.b[j - s]) / 2; }),
                 make_vector(size, [&](int j) { return (j < s ? u.b_bar[j] + u.b[j] : v.b_bar[j - s]) / 4; }),
                 make_vector(size, [&](int j) { return (j < s ? u.c[j] : 1 + v.c[j - s]) / 2; })});
  }

  std::optional<Coefficients> convert(Analysis& analysis, const Family& target) const override {
    const auto [a, b, b_bar, c] = tableau(analysis.coefficients());
    if (largest_magnitude(flatten(a) - flatten(symplectic_matrix(b, c))) > analysis.tolerance() ||
        !analysis.is("symplectic"))
      return std::nullopt;
    Sequence sequence;
    for (int i = 0; i < length(b); ++i) {
      sequence.add(false, c[i] - (i ? c[i - 1] : 0));
      sequence.add(true, b[i]);
    }
    sequence.add(false, 1 - c.back());
    const Coefficients splitting = sequence.coefficients();
    if (target.name() == "prk") return as_partitioned(splitting.vector("kick"), splitting.vector("drift"));
    return target.name() == "splitting" ? std::optional(splitting) : std::nullopt;
  }

  Coefficients parametrize(Model& model, int) const override {
    const Shape& shape = model.shape();
    const int s = shape.stages;
    const bool symplectic = shape.needs("symplectic"), symmetric = shape.needs("symmetric");
    Vector b, c;
    for (int i = 0; i < s; ++i) {
      const int mirror = s - 1 - i;
      if (symmetric && mirror < i) {
        c.push_back(1 - c[mirror]);
        b.push_back(b[mirror]);
      } else {
        c.push_back(symmetric && mirror == i ? Expr(0.5) : model.unknown(0.5, 0.35));
        b.push_back(model.unknown(1.0 / s, 0.5));
      }
    }
    const bool built_in = symplectic && shape.structure == "explicit";
    const Matrix a = built_in ? symplectic_matrix(b, c) : unknown_matrix(model, shape.structure);
    Coefficients result = with({a, b, symplectic ? position_weights(b, c) : unknown_weights(model, s), c});
    if (shape.embedded_order) {
      result.blocks["b_embedded"] = unknown_embedded_weights(model);
      result.blocks["b_bar_embedded"] = unknown_embedded_weights(model);
    }
    return with_unknown_interpolant(model, result);
  }

  std::vector<Guide> guides(Model& model) const override { return nystrom_guides(model); }

  std::vector<double> fingerprint(const Coefficients& c) const override { return permutation_invariants(c); }

  Coefficients sorted(const Coefficients& c) const override {
    return is_lower_triangular(c.matrix("A")) ? c : sorted_by(c, c.vector("c"));
  }

 private:
  Coefficients with(const NystromTableau& t) const {
    return {this, {{"A", t.a}, {"b", t.b}, {"b_bar", t.b_bar}, {"c", t.c}}};
  }

  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), evaluations);
    append(metrics, node_metrics([](const Coefficients& c) { return c.vector("c"); }));
    append(metrics, dense_output_metrics());
    append(metrics, oscillator_metrics(tableau));
    metrics.push_back(pseudo_symplectic_order_metric());
    metrics.push_back(unless_built_in(
        vanishing_metric("symplectic", "The step preserves the symplectic form", symplecticity_residuals)));
    metrics.push_back(unless_built_in(symmetric_metric({"A", "b", "b_bar", "c"})));
    metrics.push_back(vanishing_metric("fsal", "The last stage is the next step's first", fsal_residuals));
    return metrics;
  }
};

}  // namespace

const Family& rkn_family() {
  static const Nystrom family;
  return family;
}

}  // namespace stagecraft
