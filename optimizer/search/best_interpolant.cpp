#include "optimizer/search/best_interpolant.h"

#include "conditions/analysis/interpolation.h"
#include "conditions/core/limits.h"
#include "conditions/core/random.h"
#include "conditions/metrics/dense_output.h"
#include "optimizer/verify/repair.h"

namespace stagecraft {
namespace {

/// Ranks are decided far above this, so a method that is as precise needs no refinement.
constexpr double kPrecise = 1e-20;

/// Rounding would hide the ranks, so the interpolant is built for the nearest exact method.
Coefficients exact_method(const Method& method, Analysis& analysis, int digits, const StopCheck& stop) {
  if (analysis.tolerance() <= kPrecise) return method.evaluate();
  const int embedded = analysis.has(Formula::kEmbedded) ? analysis.order(Formula::kEmbedded) : 0;
  const std::optional<Repair> refined = repair(method, analysis.order(), embedded, digits, stop);
  return refined ? refined->candidate.method.evaluate() : analysis.coefficients();
}

/// About two seconds' worth. It follows from the sizes alone, so that a run can be reproduced.
int affordable_tries(Analysis& analysis, const Interpolated& first) {
  constexpr double kBudget = 4e7;
  constexpr int kPerNode = 40;
  const double trees = length(analysis.conditions(Formula::kMain)->all(first.order + 1));
  const double stages = with_dense_stages(first.method).size(), steps = dense_stages(first.method) + 1;
  return static_cast<int>(
      std::min<double>(kPerNode * length(first.nodes), kBudget / (3 * trees * stages * stages * steps)));
}

/// The cost has poles where nodes are singular, so a third of the tries are random. The others move one node at a time.
Interpolated with_best_nodes(const Coefficients& method, InterpolantPlan plan, Interpolated best, int tries,
                             const StopCheck& stop) {
  constexpr double kLongestMove = 0.25, kShortestMove = 0.01;
  plan.order = best.order;
  plan.most_stages = dense_stages(best.method);
  Random random(1);
  for (int k = 0; k < tries && !(stop && stop()); ++k) {
    plan.nodes = best.nodes;
    if (3 * k < tries) {
      for (double& node : plan.nodes) node = random.uniform();
    } else {
      plan.nodes[k % plan.nodes.size()] +=
          random.normal() * kLongestMove * std::pow(kShortestMove / kLongestMove, 1.0 * k / tries);
    }
    for (double& node : plan.nodes) node = std::clamp(std::round(node * 256) / 256, 1.0 / 32, 31.0 / 32);
    Interpolated other = interpolate(method, plan, stop);
    const bool has_fewer_stages = dense_stages(other.method) < dense_stages(best.method);
    if (other.order < best.order || !(has_fewer_stages || other.cost < best.cost)) continue;
    best = std::move(other);
    plan.most_stages = dense_stages(best.method);
    if (best.nodes.empty()) break;
  }
  return best;
}

/// The given tableau with that interpolant. A stage at the end of the step repeats the given weights to the letter.
Method attach(Method given, Coefficients built, int digits, double negligible) {
  for (auto& block : built.dense) {
    std::ranges::replace_if(
        block.second.entries, [&](const Expr& e) { return abs(e.value()) <= negligible; }, Expr());
  }
  given.dense = Method::from(built, digits).dense;
  const DenseLayout& layout = given.family->info().dense;
  if (!starts_with_end_stage(built, negligible)) return given;
  for (const DenseLayout::Stages& stages : layout.matrices) {
    const auto weights = given.blocks.find(layout.weights[stages.root].block);
    if (weights != given.blocks.end())
      std::ranges::copy(weights->second, given.dense[dense_key(stages.block)].entries.begin());
  }
  return given;
}

}  // namespace

BestInterpolant best_interpolant(const Method& given, const InterpolantRequest& request, const StopCheck& stop) {
  const int working = std::max(request.digits + 20, 60);
  const Precision precision(std::max(working, Analysis::kDigits));
  Method method = given;
  method.dense.clear();
  Analysis analysis(method);
  const int order = std::min(request.order, analysis.order());
  if (order == 0) return {};
  const Coefficients exact = exact_method(method, analysis, working, stop);

  InterpolantPlan plan{.order = order,
                       .degree = request.degree.value_or(default_dense_degree(order, request.needs_c1)),
                       .tolerance = std::clamp(1e3 * analysis.tolerance(), 1e-30, 1e-11),
                       .most_stages = request.most_stages.value_or(limits::kStages),
                       .needs_c1 = request.needs_c1};
  Interpolated best = interpolate(exact, plan, stop);
  if (best.order == 0) return {};
  if (best.order < order) {
    // The stages that did not reach the order may be more than the lower one needs.
    plan.order = best.order;
    plan.degree = request.degree.value_or(default_dense_degree(best.order, request.needs_c1));
    best = interpolate(exact, plan);
  }
  const int tries = affordable_tries(analysis, best);
  best = with_best_nodes(exact, plan, std::move(best), tries, stop);

  // Only what analysis finds in the finished method is reported.
  Candidate candidate{.method = attach(method, best.method, std::max(request.digits, 40), plan.tolerance / 100)};
  Analysis finished(candidate.method);
  const Measurement confirmed = finished.measure("dense_order");
  if (confirmed && *confirmed < best.order) best.order = static_cast<int>(double(*confirmed));
  double residual = 0;
  for (int q = 1; q <= best.order; ++q)
    residual = std::max(residual, largest_magnitude(dense_residuals(finished.given(), q)));
  candidate.residual = Real(residual).str(1);
  candidate.metrics = measure_all(finished);
  candidate.warnings = defects(finished);
  const Vector errors =
      dense_error_terms(best.method, confirmed ? static_cast<int>(double(*confirmed)) + 1 : best.order + 1);
  candidate.objectives = {std::sqrt(double(dot(errors, errors)))};
  candidate.dimension.reset();
  if (request.digits < 40) candidate.method = attach(method, best.method, request.digits, plan.tolerance / 100);
  if (!confirmed)
    candidate.notes.emplace_back(
        "The tableau has too few digits to confirm the interpolant's order. `refine` it first.");
  return {std::move(candidate), best.order, tries + 1};
}

}  // namespace stagecraft
