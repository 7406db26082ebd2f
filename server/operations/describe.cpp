#include <fmt/format.h>

#include "conditions/families/common/tableau.h"
#include "server/catalogue/catalogue.h"
#include "server/export/export.h"
#include "server/formats/dense_json.h"
#include "server/formats/problem_json.h"
#include "server/formats/scheme_json.h"
#include "server/operations/operation.h"
#include "server/operations/paper.h"
#include "server/operations/scheme_conditions.h"
#include "server/requests/request_json.h"

namespace stagecraft {
namespace {

std::vector<std::string> all_formats(const Family& family) {
  std::vector<std::string> names = formats_for(family);
  names.emplace_back(kPaperFormat);
  return names;
}

Json condition_json(const std::string& kind, int order, const Description& description) {
  Json json{{"kind", kind}, {"order", order}};
  if (!description.tree.empty()) json["tree"] = description.tree;
  json.update({{"text", description.text}, {"latex", description.latex}});
  return json;
}

Json family_json(const Family& family) {
  const FamilyInfo& info = family.info();
  Json blocks = Json::array(), options = Json::array(), metrics = Json::array(), plots = Json::array();
  for (const Block& block : info.blocks)
    blocks.push_back({{"name", block.name},
                      {"rank", block.rank},
                      {"meaning", block.meaning},
                      {"required", block.role == Block::Role::kRequired}});
  for (const Option& option : info.options)
    options.push_back({{"name", option.name},
                       {"meaning", option.meaning},
                       {"type", option.is_flag ? "boolean" : "integer"},
                       {"needs", option.needs}});
  for (const Metric& metric : family.metrics()) {
    const char* const types[] = {"number", "integer", "boolean"};
    metrics.push_back({{"name", metric.name},
                       {"signature", metric.signature()},
                       {"type", types[static_cast<int>(metric.type)]},
                       {"meaning", metric.meaning}});
    if (metric.better == Better::kLarger) metrics.back()["better"] = "larger";
    if (metric.better == Better::kSmaller) metrics.back()["better"] = "smaller";
  }
  for (const PlotKind& kind : family.plots()) {
    Json parameters = Json::array();
    for (const auto& p : kind.parameters)
      parameters.push_back({{"name", p.name}, {"value", p.value}, {"low", p.low}, {"high", p.high}});
    plots.push_back(
        {{"name", kind.name}, {"title", kind.title}, {"caption", kind.caption}, {"parameters", parameters}});
  }
  return {{"name", info.name},
          {"title", info.title},
          {"size_name", info.size_name},
          {"max_size", info.max_size},
          {"max_order", info.max_order},
          {"first_index", info.first_index},
          {"has_embedded", info.has_embedded},
          {"has_simplifying", info.has_simplifying},
          {"structures", info.structures},
          {"forms", info.forms},
          {"storage", info.has_low_storage ? LowStorage::designable_forms() : std::vector<std::string>()},
          {"dense_blocks", dense_keys(info)},
          {"blocks", blocks},
          {"options", options},
          {"metrics", metrics},
          {"plots", plots},
          {"formats", all_formats(family)}};
}

Json describe_families() {
  Json list = Json::array();
  for (const Family* family : families()) list.push_back(family_json(*family));
  return {{"families", list}};
}

/// The conditions that a design request generates, with each one's text and LaTeX. "stages" may be left out.
Json list_conditions(Json request) {
  if (is_scheme_json(request)) return list_scheme_conditions(std::move(request));
  const Precision precision(Precision::kDouble);
  // The conditions are the same for every size, so a small method stands for all.
  const Family& family =
      *within("/family", [&] { return &find_family(request.value("family", default_family().name())); });
  request[family.info().size_name] = 2;
  if (request.contains("dae_order") && !request.contains("order")) request["order"] = Json(request["dae_order"]);
  Shape shape = request_from_json(request, catalogue_method).shape;
  std::erase_if(shape.options, [](const auto& option) { return option.first.starts_with("dense_"); });
  const auto simplifying = std::exchange(shape.simplifying, {});
  Model model(shape);
  model.set_coefficients(family.parametrize(model, 0));
  OrderConditions& conditions = model.conditions(Formula::kMain);
  Json list = Json::array(), counts = Json::array();
  for (int q = 1; q <= shape.order; ++q) {
    const auto of_order = conditions.sufficient(q, {shape.needs("symplectic"), shape.needs("symmetric")});
    counts.push_back(of_order.size());
    for (const Condition& condition : of_order) {
      list.push_back(condition_json("order", q, conditions.describe(condition)));
      list.back().update({{"density", static_cast<int64_t>(condition.density)},
                          {"symmetry", static_cast<int64_t>(condition.symmetry)}});
    }
  }
  for (const Family::FurtherCondition& further : family.further_conditions(model)) {
    list.push_back(condition_json(further.kind, further.order, further.description));
    list.back().update({{"density", static_cast<int64_t>(further.condition.density)},
                        {"symmetry", static_cast<int64_t>(further.condition.symmetry)}});
  }
  for (const auto& [letter, count] : simplifying) {
    for (int k = 1; k <= count; ++k) list.push_back(condition_json(letter, k, describe_simplifying(letter[0], k)));
  }
  if (shape.needs("symplectic")) {
    for (const Description& description : family.symplecticity_conditions(model.coefficients()))
      list.push_back(condition_json("symplectic", 0, description));
  }
  return {{"family", family.name()}, {"order", shape.order}, {"counts", counts}, {"conditions", list}};
}

}  // namespace

Operation conditions_operation() {
  return {.name = "conditions",
          .summary = "Print the order conditions of a family or a scheme",
          .takes = Operation::Takes::kQuery,
          .run = [](const Operation::Input& input, const Context&) { return list_conditions(input.request); },
          .also_takes_body = true};
}

Operation families_operation() {
  return {.name = "families",
          .summary = "List the families with their coefficients, options and metrics",
          .takes = Operation::Takes::kQuery,
          .run = [](const Operation::Input&, const Context&) { return describe_families(); }};
}

Operation methods_operation() {
  const auto run = [](const Operation::Input& input, const Context&) {
    const Fields fields(input.request, "the options", {"family"});
    const Family* family = fields.has("family") ? &find_family(fields.text("family")) : nullptr;
    Json methods = Json::array();
    for (const CatalogueEntry& entry : catalogue()) {
      if (!family || entry.method.family->name() == family->name()) methods.push_back(catalogue_summary(entry));
    }
    return Json{{"methods", methods}};
  };
  return {.name = "methods",
          .summary = "List the published methods that are built in",
          .takes = Operation::Takes::kQuery,
          .run = run};
}

Operation problems_operation() {
  return {.name = "problems",
          .summary = "List the test problems that are built in",
          .takes = Operation::Takes::kQuery,
          .run = [](const Operation::Input&, const Context&) {
            return Json{{"problems", built_in_problems()}};
          }};
}

}  // namespace stagecraft
