#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/method/interpolant.h"
#include "optimizer/search/best_interpolant.h"
#include "server/formats/method_json.h"
#include "server/operations/design.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

InterpolantRequest request_of(const Method& method, const Json& options) {
  const FamilyInfo& info = method.family->info();
  if (info.dense.weights.empty()) {
    std::vector<std::string> able;
    for (const Family* family : families()) {
      if (!family->info().dense.weights.empty()) able.push_back(family->name());
    }
    throw InputError("not_applicable",
                     fmt::format("The family {} has no interpolants. These do: {}.", info.name, join(able)));
  }
  const Fields fields(options, "the options", {"order", "stages", "degree", "c1", "digits"});
  InterpolantRequest request{.order = fields.integer("order", 1, info.max_order),
                             .needs_c1 = fields.flag("c1"),
                             .digits = fields.integer("digits", 1, limits::kDigits, kDefaultDigits)};
  if (fields.has("stages")) request.most_stages = fields.integer("stages", 0, limits::kStages);
  const int least_degree = std::max(request.order, request.needs_c1 ? 3 : 1);
  if (fields.has("degree")) request.degree = fields.integer("degree", least_degree, kHighestDenseDegree);
  if (request.needs_c1 && info.dense.has_jacobian_term())
    throw InputError(
        "conflict",
        fmt::format("No stage of the family {} is the slope at an end of the step, so c1 cannot hold.", info.name),
        "/c1");
  return request;
}

std::string extra_stages(int count) {
  return fmt::format("{} extra stage{}", count == 0 ? "no" : std::to_string(count), count == 1 ? "" : "s");
}

std::string obstacle(const Method& method, const InterpolantRequest& request, bool was_stopped) {
  if (was_stopped) return "the search was stopped";
  if (const int order = Analysis(method).order(); order < request.order)
    return fmt::format("the method itself has order {}", order);
  return fmt::format("none was found with {}", extra_stages(request.most_stages.value_or(limits::kStages)));
}

std::string describe(const BestInterpolant& best) {
  const Coefficients c = best.candidate->method.evaluate();
  const int extra = dense_stages(c);
  const bool starts_with_end = starts_with_end_stage(c, 0);
  return fmt::format("order {} with {}{}", best.order, extra_stages(extra),
                     !starts_with_end ? ""
                     : extra == 1     ? ", which is f(y₁)"
                                      : ", of which the first is f(y₁)");
}

/// Checks the options, and gives them with their defaults.
Json check_interpolation(const Method& method, const Json& options) {
  const InterpolantRequest request = request_of(method, options);
  Json json{{"order", request.order}, {"c1", request.needs_c1}, {"digits", request.digits}};
  if (request.most_stages) json["stages"] = *request.most_stages;
  if (request.degree) json["degree"] = *request.degree;
  return json;
}

/// A design result with the method and its new interpolant. If the order is out of reach it has no candidate, and
/// holds the best that was reached under "reached".
Json run_interpolate(const Method& method, const Json& options, const StopCheck& stop) {
  const auto began = std::chrono::steady_clock::now();
  const Precision precision(Analysis::kDigits);
  const InterpolantRequest request = request_of(method, options);
  const BestInterpolant best = best_interpolant(method, request, stop);
  const bool was_stopped = stop && stop();
  const Json candidate = best.candidate ? candidate_json(*best.candidate) : Json();
  const bool lacks_c1 = request.needs_c1 && best.candidate && !candidate["metrics"].value("dense_c1", true);
  const int found = best.order >= request.order && !lacks_c1 ? 1 : 0;
  const double seconds = std::chrono::duration<double>(std::chrono::steady_clock::now() - began).count();
  Json result{{"status", was_stopped ? "cancelled" : "completed"},
              {"version", STAGECRAFT_VERSION},
              {"request", check_interpolation(method, options)},
              {"statistics", statistics_json({best.tries, found * best.tries, found, seconds})},
              {"candidates", found ? Json::array({candidate}) : Json::array()}};
  if (found) {
    std::vector<std::string> sentences{fmt::format("The interpolant has {}.", describe(best))};
    sentences.insert(sentences.end(), best.candidate->notes.begin(), best.candidate->notes.end());
    result["message"] = join(sentences, " ");
    return result;
  }
  result["message"] = fmt::format("{} interpolant of order {} is out of reach: {}.{}", request.needs_c1 ? "A C¹" : "An",
                                  request.order, obstacle(method, request, was_stopped),
                                  best.candidate ? fmt::format(" The best has {}.", describe(best)) : "");
  if (best.candidate) result["reached"] = candidate;
  return result;
}

std::pair<Method, Json> method_and_options(Json request, const MethodFinder& find) {
  const ReadingOptions reading = take_reading_options(request);
  Method method = within("/interpolate", [&] { return method_in_request(request["interpolate"], find, reading); });
  request.erase("interpolate");
  return {std::move(method), std::move(request)};
}

}  // namespace

Operation interpolate_operation() {
  const auto resolve = [](const Json& request, const MethodFinder& find) {
    const auto [method, options] = method_and_options(request, find);
    Json resolved = check_interpolation(method, options);
    resolved["interpolate"] = verbatim_json(method);
    return resolved;
  };
  const auto title = [](const Json& resolved) {
    const std::string name = resolved["interpolate"].value("name", "");
    return fmt::format("Interpolant of order {} for {}", dump(resolved["order"]), name.empty() ? "a method" : name);
  };
  const auto run = [](const Operation::Input& input, const Context& context) {
    const auto [method, options] = method_and_options(input.request, context.find);
    return run_interpolate(method, options, context.stop);
  };
  return {.name = "interpolate",
          .summary = "Give a method its best interpolant, with the fewest extra stages",
          .run = run,
          .job = {{.keys = {"interpolate"},
                   .resolve = resolve,
                   .title = title,
                   .must_be_resolved = false,
                   .has_candidates = true}}};
}

}  // namespace stagecraft
