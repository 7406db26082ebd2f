#include "server/requests/request_json.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/families/scheme/scheme.h"
#include "optimizer/problem/margin.h"
#include "optimizer/search/local_optimizer.h"
#include "optimizer/trial/problem_error.h"
#include "server/formats/method_json.h"
#include "server/formats/problem_json.h"
#include "server/formats/scheme_json.h"
#include "server/import/method_file.h"
#include "server/import/spectrum.h"
#include "server/requests/polynomial_request.h"
#include "server/requests/scheme_request.h"

namespace stagecraft {
namespace {

using Texts = std::vector<std::string>;

Texts known_keys(const FamilyInfo& info) {
  Texts keys{"name",        "family",   info.size_name, "order",    "structure", "require",
             "constraints", "minimize", "maximize",     "tradeoff", "search",    "digits",
             "definitions", "unknowns", "spectrum",     "problems", "tolerance", "version"};
  if (info.step == StepKind::kProgram) keys.insert(keys.end(), scheme_keys().begin(), scheme_keys().end());
  if (info.has_low_storage) keys.emplace_back("storage");
  if (info.has_embedded) keys.insert(keys.end(), {"embedded_order", "embedded_margin"});
  if (info.has_simplifying) keys.emplace_back("simplifying");
  for (const Option& option : info.options) keys.push_back(option.name);
  return keys;
}

void read_requirements(const Fields& fields, Shape& shape) {
  Texts known;
  for (const Metric& metric : shape.family->metrics()) {
    if (metric.require) known.push_back(metric.name);
  }
  fields.each("require", 100, [&](const Json& element) {
    const std::string name = expression_text(element);
    if (!std::ranges::count(known, name)) {
      throw InputError(
          "unknown_value",
          fmt::format("{} is no true-or-false metric of the family {}. {}", quote(name), shape.family->name(),
                      shape.family->metric(name) ? "Bound it under \"constraints\"." : suggestion(name, known)));
    }
    shape.require.push_back(name);
  });
  for (const std::string& name : shape.family->info().always_required) {
    if (!shape.needs(name)) shape.require.push_back(name);
  }
}

const LowStorage::Form& read_storage(const Fields& fields, const std::string& structure) {
  const std::string name = fields.choice("storage", LowStorage::designable_forms());
  if (structure != "explicit") {
    throw InputError("conflict",
                     fmt::format("storage '{}' is a form of explicit methods, but structure is '{}'.", name, structure),
                     "/storage");
  }
  return LowStorage::form_named(name);
}

Shape read_shape(const Fields& fields, const Family& family) {
  const FamilyInfo& info = family.info();
  const int size = family.program() ? length(info.entry_names) : fields.integer(info.size_name, 1, info.max_size);
  Shape shape{&family, size, fields.integer("order", 1, info.max_order)};
  if (family.program() && fields.has("embedded_order") && !info.is_always_pair)
    throw InputError("conflict", fmt::format("embedded_order needs a line that assigns to {}.", kEmbeddedResult),
                     "/embedded_order");
  if (family.program() && fields.text("structure", "given") != "given")
    throw InputError("conflict", R"(Give either "step" or a "structure" that writes one.)", "/structure");
  shape.embedded_order = fields.has("embedded_order") ? fields.integer("embedded_order", 1, info.max_order) : 0;
  if (shape.embedded_order >= shape.order) {
    throw InputError(
        "out_of_range",
        fmt::format("embedded_order is {}, but must be below the order, {}.", shape.embedded_order, shape.order),
        "/embedded_order");
  }
  shape.structure = fields.choice("structure", info.structures);
  if (fields.has("storage")) shape.storage = &read_storage(fields, shape.structure);
  read_requirements(fields, shape);
  if (fields.has("simplifying")) {
    within("/simplifying", [&] {
      const Fields letters(fields["simplifying"], "the simplifying conditions", {"B", "C", "D"});
      for (const char* letter : {"B", "C", "D"}) {
        if (letters.has(letter)) shape.simplifying[letter] = letters.integer(letter, 0, 2 * limits::kStages);
      }
    });
  }
  for (const Option& option : info.options) {
    if (!fields.has(option.name)) continue;
    shape.options[option.name] =
        option.is_flag ? fields.flag(option.name) : fields.integer(option.name, option.least, info.max_size);
    if (!option.needs.empty() && !fields.has(option.needs))
      throw InputError("conflict", fmt::format("{} needs \"{}\".", option.name, option.needs), "/" + option.name);
  }
  return shape;
}

Objective read_objective(const Fields& fields) {
  if (fields.has("minimize") == fields.has("maximize")) {
    throw InputError("conflict", "Give one of \"minimize\" and \"maximize\". Several objectives go under \"tradeoff\".",
                     "/maximize");
  }
  return {fields.text(fields.has("maximize") ? "maximize" : "minimize"), fields.has("maximize")};
}

std::vector<Objective> read_objectives(const Fields& fields) {
  const bool single = fields.has("minimize") || fields.has("maximize");
  if (!fields.has("tradeoff")) return single ? std::vector{read_objective(fields)} : std::vector<Objective>();
  if (single) throw InputError("conflict", "Give either one objective or \"tradeoff\", not both.", "/tradeoff");
  std::vector<Objective> objectives;
  fields.each("tradeoff", 3, [&](const Json& e) {
    objectives.push_back(read_objective(Fields(e, "an objective", {"minimize", "maximize"})));
  });
  if (objectives.size() < 2) throw InputError("wrong_shape", "A trade-off has two or three objectives.", "/tradeoff");
  return objectives;
}

std::string algorithm_name(const std::string& given) {
  std::string name = given;
  std::ranges::transform(name, name.begin(), [](unsigned char c) { return std::toupper(c); });
  if (name.starts_with("NLOPT_")) name.erase(0, 6);
  for (const std::string& known : algorithm_names()) {
    if (known == name || known.substr(3) == name) return known;
  }
  throw InputError("unknown_value",
                   fmt::format("Unknown algorithm {}. Choose from: {}.", quote(given), join(algorithm_names())),
                   "/algorithm");
}

SearchOptions read_search(const Json& json, const MethodFinder& find) {
  const Fields fields(json, "the search options",
                      {"starts", "seed", "time_limit", "keep", "algorithm", "bound", "from"});
  SearchOptions options;
  if (fields.has("starts")) options.starts = fields.integer("starts", 1, limits::kStarts);
  if (fields.has("time_limit")) options.time_limit = fields.number("time_limit", 1e-3, limits::kSeconds);
  if (fields.has("seed")) options.seed = fields.wide_integer("seed", 0, limits::kSeed);
  options.keep = fields.integer("keep", 1, limits::kKeep, options.keep);
  options.algorithm = algorithm_name(fields.text("algorithm", options.algorithm));
  options.bound = fields.number("bound", 0.1, 1e6, options.bound);
  fields.each("from", 100, [&](const Json& element) { options.from.push_back(method_in_request(element, find)); });
  return options;
}

Json objective_json(const Objective& objective) {
  return {{objective.maximize ? "maximize" : "minimize", objective.expression}};
}

}  // namespace

void read_definitions(const Fields& fields, OwnNames& own) {
  if (fields.has("spectrum"))
    own.spectrum = within("/spectrum", [&] { return spectrum_from_json(fields["spectrum"], &own.spectrum_reading); });
  if (!fields.has("definitions")) return;
  if (!fields["definitions"].is_object()) {
    throw InputError("wrong_type", R"(definitions must be an object, such as {"tau": "A @ c - c^2/2"}.)",
                     "/definitions");
  }
  for (const auto& item : fields["definitions"].items())
    within("/definitions/" + item.key(), [&] { own.define(item.key(), expression_text(item.value())); });
}

Json read_problems(const Fields& fields, const std::string& tolerance_key, OwnNames& own) {
  const double tolerance = fields.number(tolerance_key, kTightestError, kLoosestError, kUsualError);
  Json problems = Json::array();
  std::vector<ProblemText> texts;
  fields.each("problems", limits::kProblems, [&](const Json& element) {
    problems.push_back(element.is_string() ? built_in_problem(element) : element);
    const OdeProblem checked(texts.emplace_back(problem_from_json(problems.back())));
  });
  if (texts.empty() && fields.has(tolerance_key))
    throw InputError("conflict", fmt::format("{} needs \"problems\".", tolerance_key), "/" + tolerance_key);
  if (texts.empty()) return {};
  own.metrics["problem_error"] = problem_error_metric(std::move(texts), tolerance);
  return {{"problems", problems}, {tolerance_key, tolerance}};
}

Method method_in_request(const Json& value, const MethodFinder& find, const ReadingOptions& options) {
  if (!value.is_string()) return read_method_object(value, options);
  const auto& text = value.get_ref<const std::string&>();
  return text.find_first_of("\n{&=") == std::string::npos ? find(text) : read_method(text, options);
}

Request request_from_json(const Json& json, const MethodFinder& find) {
  if (json.is_object() && json.contains("polynomial"))
    return request_from_json(with_polynomial_spelled_out(json, find), find);
  const bool is_scheme = is_scheme_json(json);
  if (is_scheme && !json.contains("step")) return request_from_json(with_step_written(json), find);
  const std::string name = is_scheme ? "scheme"
                           : json.is_object() && json.contains("family")
                               ? within("/family", [&] { return expression_text(json["family"]); })
                               : default_family().name();
  FamilyPointer family = within("/family", [&] { return &find_family(name); });
  const Fields fields(json, "a request for the family " + name, known_keys(family->info()));
  if (is_scheme) family = family_of_scheme(scheme_from_json(fields));
  Request request{read_shape(fields, *family), fields.texts("constraints", limits::kConstraints),
                  read_objectives(fields)};
  if (fields.has("search")) request.search = within("/search", [&] { return read_search(fields["search"], find); });
  request.digits = fields.integer("digits", 1, limits::kDigits, request.digits);
  request.embedded_margin = fields.has("embedded_margin") ? fields.number("embedded_margin", kLeastEmbeddedMargin, 100)
                                                          : default_embedded_margin(request);
  if (!is_scheme)
    fields.each("unknowns", limits::kUnknowns, [&](const Json& text) { request.own.declare(expression_text(text)); });
  read_definitions(fields, request.own);
  if (const Json keys = read_problems(fields, "tolerance", request.own); !keys.is_null()) request.problems = dump(keys);
  request.name = fields.text("name", "");
  if (request.name.size() > limits::kNameLength - 10)
    throw InputError("too_large", "A request's name may have at most 190 bytes.", "/name");
  return request;
}

std::optional<Request> remembered_request(const Method& method) {
  try {
    Json json = parse_input(method.request);
    if (json.is_object() && json.contains("improve")) json = Json(json.value("request", Json()));
    if (!json.is_object()) return std::nullopt;
    json.erase("search");
    Request request =
        request_from_json(json, [](const std::string& name) -> Method { throw InputError("not_found", name); });
    const int size = method.evaluate().size() - 1 + method.family->info().first_index;
    // A composition has one kick more than it has stages.
    const bool is_alike = request.shape.family->is_same_as(*method.family) &&
                          request.shape.stages + (request.shape.structure == "composition") == size;
    return is_alike ? std::optional(request) : std::nullopt;
  } catch (const InputError&) {
    return std::nullopt;
  }
}

Json request_json(const Request& request) {
  const Shape& shape = request.shape;
  const FamilyInfo& info = shape.family->info();
  Json json = request.name.empty() ? Json::object() : Json{{"name", request.name}};
  json["family"] = info.name;
  const Program* program = shape.family->program();
  json.update(program ? scheme_json(program->text) : Json{{info.size_name, shape.stages}});
  json["order"] = shape.order;
  if (!program) json["structure"] = shape.structure;
  if (shape.embedded_order)
    json.update({{"embedded_order", shape.embedded_order}, {"embedded_margin", request.embedded_margin}});
  for (const Option& option : info.options) {
    if (!shape.options.contains(option.name)) continue;
    const int value = shape.options.at(option.name);
    json[option.name] = option.is_flag ? Json(value != 0) : Json(value);
  }
  if (shape.storage) json["storage"] = shape.storage->name;
  if (!request.own.spectrum.empty()) json["spectrum"] = spectrum_json(request.own.spectrum);
  if (!request.problems.empty()) json.update(Json::parse(request.problems));
  if (!shape.simplifying.empty()) json["simplifying"] = shape.simplifying;
  json["require"] = shape.require;
  for (const auto& unknown : request.own.unknowns()) json["unknowns"].push_back(unknown.text);
  for (const auto& definition : request.own.definitions()) json["definitions"][definition.name] = definition.text;
  json["constraints"] = request.constraints;
  for (const Objective& objective : request.objectives) {
    request.is_tradeoff() ? json["tradeoff"].push_back(objective_json(objective))
                          : json.update(objective_json(objective));
  }
  const SearchOptions& options = request.search;
  Json search = Json::object();
  if (options.starts) search["starts"] = *options.starts;
  if (options.time_limit) search["time_limit"] = *options.time_limit;
  search.update(
      {{"seed", options.seed}, {"keep", options.keep}, {"algorithm", options.algorithm}, {"bound", options.bound}});
  for (const Method& method : options.from) search["from"].push_back(verbatim_json(method));
  json["search"] = search;
  json["digits"] = request.digits;
  return json;
}

MapRequest map_request_from_json(const Json& json, const MethodFinder& find) {
  if (!json.is_object() || !json.contains("map")) {
    throw InputError("missing_key", R"(A map needs the key "map", with its "axes" and "metrics".)", "/map");
  }
  Json design = json;
  design.erase("map");
  MapRequest map{request_from_json(design, find), {}, {}};
  within("/map", [&] {
    const Fields fields(json["map"], "the map", {"axes", "metrics"});
    double points = 1;
    fields.each("axes", 2, [&](const Json& element) {
      const Fields axis(element, "an axis", {"coefficient", "from", "to", "points"});
      map.axes.push_back({axis.text("coefficient"), axis.number("from", -1e6, 1e6), axis.number("to", -1e6, 1e6),
                          axis.integer("points", 1, limits::kGridPoints, 50)});
      points *= map.axes.back().points;
    });
    if (map.axes.empty()) throw InputError("wrong_shape", "A map has one or two axes.", "/axes");
    if (points > limits::kGridPoints) {
      throw InputError("too_large",
                       fmt::format("The grid has {:.0f} points, and the limit is {}.", points, limits::kGridPoints),
                       "/axes");
    }
    map.metrics = fields.texts("metrics", 16);
    if (map.metrics.empty()) map.metrics = {"a_ss"};
  });
  return map;
}

Json map_request_json(const MapRequest& map) {
  Json json = request_json(map.request), axes = Json::array();
  for (const MapAxis& axis : map.axes)
    axes.push_back({{"coefficient", axis.coefficient}, {"from", axis.from}, {"to", axis.to}, {"points", axis.points}});
  json["map"] = {{"axes", axes}, {"metrics", map.metrics}};
  return json;
}

}  // namespace stagecraft
