#include "server/codegen/code.h"

#include <fmt/format.h>

#include <sstream>

#include "conditions/core/error.h"
#include "server/export/source.h"
#include "server/resources/resources.h"

namespace stagecraft {
namespace {

bool is_part_of_identifier(char c) { return std::isalnum(static_cast<unsigned char>(c)) || c == '_'; }

/// The identifier that ends just before this place.
std::string identifier_before(const std::string& line, size_t end) {
  size_t first = end;
  while (first > 0 && is_part_of_identifier(line[first - 1])) --first;
  return line.substr(first, end - first);
}

std::string filled_line(std::string line, const Substitutions& substitutions) {
  const std::string indent(std::min(line.find_first_not_of(' '), line.size()), ' ');
  for (size_t open = line.find('$'); open != std::string::npos; open = line.find('$', open)) {
    const size_t close = line.find('$', open + 1);
    const std::string text =
        join(lines_of(substitutions.texts.at(line.substr(open + 1, close - open - 1))), "\n" + indent);
    line.replace(open, close - open + 1, text);
    open += text.size();
  }
  return line;
}

std::string table_of(const std::string& type, const std::string& name, const std::vector<std::string>& entries) {
  // Fortran's numbers are longer, and its lines hold 132 characters.
  constexpr size_t kWidth = 84;
  std::string text = fmt::format("static const {} {}[{}] = {{\n", type, name, entries.size()), line;
  for (const std::string& entry : entries) {
    if (line.size() + entry.size() > kWidth) text += " " + std::exchange(line, "") + "\n";
    line += " " + entry + ",";
  }
  return text + " " + line + "\n};\n";
}

/// A definition with the comment before it and the blank lines after it.
struct TopLevelDefinition {
  std::string name;
  std::vector<std::string> lines;
};

std::vector<TopLevelDefinition> definitions_of(const std::string& code) {
  std::vector<TopLevelDefinition> all;
  bool has_ended = true;
  for (const std::string& line : lines_of(code)) {
    if (line.find_first_not_of(' ') == std::string::npos) {
      if (has_ended && !all.empty() && !all.back().lines.back().empty()) all.back().lines.emplace_back();
      continue;
    }
    if (std::exchange(has_ended, false)) all.emplace_back();
    all.back().lines.push_back(line);
    if (line.starts_with("static ")) all.back().name = identifier_before(line, line.find_first_of("(["));
    if (line.starts_with("enum ")) all.back().name = identifier_before(line, line.find(" ="));
    if (line.starts_with("} ")) all.back().name = identifier_before(line, line.find(';'));
    has_ended = line.starts_with("enum ") || line.starts_with("}");
  }
  return all;
}

void drop_unused_variables(std::vector<std::string>& lines) {
  const auto head = std::ranges::find_if(
      lines, [](const std::string& line) { return line.starts_with("static ") && line.ends_with(") {"); });
  if (head == lines.end()) return;
  std::map<std::string, int> uses = identifiers_in(join(lines, "\n"));
  std::vector<std::string> kept(lines.begin(), head + 1);
  auto line = head + 1;
  for (; line->starts_with("  double ") || line->starts_with("  int "); ++line) {
    const size_t first = line->find(' ', 2) + 1;
    std::vector<std::string> variables = entries_of(line->substr(first, line->size() - first - 1));
    std::erase_if(variables,
                  [&](const std::string& variable) { return uses[variable.substr(0, variable.find('['))] == 1; });
    if (!variables.empty()) kept.push_back(line->substr(0, first) + join(variables) + ";");
  }
  for (const FunctionHead::Argument& argument : FunctionHead(*head).arguments) {
    const bool is_array = argument.is_pointer && argument.type != "Solver";
    if (uses[argument.name] == 1) kept.push_back(fmt::format("  (void){}{};", argument.name, is_array ? "[0]" : ""));
  }
  kept.insert(kept.end(), line, lines.end());
  lines = std::move(kept);
}

}  // namespace

std::vector<std::string> lines_of(const std::string& text) {
  std::vector<std::string> lines;
  std::istringstream stream(text);
  for (std::string line; std::getline(stream, line);) lines.push_back(line);
  return lines;
}

std::vector<std::string> entries_of(const std::string& list) {
  std::vector<std::string> entries;
  std::istringstream stream(list);
  for (std::string entry; std::getline(stream >> std::ws, entry, ',');) entries.push_back(entry);
  return entries;
}

std::string from_template(const std::string& name, const Substitutions& substitutions) {
  std::string text;
  std::vector<bool> holds;
  for (const std::string& line : lines_of(std::string(resources().at("codegen/" + name + ".in")))) {
    if (line.starts_with("@if ")) {
      holds.push_back(substitutions.conditions.contains(line.substr(4)));
    } else if (line == "@else") {
      holds.back() = !holds.back();
    } else if (line == "@end") {
      holds.pop_back();
    } else if (std::count(holds.begin(), holds.end(), false) == 0) {
      text += filled_line(line, substitutions) + "\n";
    }
  }
  return text;
}

std::map<std::string, int> identifiers_in(const std::string& code) {
  std::map<std::string, int> counts;
  for (size_t k = 0; k < code.size();) {
    const size_t first = k;
    while (k < code.size() && is_part_of_identifier(code[k])) ++k;
    const bool is_member = first > 0 && (code[first - 1] == '>' || code[first - 1] == '.');
    if (k > first && !is_member && !std::isdigit(static_cast<unsigned char>(code[first])))
      ++counts[code.substr(first, k - first)];
    if (k == first) k = code.compare(k, 2, "//") == 0 ? code.find('\n', k) : k + 1;
  }
  return counts;
}

std::string double_literal(double value) { return floating(fmt::format("{}", value)); }

std::string integer_constant(const std::string& name, int value) {
  return fmt::format("enum {{ {} = {} }};\n", name, value);
}

std::string constant_table(const std::string& name, const std::vector<double>& values) {
  std::vector<std::string> entries;
  for (const double value : values.empty() ? std::vector{0.0} : values) entries.push_back(double_literal(value));
  return table_of("double", name, entries);
}

std::string constant_table(const std::string& name, const std::vector<int>& values) {
  std::vector<std::string> entries;
  for (const int value : values.empty() ? std::vector{0} : values) entries.push_back(std::to_string(value));
  return table_of("int", name, entries);
}

FunctionHead::FunctionHead(const std::string& line) {
  const size_t open = line.find('(');
  name = identifier_before(line, open);
  type = identifier_before(line, open - name.size() - 1);
  for (const std::string& entry : entries_of(line.substr(open + 1, line.rfind(')') - open - 1))) {
    const bool is_constant = entry.starts_with("const ");
    arguments.push_back({identifier_before(entry, entry.find(' ', is_constant ? 6 : 0)),
                         identifier_before(entry, entry.size()), is_constant, entry.find('*') != std::string::npos});
  }
}

std::string without_unused(const std::string& code, const std::set<std::string>& roots) {
  std::vector<TopLevelDefinition> all = definitions_of(code);
  std::set<std::string> needed = roots;
  // Whatever is used has been defined before.
  for (auto definition = all.rbegin(); definition != all.rend(); ++definition) {
    if (!needed.contains(definition->name)) continue;
    drop_unused_variables(definition->lines);
    for (const auto& use : identifiers_in(join(definition->lines, "\n"))) needed.insert(use.first);
  }
  std::string text;
  for (const TopLevelDefinition& definition : all) {
    if (needed.contains(definition.name)) {
      text += join(definition.lines, "\n") + "\n";
    } else if (definition.lines.back().empty() && !text.ends_with("\n\n")) {
      text += "\n";
    }
  }
  return text;
}

std::string with_short_lines(const std::string& code, const std::string& mark) {
  constexpr size_t kWidth = 117, kContinued = 4;
  std::string text;
  for (std::string line : lines_of(code)) {
    const size_t indent = std::min(line.find_first_not_of(' '), line.size());
    const bool is_comment = line.compare(indent, 2, "//") == 0 || line.compare(indent, 1, "!") == 0;
    while (!is_comment && line.size() > kWidth && !line.ends_with("&")) {
      size_t blank = std::string::npos;
      for (const char* place : {" + ", " - ", " "}) {
        if (blank == std::string::npos || blank < kWidth / 2) blank = line.rfind(place, kWidth);
      }
      if (blank <= indent + kContinued) break;
      text += line.substr(0, blank) + mark + "\n";
      line = std::string(indent + kContinued, ' ') + line.substr(blank + 1);
    }
    text += line + "\n";
  }
  return text;
}

}  // namespace stagecraft
