#include "optimizer/improve/method_shape.h"

#include <fmt/format.h>

#include "conditions/method/interpolant.h"
#include "optimizer/problem/fit.h"
#include "optimizer/problem/problem.h"

namespace stagecraft {
namespace {

/// How many unknowns the shape has, or nothing if no values of them give these coefficients.
std::optional<int> unknowns_if_member(const Shape& shape, const Coefficients& given) {
  constexpr double kLargestMisfit = 1e-7, kFirstGuess = 0.1;
  // Only the pattern of unknowns matters here, and the lowest orders build fastest.
  Request request{shape};
  const bool has_embedded = shape.embedded_order > 0;
  request.shape.order = has_embedded ? 2 : 1;
  request.shape.embedded_order = has_embedded ? 1 : 0;
  try {
    for (int layout = 0; layout < shape.family->layouts(shape); ++layout) {
      const Problem problem = Problem::from(request, layout);
      if (problem.pattern.size() != given.size()) continue;
      Point x(problem.size(), kFirstGuess);
      if (fit_unknowns(problem, given, x) < kLargestMisfit) return problem.size();
    }
  } catch (const InputError&) {
    return std::nullopt;  // the structure does not go with the rest of the shape
  }
  return std::nullopt;
}

/// Of the shapes that hold the method, the one with the fewest unknowns.
std::optional<Shape> narrowest(const std::vector<Shape>& shapes, const Coefficients& given) {
  std::optional<Shape> best;
  int fewest = std::numeric_limits<int>::max();
  for (const Shape& shape : shapes) {
    const std::optional<int> unknowns = unknowns_if_member(shape, given);
    if (unknowns && *unknowns < fewest) {
      fewest = *unknowns;
      best = shape;
    }
  }
  return best;
}

std::vector<Shape> with_each_structure(const Shape& shape) {
  std::vector<Shape> variants;
  for (const std::string& structure : shape.family->info().structures) {
    // A multistep method's lists are one longer than its number of steps.
    for (const int stages : {shape.stages, shape.stages - 1}) {
      if (stages == 0) continue;
      Shape& variant = variants.emplace_back(shape);
      variant.structure = structure;
      variant.stages = stages;
    }
  }
  return variants;
}

/// The size, the orders, and the options that the coefficients state themselves.
Shape plain_shape(Analysis& analysis) {
  const Coefficients& given = analysis.given();
  const FamilyInfo& info = analysis.family().info();
  Shape shape{given.family, given.size(), analysis.order()};
  if (analysis.has(Formula::kEmbedded)) shape.embedded_order = analysis.order(Formula::kEmbedded);
  shape.require = info.always_required;
  for (const Option& option : info.options) {
    if (option.is_flag) shape.options[option.name] = given.flag(option.name);
    if (option.name == "steps") shape.options[option.name] = analysis.family().steppers().steps_used(given);
  }
  return shape;
}

/// An option narrows the pattern if it is a flag, or if it fixes a count that a metric of the same name measures.
Shape with_option(Shape shape, const Option& option, Analysis& analysis) {
  const Metric* count = analysis.family().metric(option.name);
  if (option.is_flag) {
    shape.options[option.name] = 1;
  } else if (count && count->better == Better::kSmaller && count->in_improve.kind == Preservation::Kind::kPreserved) {
    shape.options[option.name] = static_cast<int>(double(analysis.measure(*count).value_or(0)));
  }
  return shape;
}

void add_interpolant(Analysis& analysis, Shape& shape) {
  const Coefficients& given = analysis.given();
  if (given.dense.empty()) return;
  const int order = static_cast<int>(double(analysis.measure("dense_order").value_or(0)));
  if (order == 0) return;
  shape.options["dense_order"] = order;
  shape.options["dense_degree"] = std::max(dense_degree(given), order);
  if (dense_stages(given) > 0) shape.options["dense_stages"] = dense_stages(given);
}

}  // namespace

Shape shape_of(Analysis& analysis) {
  const Coefficients& given = analysis.given();
  const FamilyInfo& info = analysis.family().info();
  const std::optional<Shape> structured = narrowest(with_each_structure(plain_shape(analysis)), given);
  if (!structured) {
    throw InputError("not_applicable", fmt::format("The method has none of the structures that can be designed: {}.",
                                                   join(info.structures)));
  }
  Shape shape = *structured;
  for (const Option& option : info.options) {
    const Shape variant = with_option(shape, option, analysis);
    if (variant.options != shape.options && unknowns_if_member(variant, given)) shape = variant;
  }
  if (given.storage && std::ranges::count(LowStorage::designable_forms(), given.storage->name) > 0)
    shape.storage = given.storage;
  add_interpolant(analysis, shape);
  return shape;
}

}  // namespace stagecraft
