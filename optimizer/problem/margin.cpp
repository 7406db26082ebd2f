#include "optimizer/problem/margin.h"

#include "conditions/method/analysis.h"

namespace stagecraft {
namespace {

/// The number that a relation puts under `embedded_error_norm`, or 0.
double floor_of(const Relation& relation) {
  if (relation.kind == Relation::Kind::kEqual) return 0;
  const bool at_most = relation.kind == Relation::Kind::kAtMost;
  const Syntax &large = at_most ? relation.right : relation.left, &small = at_most ? relation.left : relation.right;
  if (small.kind != Syntax::Kind::kNumber) return 0;
  const double number = double(Real::parse(small.text));
  return large.text == "embedded_error_norm" ? number : large.text == "embedded_a_ss" ? std::sqrt(number) : 0;
}

double own_floor(const Request& request) {
  double highest = 0;
  for_each_relation(
      request, [&](const Relation& relation, const std::string&) { highest = std::max(highest, floor_of(relation)); });
  return highest;
}

}  // namespace

void keep_pair_apart(Model& model, double margin) {
  const int next = model.shape().embedded_order + 1;
  OrderConditions& conditions = model.conditions(Formula::kEmbedded);
  const Vector errors = conditions.error_coefficients(next);
  const Expr share = dot(errors, errors) / conditions.a_ss_of_doing_nothing(next);
  model.set_origin("embedded_margin");
  // The small term keeps the root differentiable where the pair degenerates.
  model.keep_nonnegative(apply(Op::kSqrt, share + 1e-6 * margin * margin) - margin * 1.000001);
}

double default_embedded_margin(const Request& request) {
  const Shape& shape = request.shape;
  const double usual = Request().embedded_margin;
  if (!shape.embedded_order) return usual;
  const Precision precision(Analysis::kDigits);
  // Half of the floor, so that the two constraints are never active together.
  double least = own_floor(request) > 0 ? own_floor(request) / 2 : kInfinity;
  for (const Method& method : request.search.from) {
    Analysis analysis(method);
    if (!analysis.has(Formula::kEmbedded) || analysis.order(Formula::kEmbedded) != shape.embedded_order) continue;
    least = std::min(least, 0.999 * double(analysis.measure("embedded_error_norm").value_or(kInfinity)));
  }
  if (least == kInfinity) return usual;
  Model model(shape);
  model.set_coefficients(shape.family->parametrize(model, 0));
  const double nothing =
      std::sqrt(model.conditions(Formula::kEmbedded).a_ss_of_doing_nothing(shape.embedded_order + 1));
  return std::clamp(least / nothing, kLeastEmbeddedMargin, usual);
}

}  // namespace stagecraft
