#include "conditions/families/common/reduction.h"
#include "conditions/families/common/tableau.h"
#include "conditions/families/splitting/sequence.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/pseudo_symplectic.h"
#include "conditions/stepping/stages.h"

namespace stagecraft {
namespace {

Vector coupling_residuals(const Coefficients& c) {
  return flatten(symplecticity_matrix(c.matrix("A"), c.vector("b"), c.matrix("A_hat"), c.vector("b_hat")));
}

Vector symplecticity_residuals(const Coefficients& c) {
  Vector residuals = coupling_residuals(c);
  if (!c.flag("separable")) append(residuals, c.vector("b") - c.vector("b_hat"));
  return residuals;
}

Metric symplectic_metric() {
  Metric metric = vanishing_metric("symplectic", "The step preserves the symplectic form", symplecticity_residuals);
  // With triangular tableaux each condition off the diagonal has a weight as a factor, and starts slide to its zero.
  metric.require = [general = metric.require](Model& m) {
    if (m.shape().structure != "dirk") return general(m);
    const Coefficients& c = m.coefficients();
    const Matrix a = c.matrix("A"), a_hat = c.matrix("A_hat");
    const Matrix coupling = symplecticity_matrix(a, c.vector("b"), a_hat, c.vector("b_hat"));
    for (int i = 0; i < c.size(); ++i) {
      m.equate(coupling[i][i]);
      for (int j = 0; j < i; ++j) m.equate({a[i][j] - c.vector("b")[j], a_hat[i][j] - c.vector("b_hat")[j]});
    }
  };
  return metric;
}

/// The splitting method that these tableaux spell out, with either variable moving first.
std::optional<Coefficients> as_splitting(const Analysis& analysis) {
  const Coefficients& c = analysis.coefficients();
  const Matrix a = c.matrix("A"), a_hat = c.matrix("A_hat");
  const Vector &kick = c.vector("b"), &drift = c.vector("b_hat");
  Sequence sequence;
  for (int j = 0; j < c.size(); ++j) {
    const auto fits = [&](bool kick_first) {
      for (int i = 0; i < c.size(); ++i) {
        if (!analysis.is_within_rounding(a[i][j] - (i > j || (i == j && kick_first) ? kick[j] : 0)) ||
            !analysis.is_within_rounding(a_hat[i][j] - (i > j || (i == j && !kick_first) ? drift[j] : 0))) {
          return false;
        }
      }
      return true;
    };
    const bool kick_first = fits(true);
    if (!kick_first && !fits(false)) return std::nullopt;
    for (const bool is_kick : {kick_first, !kick_first}) sequence.add(is_kick, is_kick ? kick[j] : drift[j]);
  }
  return sequence.coefficients();
}

int evaluations(const Analysis& analysis) {
  const Coefficients& c = analysis.coefficients();
  if (const auto splitting = c.flag("separable") ? as_splitting(analysis) : std::nullopt) {
    // A fit keeps zeros exact, and true moves can be smaller than the rounding of large ones.
    const double tolerance = analysis.is_fitted() ? 0 : analysis.tolerance();
    return static_cast<int>(double(Analysis(*splitting, tolerance).measure("evaluations").value_or(0)));
  }
  return c.size();
}

Metric order_metric(std::string name, std::string meaning, bool separable) {
  return {.name = std::move(name),
          .better = Better::kLarger,
          .in_improve = Preservation::ignored(),
          .meaning = std::move(meaning),
          .type = Metric::Type::kInteger,
          .measure = [=](Analysis& a, const Arguments&) {
            if (separable == a.coefficients().flag("separable")) return Real(a.decided_order());
            const auto conditions = [=](const Coefficients& c) {
              return std::make_unique<TreeConditions>(partitioned_rules(c, separable));
            };
            return Real(a.order_of(conditions, a.family().info().max_order));
          }};
}

/// Time advances with the position.
template <class T>
struct PartitionedStepper : TableauStepper<T> {
  explicit PartitionedStepper(const Coefficients& c)
      : TableauStepper<T>({{Part::kMomentum, c.matrix("A"), row_sums(c.matrix("A_hat")), c.vector("b")},
                           {Part::kPosition, c.matrix("A_hat"), row_sums(c.matrix("A_hat")), c.vector("b_hat")}}) {}
};

class Partitioned : public Family {
 public:
  Partitioned()
      : Family({.name = "prk",
                .title = "Partitioned Runge–Kutta",
                .stage_matrix = "A",
                .blocks = {{"A", 2, "Stage coefficients of the momentum"},
                           {"b", 1, "Weights of the momentum"},
                           {"A_hat", 2, "Stage coefficients of the position"},
                           {"b_hat", 1, "Weights of the position"}},
                .structures = {"implicit", "explicit", "dirk"},
                .options = {{"separable", "For separable problems only. Explicit methods are, unless this is false",
                             true}},
                .flags = {"separable"},
                .max_order = 8,
                .max_size = 40}) {}

  // Tableaux that are symplectic for separable Hamiltonians alone can only be meant for those.
  void complete(Coefficients& c) const override {
    if (c.flags.contains("separable")) return;
    constexpr double kRounding = 2e-3;  // of a table with four digits
    c.flags["separable"] = largest_magnitude(coupling_residuals(c)) < kRounding &&
                           largest_magnitude(c.vector("b") - c.vector("b_hat")) > kRounding;
  }

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    if (formula != Formula::kMain) return nullptr;
    return std::make_unique<TreeConditions>(partitioned_rules(c, c.flag("separable")));
  }

  Map reduction(const Analysis& analysis) const override { return stage_reduction(analysis); }

  std::vector<Description> symplecticity_conditions(const Coefficients& c) const override {
    std::vector<Description> list{
        {"", "b_i ahat_ij + bhat_j a_ji = b_i bhat_j", R"(b_i \hat a_{ij} + \hat b_j a_{ji} = b_i \hat b_j)"}};
    if (!c.flag("separable")) list.push_back({"", "b_i = bhat_i", R"(b_i = \hat b_i)"});
    return list;
  }

  std::vector<PlotKind> plots() const override { return {oscillator_plot(partitioned_as_nystrom)}; }
  Steppers steppers() const override { return steppers_of<PartitionedStepper>(Demand::kPartitioned); }

  std::optional<Coefficients> adjoint(const Coefficients& c) const override {
    Coefficients result = c;
    for (const auto& [a, b] : kTableaux) {
      result.blocks[a] = adjoint_matrix(c.matrix(a), c.vector(b));
      result.blocks[b] = reversed(c.vector(b));
    }
    return result;
  }

  std::optional<Coefficients> compose(const Coefficients& first, const Coefficients& second) const override {
    Coefficients result = first;
    for (const auto& [a, b] : kTableaux) {
      std::tie(result.blocks[a], result.blocks[b]) =
          composed_tableau(first.matrix(a), first.vector(b), second.matrix(a), second.vector(b));
    }
    return result;
  }

  std::optional<Coefficients> convert(Analysis& analysis, const Family& target) const override {
    if (target.name() == "splitting") return as_splitting(analysis);
    if (target.name() != "rkn" || analysis.order() == 0) return std::nullopt;
    const NystromTableau t = partitioned_as_nystrom(analysis.coefficients());
    return Coefficients{&target, {{"A", t.a}, {"b", t.b}, {"b_bar", t.b_bar}, {"c", t.c}}};
  }

  Coefficients parametrize(Model& model, int) const override {
    const Shape& shape = model.shape();
    const bool is_explicit = shape.structure == "explicit", separable = shape.option("separable", is_explicit);
    if (is_explicit && (shape.needs("symplectic") || shape.needs("symmetric"))) {
      model.set_origin(shape.needs("symplectic") ? "symplectic" : "symmetric");
      if (!separable) model.conflict("such explicit methods exist for separable problems only");
      if (shape.needs("symmetric") && shape.stages < 2) model.conflict("it takes at least two stages");
      const Coefficients splitting = find_family("splitting").parametrize(model, 0);
      return as_partitioned(splitting.vector("kick"), splitting.vector("drift"));
    }
    // A separable problem lets the momentum use the force of its own stage, and stay explicit.
    Coefficients c{this, {}, {{"separable", separable}}};
    c.blocks["A"] = unknown_matrix(model, is_explicit && separable ? "dirk" : shape.structure);
    c.blocks["A_hat"] = unknown_matrix(model, shape.structure);
    c.blocks["b"] = unknown_weights(model, shape.stages);
    c.blocks["b_hat"] = shape.needs("symplectic") && !separable ? c.vector("b") : unknown_weights(model, shape.stages);
    return c;
  }

  std::vector<double> fingerprint(const Coefficients& c) const override { return permutation_invariants(c); }

  Coefficients sorted(const Coefficients& c) const override {
    const bool triangular = is_lower_triangular(c.matrix("A")) && is_lower_triangular(c.matrix("A_hat"));
    return triangular ? c : sorted_by(c, row_sums(c.matrix("A")));
  }

 private:
  static constexpr std::pair<const char*, const char*> kTableaux[] = {{"A", "b"}, {"A_hat", "b_hat"}};

  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), evaluations);
    metrics.push_back(order_metric("general_order", "Order on any partitioned problem", false));
    metrics.push_back(order_metric("separable_order", "Order on separable problems", true));
    append(metrics, oscillator_metrics(partitioned_as_nystrom));
    metrics.push_back(pseudo_symplectic_order_metric());
    metrics.push_back(symplectic_metric());
    // Kicks and drifts can be a palindrome although their tableaux are not.
    Metric symmetric = symmetric_metric({"A", "b", "A_hat", "b_hat"});
    symmetric.measure = [by_tableaux = symmetric.measure](Analysis& a, const Arguments& none) -> Measurement {
      const auto splitting = a.coefficients().flag("separable") ? as_splitting(a) : std::nullopt;
      return splitting ? Analysis(*splitting, a.rounding()).measure("symmetric") : by_tableaux(a, none);
    };
    symmetric.require = [by_tableaux = symmetric.require](Model& m) {
      if (m.shape().structure != "explicit") by_tableaux(m);
    };
    metrics.push_back(symmetric);
    return metrics;
  }
};

}  // namespace

const Family& prk_family() {
  static const Partitioned family;
  return family;
}

}  // namespace stagecraft
