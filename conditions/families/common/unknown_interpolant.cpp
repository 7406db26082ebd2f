#include "conditions/families/common/unknown_interpolant.h"

#include <fmt/format.h>

#include "conditions/method/interpolant.h"

namespace stagecraft {
namespace {

/// In powers of θ, good weights of high degree have coefficients in the thousands, far past the default bound.
constexpr double kLargestCoefficient = 1e5;

/// The end of the step whose slope should be the next stage. f(y₁) is always worth having: the next step starts with
/// it.
std::optional<int> missing_end(const Shape& shape, const Coefficients& extended) {
  if (!end_stage_of(shape, extended, 1)) return 1;
  return shape.needs("dense_c1") && !end_stage_of(shape, extended, 0) ? std::optional(0) : std::nullopt;
}

void add_unknown_stage(Model& model, Coefficients& c) {
  const DenseLayout& layout = c.family->info().dense;
  const Coefficients extended = with_dense_stages(c);
  const int size = extended.size();
  if (const std::optional<int> end = missing_end(model.shape(), extended); end && !layout.has_jacobian_term())
    return add_end_stage(c, *end);
  std::vector<Vector> rows;
  for (const DenseLayout::Stages& stages : layout.matrices) {
    rows.push_back(make_vector(size, [&](int) { return model.unknown(0.5 / size, 0.3); }));
    // The same diagonal entry needs no new factorization.
    if (stages.is_jacobian_term) rows.back().push_back(extended.vector(stages.block).back());
  }
  add_dense_stage(c, rows, layout.nodes.empty() ? Expr() : model.unknown(0.5, 0.3));
}

}  // namespace

std::vector<Option> with_dense_options(std::vector<Option> options) {
  options.push_back({.name = "dense_order", .meaning = "Design an interpolant of this order too"});
  options.push_back({.name = "dense_stages",
                     .meaning = "Stages that only the interpolant evaluates; 0 by default",
                     .least = 0,
                     .needs = "dense_order"});
  options.push_back(
      {.name = "dense_degree", .meaning = "Its degree in θ; one above its order by default", .needs = "dense_order"});
  return options;
}

Coefficients with_unknown_interpolant(Model& model, Coefficients c) {
  const Shape& shape = model.shape();
  const int order = shape.option("dense_order", 0);
  if (order == 0) return c;
  if (order > shape.order) {
    throw InputError("conflict", fmt::format("dense_order is {}, but cannot exceed the order, {}.", order, shape.order),
                     "/dense_order");
  }
  const int degree = shape.option("dense_degree", default_dense_degree(order, shape.needs("dense_c1")));
  if (degree > kHighestDenseDegree) {
    throw InputError("out_of_range",
                     fmt::format("dense_degree is {}, but may be at most {}.", degree, kHighestDenseDegree),
                     "/dense_degree");
  }
  for (int k = 0; k < shape.option("dense_stages", 0); ++k) add_unknown_stage(model, c);

  const Coefficients extended = with_dense_stages(c);
  const auto coefficient = [&](int, int) { return model.unknown({0, 0.5, -kLargestCoefficient, kLargestCoefficient}); };
  const std::vector<DenseLayout::Weights>& all = c.family->info().dense.weights;
  model.set_origin("dense_continuous");
  for (const DenseLayout::Weights& weights : all) {
    const bool is_shared =
        &weights != all.data() && std::ranges::equal(c.vector(weights.block), c.vector(all[0].block), &Expr::same_as);
    const Matrix polynomials =
        is_shared ? c.dense.at(dense_key(all[0].block)).matrix() : make_matrix(extended.size(), degree, coefficient);
    c.dense[dense_key(weights.block)] = polynomials;
    model.equate(weights_at(polynomials, 1) - extended.vector(weights.block));
  }
  return c;
}

}  // namespace stagecraft
