#include "server/operations/design.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "server/catalogue/catalogue.h"
#include "server/export/scheme_latex.h"
#include "server/formats/method_json.h"
#include "server/operations/operation.h"

namespace stagecraft {

Json candidate_json(const Candidate& candidate) {
  Json json{{"method", method_json(candidate.method)}, {"objective", number_json(candidate.objectives[0])}};
  for (const double value : candidate.objectives) {
    if (candidate.objectives.size() > 1) json["objectives"].push_back(number_json(value));
  }
  json.update({{"metrics", metrics_json(candidate.metrics)},
               {"residual", candidate.residual},
               {"dimension", candidate.dimension ? Json(*candidate.dimension) : Json()},
               {"hits", candidate.hits}});
  json["warnings"] = json["cures"] = Json::array();
  for (const Defect& defect : candidate.warnings) {
    json["warnings"].push_back(defect.message);
    json["cures"].push_back(defect.cure);
  }
  if (candidate.adjoint_of) json["adjoint_of"] = *candidate.adjoint_of + 1;
  if (!candidate.second_aim.empty()) json["second_aim"] = candidate.second_aim;
  if (!candidate.notes.empty()) json["notes"] = candidate.notes;
  json.update(witnesses_json(candidate.witnesses));
  json.update(compare_with_catalogue(candidate));
  return json;
}

Json statistics_json(const SearchState& state) {
  Json json{{"starts", state.starts},
            {"converged", state.converged},
            {"distinct", state.distinct},
            {"seconds", std::round(state.seconds * 1e4) / 1e4}};
  if (state.converged == 0 && std::isfinite(state.best_residual)) json["best_residual"] = state.best_residual;
  return json;
}

Json design_progress(const Search& search, const SearchState& state) {
  const SearchOptions& options = search.request().search;
  Json progress = statistics_json(state);
  progress["fraction"] = std::min(1.0, std::max(state.starts / static_cast<double>(options.starts.value_or(2e9)),
                                                state.seconds / options.time_limit.value_or(1e300)));
  return progress;
}

std::string default_name(const Shape& shape) {
  const FamilyInfo& info = shape.family->info();
  if (shape.family->program()) return fmt::format("scheme of order {}", shape.order);
  const std::string& structure = shape.storage ? shape.storage->name : shape.structure;
  return fmt::format("{}{} order {}{}, {} {}", info.name, info.structures.size() > 1 ? " " + structure : "",
                     shape.order, shape.embedded_order ? fmt::format("({})", shape.embedded_order) : "", shape.stages,
                     info.size_name);
}

Json candidates_json(const Request& request, const std::vector<Candidate>& candidates) {
  Json recorded = request_json(request);
  if (length(request.own.spectrum) > limits::kEigenvaluesInSearch)
    recorded["spectrum"] = fmt::format("{} eigenvalues, too many to repeat here", request.own.spectrum.size());
  recorded["version"] = STAGECRAFT_VERSION;
  const std::string made_by = dump(recorded);
  const std::string name = request.name.empty() ? default_name(request.shape) : request.name;
  Json list = Json::array();
  for (Candidate candidate : candidates) {
    candidate.method.name = fmt::format("{} #{}", name, list.size() + 1);
    candidate.method.request = made_by;
    list.push_back(candidate_json(candidate));
    for (const OwnNames::Declaration& unknown : request.own.unknowns())
      list.back()["unknowns"][unknown.name] = value_json(candidate.unknowns.at(unknown.name), request.digits);
  }
  return list;
}

Json design_result(const Search& search, const SearchState& state, const std::vector<Candidate>& candidates,
                   bool completed) {
  Json result{{"status", completed ? "completed" : "cancelled"},
              {"version", STAGECRAFT_VERSION},
              {"request", request_json(search.request())},
              {"statistics", statistics_json(state)}};
  std::map<std::string, int> wins = state.wins(search.request());
  for (const auto& [name, count] : state.recipes)
    result["statistics"]["recipes"][name] = {{"ran", count.ran}, {"converged", count.converged}, {"won", wins[name]}};
  const std::string message =
      !completed && candidates.empty()
          ? fmt::format("The search was stopped after {} starts, before it had confirmed a method.", state.starts)
          : search.explain(state, candidates);
  if (!message.empty()) result["message"] = message;
  result["candidates"] = candidates_json(search.request(), candidates);
  return result;
}

Json check_request(const Search& search) {
  const Problem& problem = search.problem();
  const auto unknowns = std::ranges::count(problem.variables, false, &Variable::auxiliary);
  Json json{{"request", request_json(search.request())},
            {"unknowns", unknowns},
            {"order_conditions", problem.order_conditions},
            {"equations", problem.solution_set.equalities}};
  if (const Program* program = search.request().shape.family->program()) json["latex"] = latex_lines(program->text);
  const std::string hint = search.request().shape.family->hint(search.request().shape);
  if (!hint.empty()) json["hint"] = hint;
  return json;
}

std::string title_of(const Request& request) {
  if (!request.name.empty()) return request.name;
  const std::string shape = default_name(request.shape);
  if (request.objectives.size() != 1) return request.is_tradeoff() ? shape + ", trade-off" : shape;
  return fmt::format("{}, {} {}", shape, request.objectives[0].maximize ? "maximize" : "minimize",
                     request.objectives[0].expression.substr(0, 40));
}

Operation design_operation() {
  const auto resolve = [](const Json& request, const MethodFinder& find) {
    return request_json(Search(request_from_json(request, find)).request());
  };
  const auto title = [](const Json& resolved) { return title_of(request_from_json(resolved, catalogue_method)); };
  const auto run = [](const Operation::Input& input, const Context& context) {
    Search search(request_from_json(input.request, context.find));
    const auto report = [&](const SearchState& now) {
      if (context.on_progress) context.on_progress(design_progress(search, now), {});
    };
    SearchState state;
    const bool completed = search.run(state, {context.threads, context.stop, report});
    return design_result(search, state, search.candidates(state, context.threads), completed);
  };
  return {.name = "design",
          .summary = "Search for methods that meet a request",
          .run = run,
          .job = {{.keys = {}, .resolve = resolve, .title = title, .must_be_resolved = false, .has_candidates = true}}};
}

}  // namespace stagecraft
