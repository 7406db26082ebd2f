#include "server/import/method_file.h"

#include <fmt/format.h>

#include "server/formats/dense_json.h"
#include "server/formats/method_json.h"
#include "server/formats/scheme_json.h"
#include "server/import/scheme_lines.h"
#include "server/import/source/assignments.h"
#include "server/import/source/listings.h"
#include "server/import/source/methods.h"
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
  method.reading.arrays = found.reading.arrays;
  method.reading.may_be_misread = found.reading.may_be_misread;
  method.reading.warnings.insert(method.reading.warnings.begin(), found.reading.warnings.begin(),
                                 found.reading.warnings.end());
  return method;
}

bool any_is_readable(const Methods& methods) {
  return std::ranges::any_of(methods, [](const Found& found) { return !found.error; });
}

/// The keys that our own format has for a method of this family.
bool is_own_key(const std::string& key, const FamilyInfo& info) {
  const std::vector<std::string> common{"family", "name", "source", "request",        "tolerance",
                                        "id",     "form", "given",  "given_checksum", "controller"};
  return std::ranges::count(common, key) || (info.has_low_storage && key == "low_storage") ||
         std::ranges::count(dense_keys(info), key) || std::ranges::count(info.conveniences, key) ||
         std::ranges::count(info.flags, key) || std::ranges::count(info.blocks, key, &Block::name);
}

bool is_number_text(const std::string& text) {
  try {
    evaluate_number(text);
    return true;
  } catch (const InputError&) {
    return false;
  }
}

/// The methods in JSON with the keys of another library, at any depth.
Methods foreign_methods(const Json& json, const std::string& name, const ReadingOptions& options) {
  Methods methods;
  if (json.is_object()) {
    const Json family = json.value("family", Json());
    const FamilyInfo& info = (family.is_string() ? find_family(family) : default_family()).info();
    Section section = section_of(json);
    section.name = name;
    section.family = json.contains("family") ? info.name : "";
    // A text that is no number, such as a description, is no part of any method.
    std::erase_if(section.variables, [](const auto& entry) {
      return entry.second.rank == 0 && !is_number_text(entry.second.entries.begin()->second);
    });
    methods = find_methods({section}, options);
    std::erase_if(methods, [](const Found& found) { return found.error && found.error->code() == "no_reading"; });
    std::vector<std::string> unused;
    for (const auto& item : json.items()) {
      const bool is_block = std::ranges::count(info.blocks, item.key(), &Block::name) > 0;
      if (is_own_key(item.key(), info) && !is_block) {
        for (Found& found : methods) found.method[item.key()] = item.value();
      } else if (!section.variables.contains(item.key())) {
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
    for (Found& found : foreign_methods(item.value(), json.is_object() ? item.key() : "", options))
      methods.push_back(std::move(found));
  }
  return methods;
}

/// The text between Markdown's fences, or all of it.
std::vector<std::string> fenced_blocks(const std::string& text) {
  std::vector<std::string> blocks;
  // A fence in a docstring or a comment holds an example, and the code around it is what counts.
  if (std::min(text.find(R"(""")"), text.find("/**")) < text.find("```") || text.find("/// ```") != std::string::npos)
    return {text};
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

Methods methods_in_json(Json json, ReadingOptions& options) {
  std::string& selection = options.selection;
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
  Json own = is_wrapped ? json["method"] : json;
  if (own.is_object() && !own.contains("family") && !options.family.empty()) own["family"] = options.family;
  if (is_scheme_json(own)) {
    within(is_wrapped ? "/method" : "", [&] { return method_from_json(own); });
    return {{own}};
  }
  if (Methods methods = options.blocks.empty() ? Methods() : foreign_methods(own, "", options); !methods.empty())
    return methods;
  try {
    within(is_wrapped ? "/method" : "", [&] { return method_from_json(own); });
    return {{own}};
  } catch (const InputError& error) {
    const bool is_foreign = (error.code() == "unknown_key" && !own.contains("form")) || own.is_array();
    const Methods methods = is_foreign ? foreign_methods(own, "", options) : Methods();
    if (methods.empty()) throw;
    return methods;
  }
}

/// Our own exports name their family in a comment.
std::string family_of_export(const std::string& text) {
  constexpr std::string_view kMark = " Family ";
  const std::string head = text.substr(0, 200);
  const size_t at = head.find(kMark);
  if (head.find("Written by Stagecraft") == std::string::npos || at == std::string::npos) return "";
  return head.substr(at + kMark.size(), head.find(',', at) - at - kMark.size());
}

/// The lines of a step may also be source code that holds a tableau. They count as a scheme if they are a valid one, or
/// are said to be one. Otherwise `fault` is set to why they are none.
std::optional<Found> scheme_in_text(const std::string& text, const ReadingOptions& options,
                                    std::optional<InputError>& fault) {
  const bool is_asked_for = !options.family.empty() && find_family(options.family).program();
  if (!is_asked_for && (!options.family.empty() || !options.blocks.empty())) return std::nullopt;
  const std::optional<SchemeLines> lines = read_scheme_lines(text);
  if (!lines && is_asked_for)
    throw InputError("bad_source",
                     "A scheme consists of lines of the form name = expression, and one of them assigns to y.");
  if (!lines) return std::nullopt;
  try {
    method_from_json(lines->found.method);
    return lines->found;
  } catch (const InputError& error) {
    if (is_asked_for || lines->has_headings) throw;
    fault = error;
    return std::nullopt;
  }
}

Methods methods_in_text(const std::string& text, ReadingOptions& options) {
  std::optional<InputError> malformed;
  if (looks_like_json(text)) {
    std::optional<Json> json;
    try {
      json = parse_input(without_trailing_commas(text));
    } catch (const InputError& error) {
      if (error.code() != "bad_json") throw;
      malformed = error;  // but it may be a dictionary in Python or JavaScript
    }
    if (json) return methods_in_json(*json, options);
  }
  if (const std::optional<Found> scheme = scheme_in_text(text, options, malformed)) return {*scheme};
  Methods methods = find_methods(read_listings(text), options);
  if (!any_is_readable(methods)) {
    std::vector<Section> sections = read_assignments(text);
    for (Section& section : sections) section.family = family_of_export(text);
    Methods assigned = find_methods(sections, options);
    // The step that follows the coefficients in our own exports repeats the method.
    if (!family_of_export(text).empty() && assigned.size() > 1 && !assigned[0].error) assigned.resize(1);
    if (!assigned.empty()) methods = std::move(assigned);
  }
  // Code that only mentions A and b, beside a method, is no second method.
  if (std::ranges::count_if(methods, [](const Found& found) { return !found.error; }) == 1 &&
      options.selection.empty()) {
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

ReadingOptions take_reading_options(Json& request, bool takes_family) {
  const auto take = [&](const std::string& key) {
    Json value = request.contains(key) ? request[key] : Json();
    if (request.contains(key)) request.erase(key);
    return value;
  };
  const auto text_of = [](const Json& value, const std::string& field) {
    return value.is_null() ? "" : within(field, [&] { return expression_text(value); });
  };
  ReadingOptions options{text_of(take("select"), "/select"), takes_family ? text_of(take("family"), "/family") : ""};
  if (!options.family.empty()) options.family = within("/family", [&] { return find_family(options.family).name(); });
  const Json blocks = take("blocks");
  if (!blocks.is_null() && !blocks.is_structured())
    throw InputError("wrong_type", R"(blocks must be an object, such as {"A": "rk_a"}.)", "/blocks");
  for (const auto& item : blocks.items()) {
    const std::string text = text_of(item.value(), "/blocks");
    const size_t mark = text.find('=');
    if (blocks.is_array() && mark == std::string::npos)
      throw InputError("wrong_type", "A block is given as NAME=ARRAY, such as A=rk_a, or A%3Drk_a in a query.",
                       "/blocks");
    options.blocks[blocks.is_array() ? text.substr(0, mark) : item.key()] =
        blocks.is_array() ? text.substr(mark + 1) : text;
  }
  return options;
}

Method read_method_object(const Json& json, const ReadingOptions& options) {
  const Precision precision(Analysis::kDigits);
  ReadingOptions wanted = options;
  const Methods methods = methods_in_json(json, wanted);
  return method_of(selected(methods, wanted.selection));
}

Method read_method(const std::string& bytes, const ReadingOptions& options) {
  const Precision precision(Analysis::kDigits);
  ReadingOptions wanted = options;
  const std::string text = decode_text(bytes);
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
  Method method = method_of(selected(methods, wanted.selection));
  if (first_error) method.reading.warnings.push_back(fmt::format("Another block is not used. {}", first_error->what()));
  return method;
}

}  // namespace stagecraft
