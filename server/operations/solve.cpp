#include "optimizer/trial/trial.h"
#include "server/catalogue/catalogue.h"
#include "server/formats/problem_json.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

constexpr int kDrawnComponents = 8;

/// Low orders take enough steps for a smooth curve. The explicit pair gives up early on a stiff problem.
TrialRun run_to_draw(OdeProblem& problem, const StopCheck& stop) {
  const auto run = [&](const char* id, int64_t max_steps) {
    const RunSettings settings{.tolerance = 1e-7,
                               .max_steps = max_steps,
                               .most_samples = 2000,
                               .sampled_components = kDrawnComponents,
                               .measures_local_errors = false};
    const Method method = catalogue_method(id);
    check_trial(method, problem, settings);
    return run_trial(PreparedMethod(method), problem, settings, stop);
  };
  if (problem.is_dae) return run("rodas4", 200'000);
  TrialRun first = run("bogacki-shampine3", 200'000 / std::min(problem.size, 20));
  if (first.failure.empty()) return first;
  TrialRun second = run("rodas4", 200'000);
  return second.t < first.t ? first : second;
}

Json sketch_solution(const Json& given, const StopCheck& stop) {
  const Precision reading(40);
  OdeProblem problem(problem_from_json(given.is_string() ? built_in_problem(given) : given));
  if (problem.delay > 0) throw InputError("not_applicable", "A problem with a delay needs a trial.", "/delay");
  Json answer{{"t", {double(problem.start)}}, {"y", Json::array()}, {"notes", problem.doubts()}};
  const Precision running(Precision::kDouble);
  const TrialRun run = run_to_draw(problem, stop);
  if (!run.failure.empty()) answer["notes"].push_back(run.failure);
  for (const TrialRun::Sample& sample : run.series) answer["t"].push_back(sample.t);
  for (int k = 0; k < std::min(kDrawnComponents, problem.size); ++k) {
    Json values{double(problem.initial[k])};
    for (const TrialRun::Sample& sample : run.series) values.push_back(sample.y[k]);
    answer["y"].push_back(std::move(values));
  }
  return answer;
}

}  // namespace

/// The request is a problem, or the name of a built-in one.
Operation solve_operation() {
  return {.name = "solve",
          .summary = "Give a problem's solution, accurate enough to draw",
          .run = [](const Operation::Input& input,
                    const Context& context) { return sketch_solution(input.request, context.stop); },
          .seconds_in_service = 5};
}

}  // namespace stagecraft
