#include "server/formats/problem_json.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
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

}  // namespace

ProblemText problem_from_json(const Json& json) {
  const Fields fields(
      json, "a test problem",
      {"name",     "source",       "variables",   "velocities", "parameters", "definitions", "rhs",   "stiff",
       "nonstiff", "acceleration", "hamiltonian", "energy",     "initial",    "span",        "exact", "delay",
       "history",  "points",       "boundary",    "mass",       "periodic",   "flow"});
  const auto list = [&](const char* key) { return fields.texts(key, limits::kEquations); };
  const auto single = [&](const std::string& key) {
    return fields.has(key) ? within("/" + key, [&] { return expression_text(fields[key]); }) : "";
  };
  const auto definitions = [&](const std::string& key) {
    ProblemText::Definitions all;
    if (!fields.has(key)) return all;
    if (!fields[key].is_object())
      throw InputError("wrong_type", key + " must be an object of names and expressions.", "/" + key);
    for (const auto& item : fields[key].items()) {
      all.emplace_back(item.key(), within("/" + key + "/" + item.key(), [&] { return expression_text(item.value()); }));
    }
    return all;
  };
  ProblemText text{fields.text("name", ""),
                   fields.text("source", ""),
                   list("variables"),
                   list("velocities"),
                   definitions("parameters"),
                   definitions("definitions"),
                   list("rhs"),
                   list("stiff"),
                   list("nonstiff"),
                   list("acceleration"),
                   list("initial"),
                   list("span"),
                   list("exact"),
                   list("history"),
                   list("boundary"),
                   single("hamiltonian"),
                   single("energy"),
                   single("delay"),
                   fields.integer("points", 1, limits::kEquations, 0)};
  text.is_periodic = fields.flag("periodic");
  text.flow = list("flow");
  if (fields.has("mass")) read_mass(fields, text);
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
