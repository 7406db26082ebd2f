#include "optimizer/improve/derived_request.h"

#include <fmt/format.h>

#include "conditions/method/analysis.h"
#include "conditions/method/interpolant.h"
#include "optimizer/problem/fit.h"
#include "optimizer/problem/margin.h"
#include "optimizer/problem/problem.h"

namespace stagecraft {
namespace {

// Error norms and the estimator's ratios are not among the properties: they only stand in for the work, which is
// measured.
constexpr const char* kLargeIsGood[] = {
    "real_interval",       "imaginary_interval", "explicit_real_interval", "explicit_imaginary_interval",
    "oscillator_interval", "ssp_coefficient",    "stability_angle",        "p_radius"};
constexpr const char* kSmallIsGood[] = {"max_coefficient", "node_excess", "r_infinity", "embedded_r_infinity",
                                        "internal_r_infinity"};
/// Each with how far it exceeds the order in any method.
constexpr std::pair<const char*, int> kFurtherOrders[] = {{"linear_order", 0},      {"dispersion_order", 1},
                                                          {"dissipation_order", 1}, {"pseudo_symplectic_order", 0},
                                                          {"implicit_order", 0},    {"explicit_order", 0}};
constexpr const char* kStageOrders[] = {"stage_order", "weak_stage_order", "w_order", "embedded_dae_order"};

class Properties {
 public:
  explicit Properties(const Method& method) : analysis(method) {}

  /// NaN if the family lacks the metric, or the digits do not decide it.
  double operator[](const std::string& name) {
    const Metric* metric = analysis.family().metric(name);
    return metric ? double(analysis.measure(*metric).value_or(std::nan(""))) : std::nan("");
  }
  bool has(const std::string& name) { return (*this)[name] == 1; }

  Analysis analysis;
};

/// How many unknowns the shape has, if the method is among its members.
std::optional<int> unknowns_if_member(const Shape& shape, const Coefficients& given) {
  constexpr double kFits = 1e-7;
  Request bare{shape};
  bare.shape.order = 1 + (shape.embedded_order > 0);
  bare.shape.embedded_order = std::min(shape.embedded_order, 1);
  try {
    for (int layout = 0; layout < shape.family->layouts(shape); ++layout) {
      const Problem problem = Problem::from(bare, layout);
      Point x(problem.size(), 0.1);
      if (problem.pattern.size() == given.size() && fit_unknowns(problem, given, x) < kFits) return problem.size();
    }
  } catch (const InputError&) {
    return std::nullopt;  // the structure does not go with the rest of the shape
  }
  return std::nullopt;
}

/// Takes the variant with the fewest unknowns that still holds the method. False if none does.
bool narrow(Shape& shape, const std::vector<Shape>& variants, const Coefficients& given) {
  int fewest = std::numeric_limits<int>::max();
  for (const Shape& variant : variants) {
    const std::optional<int> unknowns = unknowns_if_member(variant, given);
    if (!unknowns || *unknowns >= fewest) continue;
    fewest = *unknowns;
    shape = variant;
  }
  return fewest < std::numeric_limits<int>::max();
}

std::vector<Shape> with_each_structure(const Shape& shape) {
  std::vector<Shape> variants;
  for (const std::string& structure : shape.family->info().structures) {
    // A multistep method's lists are one longer than its number of steps.
    for (const int stages : {shape.stages, shape.stages - 1}) {
      if (stages == 0) continue;
      variants.push_back(shape);
      variants.back().structure = structure;
      variants.back().stages = stages;
    }
  }
  return variants;
}

Shape pattern_of(Properties& properties) {
  Analysis& analysis = properties.analysis;
  const Coefficients& given = analysis.given();
  const FamilyInfo& info = analysis.family().info();
  Shape shape{given.family, given.size(), analysis.order()};
  if (analysis.has(Formula::kEmbedded)) shape.embedded_order = analysis.order(Formula::kEmbedded);
  shape.require = info.always_required;
  for (const Option& option : info.options) {
    if (option.is_flag) shape.options[option.name] = given.flag(option.name);
    if (option.name == "steps") shape.options[option.name] = analysis.family().steppers().steps_used(given);
  }
  if (!narrow(shape, with_each_structure(shape), given)) {
    throw InputError("not_applicable", fmt::format("The method has none of the structures that can be designed: {}.",
                                                   join(info.structures)));
  }
  for (const Option& option : info.options) {
    Shape variant = shape;
    if (option.is_flag) variant.options[option.name] = 1;
    if (option.name == "evaluations") variant.options[option.name] = static_cast<int>(properties[option.name]);
    if (variant.options != shape.options) narrow(shape, {variant}, given);
  }
  if (given.storage && std::ranges::count(LowStorage::designable_forms(), given.storage->name) > 0)
    shape.storage = given.storage;
  return shape;
}

void keep_interpolant(Properties& properties, Shape& shape) {
  const Coefficients& given = properties.analysis.given();
  const double order = properties["dense_order"];
  if (!(order >= 1)) return;
  shape.options["dense_order"] = static_cast<int>(order);
  shape.options["dense_degree"] = std::max(dense_degree(given), static_cast<int>(order));
  if (dense_stages(given) > 0) shape.options["dense_stages"] = dense_stages(given);
}

void keep_what_is_true(Properties& properties, Shape& shape) {
  const auto follows = [&](const std::string& name) {
    const std::string prefix = name.starts_with("embedded_") ? "embedded_" : "";
    if (name == prefix + "a_stable") return properties.has(prefix + "l_stable");
    return name == "dense_continuous" || (name == "stiffly_accurate" && properties.has("fsal"));
  };
  for (const Metric& metric : shape.family->metrics()) {
    const bool is_new = metric.require && !shape.needs(metric.name) && !follows(metric.name);
    if (is_new && properties.has(metric.name) && properties.analysis.is_as_written(metric.name))
      shape.require.push_back(metric.name);
  }
}

void keep_orders(Properties& properties, Request& request) {
  const auto keep = [&](const char* name, double usual) {
    const double order = properties[name];
    if (order > usual && order < kInfinity) request.constraints.push_back(fmt::format("{} >= {}", name, order));
  };
  for (const auto& [name, lead] : kFurtherOrders) keep(name, request.shape.order + lead);
  for (const std::string name : kStageOrders)
    keep(name.c_str(), name == "weak_stage_order" ? std::fmax(1, properties["stage_order"]) : 1);
  const Metric* graded = request.shape.family->metric("near_integrable_order");
  for (int k = 1; graded; ++k) {
    const Real order = properties.analysis.measure(*graded, {k}).value_or(0);
    if (order <= std::max(k, request.shape.order)) break;
    request.constraints.push_back(fmt::format("{}({}) >= {}", graded->name, k, double(order)));
  }
  if (properties["dae_order"] > 1) request.shape.options["dae_order"] = static_cast<int>(properties["dae_order"]);
}

/// Solvers take such a stage for f(y₁): ARKODE spends one more call in each step without it.
void keep_last_node(Properties& properties, Request& request) {
  const Coefficients& given = properties.analysis.given();
  const Shape& shape = request.shape;
  const bool follows = shape.needs("fsal") || shape.needs("stiffly_accurate");
  if (follows || shape.embedded_order == 0 || !given.has("c")) return;
  if (std::abs(double(given.vector("c").back()) - 1) < 1e-9)
    request.constraints.push_back(fmt::format("c[{}] == 1", given.size()));
}

/// Such a segment ends where the growth that it rules out is still far below the error of a step. Keeping it and the
/// real interval would fix R(z), which is what a user's problem most often gains from.
bool is_token_segment(const std::string& name, double value) { return name == "imaginary_interval" && value < 1; }

void keep_numbers(Properties& properties, bool is_for_own_problems, Request& request) {
  // So that the method itself meets the printed bound, once its rounding is undone.
  const double room = std::clamp(100 * properties.analysis.tolerance(), 1e-9, 1e-3);
  const Shape& shape = request.shape;
  for (const std::string name : kLargeIsGood) {
    const double value = properties[name];
    if (is_for_own_problems && is_token_segment(name, value)) continue;
    if (value > 0 && value < kInfinity && !(name == "stability_angle" && properties.has("a_stable")))
      request.constraints.push_back(fmt::format("{} >= {:.10g}", name, value * (1 - room)));
  }
  const auto limit = [&](const std::string& name, double value) {
    if (value < kInfinity) request.constraints.push_back(fmt::format("{} <= {:.10g}", name, value * (1 + room)));
  };
  // The metric leaves out a stage that only the interpolant uses, but the request's bound does not.
  const double largest = double(largest_magnitude(properties.analysis.given().entries()));
  for (const std::string name : kSmallIsGood) {
    const bool follows = name.ends_with("r_infinity") && shape.needs(name.substr(0, name.size() - 10) + "l_stable");
    if (!follows) limit(name, name == "max_coefficient" ? std::max(largest, properties[name]) : properties[name]);
  }
  constexpr double kTracedBoundary = 5e-7;  // the search knows the amplification no better
  if (shape.storage) limit("internal_amplification", properties["internal_amplification"] * (1 + kTracedBoundary));
  if (!shape.needs("practical")) limit("weight_norm", properties["weight_norm"]);
  request.constraints.push_back(fmt::format("evaluations <= {}", properties["evaluations"]));
}

void check_orders(Analysis& analysis) {
  const bool is_pair = analysis.has(Formula::kEmbedded);
  if (!analysis.is_decided(Formula::kMain) || (is_pair && !analysis.is_decided(Formula::kEmbedded)))
    throw InputError("not_applicable", "The digits do not decide the method's order. `refine` it first.");
  if (analysis.order() == 0 || (is_pair && analysis.order(Formula::kEmbedded) == 0))
    throw InputError("not_applicable", "The method has order 0. `analyze` looks for the misprint.");
  if (is_pair && analysis.order(Formula::kEmbedded) >= analysis.order())
    throw InputError("not_applicable", "The embedded formula must have a lower order than the main one.");
}

}  // namespace

// At usual steps the next order's terms count about half as much as the principal ones.
Objective general_objective(const Shape& shape) {
  return {shape.order < shape.family->info().max_order ? "sqrt(a_ss + next_error_norm^2/4)" : "error_norm"};
}

Request request_to_beat(const Method& method, bool is_for_own_problems) {
  const Precision precision(Analysis::kDigits);
  Properties properties(method);
  check_orders(properties.analysis);
  Request request{pattern_of(properties)};
  keep_interpolant(properties, request.shape);
  keep_what_is_true(properties, request.shape);
  keep_orders(properties, request);
  keep_last_node(properties, request);
  keep_numbers(properties, is_for_own_problems, request);
  request.objectives = {general_objective(request.shape)};
  request.search.bound = std::max(request.search.bound, std::ceil(2 * properties["max_coefficient"]));
  request.search.from = {method};
  request.embedded_margin = default_embedded_margin(request);
  return request;
}

std::vector<Concession> concessions(const Method& original, const Method& replacement) {
  constexpr double kRounding = 1e-6;
  const Precision precision(Analysis::kDigits);
  Properties before(original), after(replacement);
  std::vector<Concession> all;
  const auto compare = [&](const char* name, double sign) {
    const double was = before[name], is = after[name];
    if (sign * (was - is) > kRounding * std::max(1e-3, std::min(was, is))) all.push_back({name, was, is});
  };
  for (const char* name : kLargeIsGood) compare(name, 1);
  for (const char* name : kSmallIsGood) compare(name, -1);
  for (const char* name : {"dense_error_norm", "internal_amplification"}) compare(name, -1);
  return all;
}

// With stages of its own, an interpolant can be built for almost any method, and would only slow the search.
Request without_dear_interpolant(Request request) {
  const auto is_about_it = [](const std::string& text) { return text.find("dense") != std::string::npos; };
  if (request.shape.option("dense_stages", 0) < 2 || std::ranges::any_of(request.constraints, is_about_it))
    return request;
  std::erase_if(request.shape.options, [&](const auto& option) { return is_about_it(option.first); });
  std::erase_if(request.shape.require, is_about_it);
  return request;
}

}  // namespace stagecraft
