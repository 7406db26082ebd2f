#include "server/import/method_file.h"

#include <fmt/format.h>

#include "server/formats/dense_json.h"
#include "server/formats/method_json.h"
#include "server/import/source/assignments.h"
#include "server/import/source/listings.h"
#include "server/import/source/roles.h"
#include "server/import/table.h"

namespace stagecraft {
namespace {

using Methods = std::vector<Found>;

std::optional<int> as_number(const std::string& selection) {
  const bool digits =
      !selection.empty() && selection.size() < 9 && selection.find_first_not_of("0123456789") == std::string::npos;
  return digits ? std::optional(std::stoi(selection)) : std::nullopt;
}

const Found& selected(const Methods& methods, const std::string& selection) {
  if (methods.size() == 1 && selection.empty()) return methods[0];
  std::vector<std::string> names, listed;
  for (const Found& found : methods) {
    const Json name = found.method.value("name", Json());
    names.push_back(name.is_string() ? name.get<std::string>() : "");
    listed.push_back(names.back().empty() ? std::to_string(names.size())
                                          : fmt::format("{} {}", names.size(), quote(names.back())));
  }
  const auto matches = [&](const std::string& name) {
    return name == selection || (!folded(name).empty() && folded(name) == folded(selection));
  };
  const auto count = selection.empty() ? 0 : std::ranges::count_if(names, matches);
  if (count == 1) return methods[std::ranges::find_if(names, matches) - names.begin()];
  if (const auto number = as_number(selection); number >= 1 && number <= length(methods)) return methods[*number - 1];
  const std::string problem =
      selection.empty()
          ? ""
          : fmt::format("{} called {}. ", count ? "Several methods are" : "No method is", quote(selection));
  throw InputError(
      "several_methods",
      fmt::format(
          "{}The file holds {} method{}: {}. Choose one by name or number, as FILE#NAME, or over HTTP with `select`.",
          problem, methods.size(), methods.size() > 1 ? "s" : "", join(listed)));
}

Method method_of(const Found& found) {
  if (found.error) throw *found.error;
  Method method = method_from_json(found.method);
  method.reading.summary = found.reading.summary;
  std::ranges::copy(found.reading.warnings, std::back_inserter(method.reading.warnings));
  return method;
}

Methods methods_in(const std::vector<Section>& sections) {
  Methods methods;
  for (const Section& section : sections) {
    for (Found& found : find_methods(section)) methods.push_back(std::move(found));
  }
  return methods;
}

bool any_is_readable(const Methods& methods) {
  return std::ranges::any_of(methods, [](const Found& found) { return !found.error; });
}

/// The keys that our own format has for a method of this family.
bool is_own_key(const std::string& key, const FamilyInfo& info) {
  const std::vector<std::string> common{"family", "name", "source", "request",       "tolerance",
                                        "id",     "form", "given",  "given_checksum"};
  return std::ranges::count(common, key) || (info.has_low_storage && key == "low_storage") ||
         std::ranges::count(dense_keys(info), key) || std::ranges::count(info.conveniences, key) ||
         std::ranges::count(info.flags, key) || std::ranges::count(info.blocks, key, &Block::name);
}

/// The methods in JSON with the keys of another library, at any depth.
Methods foreign_methods(const Json& json, const std::string& name) {
  Methods methods;
  if (json.is_object()) {
    const Json family = json.value("family", Json());
    const FamilyInfo& info = (family.is_string() ? find_family(family) : default_family()).info();
    Section section = section_of(json);
    section.name = name;
    section.family = json.contains("family") ? info.name : "";
    methods = find_methods(section);
    std::vector<std::string> unused;
    for (const auto& item : json.items()) {
      const bool is_block = std::ranges::count(info.blocks, item.key(), &Block::name) > 0;
      if (is_own_key(item.key(), info) && !is_block) {
        for (Found& found : methods) found.method[item.key()] = item.value();
      } else if (!section.variables.contains(item.key()) ||
                 (section.variables.at(item.key()).rank == 0 &&
                  !std::isdigit(static_cast<unsigned char>(item.key().back())))) {
        unused.push_back(quote(item.key()));
      }
    }
    for (Found& found : methods) {
      if (!unused.empty()) found.reading.warnings.push_back(fmt::format("These keys are not used: {}.", join(unused)));
    }
  }
  if (!methods.empty()) return methods;
  for (const auto& item : json.items()) {
    if (!item.value().is_structured()) continue;
    for (Found& found : foreign_methods(item.value(), json.is_object() ? item.key() : ""))
      methods.push_back(std::move(found));
  }
  return methods;
}

/// The text between Markdown's fences, or all of it.
std::vector<std::string> fenced_blocks(const std::string& text) {
  std::vector<std::string> blocks;
  for (size_t open = 0; (open = text.find("```", open)) != std::string::npos;) {
    const size_t begin = text.find('\n', open), close = text.find("```", begin);
    if (begin == std::string::npos) break;
    // Blank lines stand in for the prose, so that errors name the right line.
    blocks.push_back(std::string(std::count(text.begin(), text.begin() + begin, '\n'), '\n') +
                     text.substr(begin, close - begin));
    open = close == std::string::npos ? close : close + 3;
    if (blocks.size() > 100) throw InputError("too_large", "A file may have at most 100 fenced blocks.");
  }
  return blocks.empty() ? std::vector{text} : blocks;
}

std::string without_trailing_commas(std::string text) {
  bool in_string = false;
  for (size_t at = 0; at < text.size(); ++at) {
    if (text[at] == '"') in_string = !in_string;
    if (in_string && text[at] == '\\') ++at;
    if (in_string || text[at] != ',') continue;
    const size_t next = text.find_first_not_of(" \t\n", at + 1);
    if (next != std::string::npos && (text[next] == '}' || text[next] == ']')) text[at] = ' ';
  }
  return text;
}

bool looks_like_json(const std::string& text) {
  const size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string::npos) return false;
  return (text[first] == '{' && text.find("\\begin") == std::string::npos) || text[first] == '[' ||
         text.find("\"b\":") != std::string::npos || text.find("\"family\":") != std::string::npos;
}

Methods methods_in_json(Json json, std::string& selection) {
  if (json.is_object() && json.contains("candidates") && json["candidates"].is_array()) {
    const int rank = selection.empty() ? 1 : as_number(selection).value_or(0);
    if (rank < 1 || rank > length(json["candidates"])) {
      throw InputError("out_of_range", fmt::format("The result has {} candidates, and no number {}.",
                                                   json["candidates"].size(), selection.empty() ? "1" : selection));
    }
    json = Json(json["candidates"][rank - 1]);
    selection.clear();
  }
  const bool is_wrapped = json.is_object() && json.contains("method") && json["method"].is_object();
  const Json& own = is_wrapped ? json["method"] : json;
  try {
    within(is_wrapped ? "/method" : "", [&] { return method_from_json(own); });
    return {{own}};
  } catch (const InputError& error) {
    const bool is_foreign = (error.code() == "unknown_key" && !own.contains("form")) || own.is_array();
    const Methods methods = is_foreign ? foreign_methods(own, "") : Methods();
    if (methods.empty()) throw;
    return methods;
  }
}

Methods methods_in_text(const std::string& text, std::string& selection) {
  std::optional<InputError> malformed;
  if (looks_like_json(text)) {
    std::optional<Json> json;
    try {
      json = parse_input(without_trailing_commas(text));
    } catch (const InputError& error) {
      if (error.code() != "bad_json") throw;
      malformed = error;  // but it may be a dictionary in Python or JavaScript
    }
    if (json) return methods_in_json(*json, selection);
  }
  Methods methods = methods_in(read_listings(text));
  if (!any_is_readable(methods)) methods = methods_in(read_assignments(text));
  // Code that only mentions A and b, beside a method, is no second method.
  if (std::ranges::count_if(methods, [](const Found& found) { return !found.error; }) == 1 && selection.empty()) {
    Found only = *std::ranges::find_if(methods, [](const Found& found) { return !found.error; });
    for (const Found& other : methods) {
      if (other.error)
        only.reading.warnings.push_back(
            fmt::format("Another method in the file cannot be read. {}", other.error->what()));
    }
    return {only};
  }
  if (any_is_readable(methods)) return methods;
  if (malformed) throw *malformed;
  try {
    return read_tables(text);
  } catch (const InputError&) {
    if (methods.empty()) throw;
    return {methods[0]};
  }
}

}  // namespace

Method read_method_object(const Json& json, const std::string& selection) {
  const Precision precision(Analysis::kDigits);
  std::string wanted = selection;
  const Methods methods = methods_in_json(json, wanted);
  return method_of(selected(methods, wanted));
}

Method read_method(const std::string& bytes, const std::string& selection) {
  const Precision precision(Analysis::kDigits);
  std::string encoding, wanted = selection;
  const std::string text = decode_text(bytes, &encoding);
  if (text.find_first_not_of(" \t\n") == std::string::npos)
    throw InputError("bad_text", "The input is empty. Give a method as JSON, as a table or as assignments.");
  Methods methods;
  std::optional<InputError> first_error;
  for (const std::string& block :
       text[text.find_first_not_of(" \t\n")] == '{' ? std::vector{text} : fenced_blocks(text)) {
    try {
      for (Found& found : methods_in_text(block, wanted)) methods.push_back(std::move(found));
    } catch (const InputError& error) {
      first_error = first_error.value_or(error);
    }
  }
  if (methods.empty()) throw InputError(first_error.value());
  Method method = method_of(selected(methods, wanted));
  if (first_error) method.reading.warnings.push_back(fmt::format("Another block is not used. {}", first_error->what()));
  if (!encoding.empty())
    method.reading.summary +=
        fmt::format("{}text in the encoding {}", method.reading.summary.empty() ? "" : "; ", encoding);
  return method;
}

}  // namespace stagecraft
