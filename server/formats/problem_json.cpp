#include "server/formats/problem_json.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/expression/array.h"
#include "server/resources/resources.h"

namespace stagecraft {
namespace {

void read_mass(const Fields& fields, ProblemText& text) {
  const Json& mass = fields.list("mass", limits::kEquations);
  text.mass_is_diagonal = mass.empty() || !mass[0].is_array();
  if (text.mass_is_diagonal) {
    text.mass = {fields.texts("mass", limits::kEquations)};
    return;
  }
  fields.each("mass", limits::kEquations, [&](const Json& row) {
    if (!row.is_array()) throw InputError("wrong_shape", "mass must be a list of rows, or its diagonal.");
    ProblemText::Texts& entries = text.mass.emplace_back();
    for (const Json& entry : row) entries.push_back(expression_text(entry));
  });
}

/// A list stands for an array.
std::string definition_text(const Json& value) {
  if (!value.is_array()) return expression_text(value);
  ProblemText::Texts entries;
  for (const Json& entry : value) entries.push_back(expression_text(entry));
  return "[" + join(entries) + "]";
}

/// Calls `read(name, value)` for each entry of an object, with errors placed under that entry.
template <class Read>
void each_named(const Fields& fields, const std::string& key, const std::string& what, const Read& read) {
  if (!fields.has(key)) return;
  if (!fields[key].is_object())
    throw InputError("wrong_type", fmt::format("{} must be an object of names and {}.", key, what), "/" + key);
  for (const auto& item : fields[key].items())
    within("/" + key + "/" + item.key(), [&] { read(item.key(), item.value()); });
}

ProblemText::Definitions definitions_in(const Fields& fields, const std::string& key) {
  ProblemText::Definitions all;
  each_named(fields, key, "expressions",
             [&](const std::string& name, const Json& value) { all.emplace_back(name, definition_text(value)); });
  return all;
}

std::string single_in(const Fields& fields, const std::string& key) {
  return fields.has(key) ? within("/" + key, [&] { return expression_text(fields[key]); }) : "";
}

/// One number may stand for a list of one.
ProblemText::Texts one_or_more_in(const Fields& fields, const std::string& key, size_t longest) {
  if (fields.has(key) && !fields[key].is_array()) return {single_in(fields, key)};
  return fields.texts(key, longest);
}

/// The ends of each array may be a list of their own.
ProblemText::Texts boundary_in(const Fields& fields) {
  ProblemText::Texts ends;
  fields.each("boundary", limits::kEquations, [&](const Json& element) {
    if (element.is_array() && element.size() != 2) throw InputError("wrong_shape", "An array has two ends.");
    for (const Json& end : element.is_array() ? element : Json::array({element})) ends.push_back(expression_text(end));
  });
  return ends;
}

ProblemText::Table table_from_json(const std::string& name, const Json& json) {
  const Fields fields(json, "a table", {"t", "values", "interpolation"});
  return {name, fields.texts("t", limits::kTimes), fields.texts("values", limits::kTimes),
          fields.choice("interpolation", {"linear", "step", "cubic"})};
}

ProblemText::Event event_from_json(const Json& json) {
  const Fields fields(json, "an event", {"when", "direction", "at", "set", "stop"});
  if (fields.has("when") == fields.has("at")) throw InputError("conflict", R"(An event has either "when" or "at".)");
  if (fields.has("at") && fields.has("direction"))
    throw InputError("conflict", R"("direction" goes with "when".)", "/direction");
  ProblemText::Event event{.when = single_in(fields, "when"),
                           .direction = fields.integer("direction", -1, 1, 0),
                           .at = one_or_more_in(fields, "at", limits::kTimes),
                           .set = definitions_in(fields, "set"),
                           .stop = fields.flag("stop")};
  if (fields.has("when") && event.when.empty()) throw InputError("bad_expression", "The expression is empty.", "/when");
  return event;
}

}  // namespace

ProblemText problem_from_json(const Json& json) {
  const Fields fields(json, "a test problem",
                      {"name",  "source",    "variables",    "velocities",  "parameters", "definitions", "rhs",
                       "stiff", "nonstiff",  "acceleration", "hamiltonian", "energy",     "initial",     "span",
                       "exact", "delay",     "history",      "points",      "boundary",   "mass",        "periodic",
                       "flow",  "reactions", "tables",       "events",      "scale",      "outputs",     "parts"});
  const auto list = [&](const char* key) { return fields.texts(key, limits::kEquations); };
  ProblemText text{.name = fields.text("name", ""),
                   .source = fields.text("source", ""),
                   .variables = list("variables"),
                   .velocities = list("velocities"),
                   .parameters = definitions_in(fields, "parameters"),
                   .definitions = definitions_in(fields, "definitions"),
                   .rhs = list("rhs"),
                   .stiff = list("stiff"),
                   .nonstiff = list("nonstiff"),
                   .acceleration = list("acceleration"),
                   .reactions = fields.texts("reactions", limits::kReactions),
                   .initial = list("initial"),
                   .span = list("span"),
                   .exact = list("exact"),
                   .history = list("history"),
                   .boundary = boundary_in(fields),
                   .hamiltonian = single_in(fields, "hamiltonian"),
                   .energy = single_in(fields, "energy"),
                   .delay = single_in(fields, "delay"),
                   .points = fields.integer("points", 1, limits::kEquations, 0),
                   .is_periodic = fields.flag("periodic"),
                   .flow = list("flow"),
                   .scale = one_or_more_in(fields, "scale", limits::kEquations),
                   .outputs = fields.texts("outputs", limits::kTimes)};
  if (fields.has("mass")) read_mass(fields, text);
  each_named(fields, "tables", "tables",
             [&](const std::string& name, const Json& table) { text.tables.push_back(table_from_json(name, table)); });
  each_named(fields, "parts", "lists of expressions", [&](const std::string& name, const Json& part) {
    if (length(text.parts) == limits::kSchemeParts)
      throw InputError("too_large", fmt::format("A problem has at most {} parts.", limits::kSchemeParts));
    if (!part.is_array()) throw InputError("wrong_type", "A part is a list, with an expression for each variable.");
    ProblemText::Texts& expressions = text.parts.emplace_back(name, ProblemText::Texts()).second;
    for (const Json& expression : part) expressions.push_back(expression_text(expression));
  });
  fields.each("events", limits::kEvents, [&](const Json& event) { text.events.push_back(event_from_json(event)); });
  return text;
}

const Json& built_in_problems() {
  static const Json all = [] {
    Json problems = Json::object();
    for (const auto& [path, text] : resources()) {
      if (path.starts_with("problems/")) problems.update(parse_input(std::string(text)));
    }
    return problems;
  }();
  return all;
}

const Json& built_in_problem(const std::string& name) {
  std::vector<std::string> ids;
  for (const auto& item : built_in_problems().items()) {
    if (folded(item.key()) == folded(name)) return item.value();
    ids.push_back(item.key());
  }
  throw InputError("not_found", fmt::format("There is no problem {}. {}", quote(name), suggestion(name, ids)));
}

}  // namespace stagecraft
