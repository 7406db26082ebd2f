// Bootstrapping (Enright, Jackson, Nørsett and Thomsen, ACM Trans. Math. Software 12, 1986): the slope at a point of an
// interpolant of order q is a new stage, and brings order q + 1 one condition nearer. The conditions are linear in the
// weights, so the rest is linear algebra.
#include "conditions/analysis/interpolation.h"

#include "conditions/core/elimination.h"
#include "conditions/core/roots.h"
#include "conditions/metrics/dense_output.h"

namespace stagecraft {
namespace {

/// A weight of size 1 costs as much as this share of the error of doing nothing. It keeps the weights moderate where
/// they would gain next to nothing by growing.
constexpr double kCharge = 1e-6;
/// Elimination magnifies the errors of the entries by up to this much.
constexpr double kGrowth = 1e3;
/// Nodes keep this distance from the ends of the step.
constexpr double kMargin = 0.02;

Vector as_vector(const Elimination::Row& row) { return {row.begin(), row.end()}; }

void add_multiple(Vector& to, const Expr& factor, const Vector& v) {
  for (size_t k = 0; k < to.size(); ++k) to[k] += factor * v[k];
}

/// The conditions on the weights of one set of stages.
class Stages {
 public:
  Stages(const Coefficients& method, double tolerance)
      : extended(with_dense_stages(method)),
        conditions_(method.family->conditions(extended, Formula::kMain)),
        tolerance_(tolerance) {}

  /// The highest order up to `most` that the weights of a root can have. They are known to reach `known`.
  int order(int root, int known, int most) {
    while (known < most && misses(root, known + 1).empty()) ++known;
    return known;
  }

  /// Points inside the step at which the weights can have this order, though they cannot everywhere (Verner, SIAM J.
  /// Numer. Anal. 30, 1993).
  std::vector<Real> special_nodes(int root, int order) {
    const std::vector<Polynomial<Real>> defects = misses(root, order);
    const auto size = [](const Polynomial<Real>& p) {
      return abs(std::ranges::max(p.c, {}, [](auto& c) { return abs(c); }));
    };
    std::vector<Real> nodes = sign_changes<Real>(std::ranges::max(defects, {}, size), kMargin, 1 - kMargin);
    std::erase_if(nodes, [&](const Real& node) {
      return std::ranges::any_of(defects,
                                 [&](const Polynomial<Real>& p) { return abs(p(node)) > kGrowth * tolerance_; });
    });
    return nodes;
  }

  /// At each θ, the weights of this order with the least error of the next. Their degree is one above the order.
  Matrix best_at_each_point(int root, int order) {
    const Elimination& system = eliminated(root, order);
    Matrix by_power;
    for (int k = 0; k < order; ++k) by_power.push_back(as_vector(system.solution(k)));
    by_power.emplace_back(extended.size());
    Matrix free;
    for (const Elimination::Row& direction : system.null_space()) free.push_back(as_vector(direction));
    if (free.empty()) return transpose(by_power);

    Matrix errors = diagonal_matrix(Vector(extended.size(), charge(order)));
    Vector targets(errors.size());
    for (const ElementaryWeights& tree : trees(order + 1)) {
      if (tree.root != root) continue;
      errors.push_back(make_vector(extended.size(), [&](int i) { return tree.stages[i] / tree.symmetry; }));
      targets.emplace_back(Real(1) / tree.density / tree.symmetry);
    }
    const Matrix images = free * transpose(errors), back = inverse(images * transpose(images));
    for (int k = 0; k <= order; ++k) {
      const Vector excess = k < order ? errors * by_power[k] : Vector(targets.size()) - targets;
      by_power[k] = by_power[k] - transpose(free) * (back * (images * excess));
    }
    return transpose(by_power);
  }

  double charge(int order) { return kCharge * std::sqrt(conditions_->a_ss_of_doing_nothing(order + 1)); }

  std::optional<int> end_stage(int end) const {
    for (int i = extended.size() - 1; i >= 0; --i) {
      const auto vanishes = [&](const Expr& residual) { return abs(residual.value()) <= tolerance_; };
      if (std::ranges::all_of(end_stage_residuals(extended, i, end), vanishes)) return i;
    }
    return std::nullopt;
  }

  const Coefficients extended;

 private:
  const std::vector<ElementaryWeights>& trees(int order) {
    if (!trees_.contains(order)) trees_[order] = conditions_->elementary_weights(order);
    return trees_[order];
  }

  /// γΦ(t)·x = 1 for the trees of one order and 0 for the others, with one right-hand side for each order.
  const Elimination& eliminated(int root, int order) {
    if (const auto known = systems_.find({root, order}); known != systems_.end()) return known->second;
    std::vector<Elimination::Row> rows;
    for (int q = 1; q <= order; ++q) {
      for (const ElementaryWeights& tree : trees(q)) {
        if (tree.root != root) continue;
        Elimination::Row& row = rows.emplace_back(extended.size() + order);
        for (int i = 0; i < extended.size(); ++i) row[i] = tree.stages[i].value() * tree.density;
        row[extended.size() + q - 1] = 1;
      }
    }
    return systems_.try_emplace({root, order}, std::move(rows), extended.size(), tolerance_).first->second;
  }

  /// The polynomials in θ by which the conditions that cannot be met are missed.
  std::vector<Polynomial<Real>> misses(int root, int order) {
    std::vector<Polynomial<Real>> defects;
    for (Elimination::Row& row : eliminated(root, order).leftovers()) {
      if (std::ranges::all_of(row, [&](const Real& entry) { return abs(entry) <= kGrowth * tolerance_; })) continue;
      row.insert(row.begin(), Real());
      defects.emplace_back(std::move(row));
    }
    return defects;
  }

  std::unique_ptr<OrderConditions> conditions_;
  double tolerance_;
  std::map<int, std::vector<ElementaryWeights>> trees_;
  std::map<std::pair<int, int>, Elimination> systems_;
};

/// ∫₀¹ θʲθᵏ dθ, for powers from 1 on.
Matrix inner_products(int rows, int columns) {
  return make_matrix(rows, columns, [](int j, int k) { return Real(1) / (j + k + 3); });
}

/// The nearest polynomials of this degree with the given ends. Any error norm is least there too, because it weighs
/// every θ alike and the changes meet the conditions.
Matrix nearest_with_ends(Matrix polynomials, int degree, const EndValues& ends) {
  const Matrix back = inverse(inner_products(degree, degree));
  if (const int given = length(polynomials[0]); given > degree)
    polynomials = polynomials * (inner_products(given, degree) * back);
  for (Vector& row : polynomials) row.resize(degree);

  const Matrix identity = diagonal_matrix(ones(degree));
  Matrix functionals{weights_at(identity, 1)}, gaps{ends.value_at_one - weights_at(polynomials, 1)};
  if (!ends.slope_at_zero.empty()) {
    functionals.insert(functionals.end(), {slopes_at(identity, 0), slopes_at(identity, 1)});
    gaps.insert(gaps.end(),
                {ends.slope_at_zero - slopes_at(polynomials, 0), ends.slope_at_one - slopes_at(polynomials, 1)});
  }
  const Matrix shapes = functionals * back, cardinal = inverse(shapes * transpose(functionals)) * shapes;
  for (size_t k = 0; k < gaps.size(); ++k) {
    for (size_t i = 0; i < polynomials.size(); ++i) add_multiple(polynomials[i], gaps[k][i], cardinal[k]);
  }
  return polynomials;
}

void set_weights(Coefficients& method, Stages& stages, int order, int degree) {
  const DenseLayout& layout = method.family->info().dense;
  const std::optional<int> first = stages.end_stage(0), last = stages.end_stage(1);
  const auto ends = first && last && degree >= 3 ? std::optional(std::pair(*first, *last)) : std::nullopt;
  for (int root = 0; root < length(layout.weights); ++root) {
    method.dense[dense_key(layout.weights[root].block)] =
        nearest_with_ends(stages.best_at_each_point(root, order), degree, end_values(stages.extended, root, ends));
  }
}

double cost_of(const Coefficients& method, int order, double charge) {
  Vector terms = dense_error_terms(method, order + 1);
  for (const DenseLayout::Weights& weights : method.family->info().dense.weights) {
    const Matrix polynomials = method.dense.at(dense_key(weights.block)).matrix();
    for (const Expr& size : flatten(legendre_from_powers(length(polynomials[0])) * transpose(polynomials)))
      terms.push_back(charge * size);
  }
  return std::sqrt(double(dot(terms, terms)));
}

/// Multiples of the golden ratio never crowd, and never lie symmetric, which would make some orders singular.
double default_node(int k) { return 0.1 + 0.8 * std::fmod(0.27 + 0.6180339887 * k, 1); }

class Bootstrap {
 public:
  Bootstrap(Coefficients method, const InterpolantPlan& plan)
      : method_(std::move(method)),
        layout_(method_.family->info().dense),
        plan_(plan),
        orders_(layout_.weights.size()) {
    method_.dense.clear();
    look();
  }

  Interpolated run(const StopCheck& stop) {
    while (dense_stages(method_) < plan_.most_stages && !is_done() && !(stop && stop())) {
      const std::optional<int> end = missing_end();
      end ? add_end_stage(method_, *end) : add_inner_stage();
      look();
    }
    const int order = std::ranges::min(orders_);
    set_weights(method_, *stages_, plan_.uses_all_stages ? plan_.order : order, plan_.degree);
    return {method_, order, nodes_, cost_of(method_, order, stages_->charge(order))};
  }

 private:
  void look() {
    stages_.emplace(method_, plan_.tolerance);
    for (int root = 0; root < length(orders_); ++root) orders_[root] = stages_->order(root, orders_[root], plan_.order);
  }

  bool is_done() const {
    return !plan_.uses_all_stages && std::ranges::min(orders_) == plan_.order && !(plan_.needs_c1 && missing_end());
  }

  /// These come first: no stage is more accurate, and a solver shares them with the neighbouring steps.
  std::optional<int> missing_end() const {
    for (const int end : {1, 0}) {
      if (!layout_.has_jacobian_term() && !stages_->end_stage(end)) return end;
    }
    return std::nullopt;
  }

  void add_inner_stage() {
    const int k = length(nodes_), source = layout_.matrices[0].root;
    Real node = k < length(plan_.nodes) ? plan_.nodes[k] : default_node(k);
    int order = std::min(orders_[source], plan_.order - 1);
    if (order + 1 < plan_.order && !layout_.has_jacobian_term()) {
      std::vector<Real> special = stages_->special_nodes(source, order + 1);
      std::erase_if(special, [&](const Real& x) { return std::ranges::count(nodes_, double(x)) > 0; });
      if (!special.empty()) {
        node = std::ranges::min(special, {}, [&](const Real& x) { return abs(x - node); });
        ++order;
      }
    }
    std::vector<Vector> rows;
    for (const DenseLayout::Stages& matrix : layout_.matrices) {
      const Matrix polynomials = stages_->best_at_each_point(matrix.root, order);
      rows.push_back(matrix.is_jacobian_term ? cancelling_row(matrix.block, slopes_at(polynomials, node))
                                             : weights_at(polynomials, node));
    }
    add_dense_stage(method_, rows, node);
    nodes_.push_back(double(node));
  }

  /// The row of Γ under which the Jacobian meets only the new stage's distance from the interpolant's slope.
  Vector cancelling_row(const std::string& block, const Vector& slopes) const {
    const Expr diagonal = method_.vector(block).back();
    Vector row(slopes.size());
    add_multiple(row, -diagonal, slopes);
    row.push_back(diagonal);
    return row;
  }

  Coefficients method_;
  const DenseLayout& layout_;
  const InterpolantPlan& plan_;
  std::vector<int> orders_;  // by root
  std::vector<double> nodes_;
  std::optional<Stages> stages_;
};

}  // namespace

Interpolated interpolate(Coefficients method, const InterpolantPlan& plan, const StopCheck& stop) {
  return Bootstrap(std::move(method), plan).run(stop);
}

Coefficients with_best_weights(Coefficients method, const InterpolantPlan& plan) {
  Stages stages(method, plan.tolerance);
  set_weights(method, stages, plan.order, plan.degree);
  return method;
}

}  // namespace stagecraft
