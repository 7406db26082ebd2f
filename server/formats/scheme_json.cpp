#include "server/formats/scheme_json.h"

#include <fmt/format.h>
#include <sstream>

#include "conditions/core/limits.h"
#include "conditions/families/scheme/scheme.h"

namespace stagecraft {
namespace {

/// One name, or one text of several lines, may stand for a list.
SchemeText::Texts texts_or_text(const Json& value, const std::string& what, int longest) {
  SchemeText::Texts texts;
  if (value.is_string()) {
    std::istringstream lines(value.get<std::string>());
    for (std::string line; std::getline(lines, line) && length(texts) <= longest;) {
      if (line.find_first_not_of(" \t\r") != std::string::npos) texts.push_back(line);
    }
    return texts;
  }
  const Json holder{{what, value}};
  try {
    return Fields(holder, "a scheme", {what}).texts(what, longest);
  } catch (const InputError& error) {
    throw InputError(error.code(), error.what(), error.field().substr(what.size() + 1));
  }
}

const Json& object_of_names(const Fields& fields, const std::string& key, const char* example) {
  if (fields[key].is_object()) return fields[key];
  throw InputError("wrong_type", fmt::format("{} must be an object, such as {}.", key, example), "/" + key);
}

SchemeText::Definitions named_expressions(const Fields& fields, const std::string& key, const char* example) {
  SchemeText::Definitions all;
  for (const auto& item : object_of_names(fields, key, example).items())
    all.emplace_back(item.key(), within("/" + key + "/" + item.key(), [&] { return expression_text(item.value()); }));
  return all;
}

}  // namespace

bool is_scheme_json(const Json& json) {
  if (!json.is_object()) return false;
  return json.contains("family") ? json["family"] == "scheme"
                                 : json.contains("step") && json["step"].is_array() && !json.contains("b");
}

const std::vector<std::string>& scheme_keys() {
  static const std::vector<std::string> keys{"parts",     "linear", "reads",    "inputs", "parameters",
                                             "processor", "step",   "citation", "expect"};
  return keys;
}

SchemeText scheme_from_json(const Fields& fields) {
  const auto list = [&](const std::string& key, int longest) {
    if (!fields.has(key) && key != "step") return SchemeText::Texts();
    const Json& value = fields[key];
    return within("/" + key, [&] { return texts_or_text(value, key, longest); });
  };
  SchemeText scheme{.step = list("step", limits::kSchemeLines),
                    .processor = list("processor", limits::kSchemeLines),
                    .linear = list("linear", limits::kSchemeParts),
                    .unknowns = list("unknowns", limits::kUnknowns)};
  if (fields.has("parts")) scheme.parts = list("parts", limits::kSchemeParts);
  if (fields.has("inputs")) scheme.inputs = named_expressions(fields, "inputs", R"x({"y": "y(0)", "old": "y(-1)"})x");
  if (fields.has("parameters")) scheme.parameters = named_expressions(fields, "parameters", R"({"c": "1/2"})");
  if (!fields.has("reads")) return scheme;
  for (const auto& item : object_of_names(fields, "reads", R"({"K": ["D"]})").items())
    scheme.reads[item.key()] =
        within("/reads", [&] { return texts_or_text(item.value(), "reads", limits::kSchemeParts); });
  return scheme;
}

Json scheme_json(const SchemeText& scheme) {
  Json json = Json::object();
  if (scheme.parts != SchemeText().parts) json["parts"] = scheme.parts;
  if (!scheme.linear.empty()) json["linear"] = scheme.linear;
  if (!scheme.reads.empty()) json["reads"] = scheme.reads;
  for (const auto& [name, stated] : scheme.inputs) {
    if (scheme.inputs.size() > 1) json["inputs"][name] = stated;
  }
  for (const auto& [name, value] : scheme.parameters) json["parameters"][name] = value;
  if (!scheme.processor.empty()) json["processor"] = scheme.processor;
  json["step"] = scheme.step;
  if (!scheme.unknowns.empty()) json["unknowns"] = scheme.unknowns;
  return json;
}

Json scheme_json(const Method& method) {
  return scheme_json(method.family->program()->with_entries(method.blocks.at(kSchemeBlock)));
}

}  // namespace stagecraft
