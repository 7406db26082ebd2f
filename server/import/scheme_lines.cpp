#include "server/import/scheme_lines.h"

#include <fmt/format.h>

#include <sstream>

#include "conditions/core/limits.h"
#include "conditions/expression/scope.h"
#include "conditions/step/compiler.h"
#include "server/formats/scheme_json.h"

namespace stagecraft {
namespace {

std::string stripped(const std::string& text) {
  const size_t first = text.find_first_not_of(" \t\r");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t\r") + 1 - first);
}

/// The pieces between separators that stand outside parentheses.
std::vector<std::string> pieces_of(const std::string& text, std::string_view separators) {
  std::vector<std::string> pieces(1);
  int depth = 0;
  for (const char c : text) {
    depth += c == '(' ? 1 : c == ')' ? -1 : 0;
    depth <= 0 && separators.find(c) != std::string_view::npos ? void(pieces.emplace_back()) : void(pieces.back() += c);
  }
  for (std::string& piece : pieces) piece = stripped(piece);
  std::erase(pieces, "");
  return pieces;
}

class SchemeLineReader {
 public:
  /// False if the line can be no part of a scheme.
  bool read(std::string line) {
    line = stripped(line.substr(0, std::min(line.find_first_of("#%"), line.find("//"))));
    const size_t colon = line.find(':');
    if (colon != std::string::npos && std::ranges::count(kHeadings, folded(line.substr(0, colon))) > 0) {
      section_ = folded(line.substr(0, colon));
      has_headings_ = true;
      if (section_ == "parts") scheme_.parts.clear();
      names_parts_ = names_parts_ || section_ == "parts";
      line = stripped(line.substr(colon + 1));
    }
    if (line.empty()) return true;
    const bool is_title = std::exchange(is_first_line_, false) && !has_headings_ && line.find('=') == std::string::npos;
    if (!is_title && section_ != "name") return read_content(line);
    name_ = line;
    section_ = "step";
    return true;
  }

  std::optional<SchemeLines> finish() {
    const auto assigns_to_y = [](const std::string& line) { return stripped(line.substr(0, line.find('='))) == "y"; };
    if (std::ranges::none_of(scheme_.step, assigns_to_y)) return std::nullopt;
    std::vector<std::optional<Assignment>> lines;
    for (const std::string& line : scheme_.step) lines.push_back(parsed(line));
    if (!names_parts_) infer_parts(lines);
    take_out_parameters(lines);
    Found found{{{"family", "scheme"}}};
    if (!name_.empty()) found.method["name"] = name_;
    found.method.update(scheme_json(scheme_));
    std::vector<std::string> parts = scheme_.parts;
    for (std::string& part : parts) part += std::ranges::count(scheme_.linear, part) > 0 ? " (linear)" : "";
    found.reading.summary =
        fmt::format("a scheme with the part{} {}", parts.size() > 1 ? "s" : "", join(parts, " and "));
    return SchemeLines{found, has_headings_};
  }

 private:
  static constexpr std::array kHeadings{"name",   "parts",      "linear",    "reads",
                                        "inputs", "parameters", "processor", "step"};

  static std::optional<Assignment> parsed(const std::string& line) {
    try {
      return Assignment::parse(line);
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  bool read_content(const std::string& line) {
    if (section_ == "parts" || section_ == "linear") {
      for (const std::string& name : pieces_of(line, ",; "))
        (section_ == "parts" ? scheme_.parts : scheme_.linear).push_back(name);
      section_ = "step";
      return true;
    }
    const bool is_routine = section_ == "step" || section_ == "processor";
    for (const std::string& piece : pieces_of(line, is_routine ? ";" : ",;")) {
      const size_t mark = piece.find('=');
      if (mark == std::string::npos && !(is_routine && has_headings_)) return false;
      const std::string name = stripped(piece.substr(0, mark)), value = stripped(piece.substr(mark + 1));
      if (is_routine) (section_ == "step" ? scheme_.step : scheme_.processor).push_back(piece);
      if (section_ == "reads") scheme_.reads[name] = pieces_of(value, " ");
      if (section_ == "parameters") scheme_.parameters.emplace_back(name, value);
      if (section_ != "inputs") continue;
      name == "y" ? void(scheme_.inputs[0].second = value) : void(scheme_.inputs.emplace_back(name, value));
    }
    return length(scheme_.step) <= limits::kSchemeLines + limits::kSchemeParameters;
  }

  /// A part is what is called, or what has a capital letter and never gets a value, as a matrix L has.
  void infer_parts(const std::vector<std::optional<Assignment>>& lines) {
    std::set<std::string> assigned;
    for (const auto& line : lines) assigned.insert(line ? line->name : "");
    for (const auto& each : scheme_.inputs) assigned.insert(each.first);
    for (const auto& each : scheme_.parameters) assigned.insert(each.first);
    std::vector<std::string> parts = scheme_.linear, matrices;
    const auto note = [&](std::vector<std::string>& names, const std::string& name) {
      if (!assigned.contains(name) && !is_scheme_word(name) && !is_built_in(name) &&
          std::ranges::count(names, name) == 0)
        names.push_back(name);
    };
    std::set<const Syntax*> named_parts;
    for (const auto& line : lines) {
      if (!line) continue;
      walk(line->value, [&](const Syntax& part) {
        if (part.kind == Syntax::Kind::kCall) note(parts, part.text);
        const size_t names = part.text == "flow" ? 1 : part.text == "J" ? part.operands.size() - 1 : 0;
        for (size_t k = 0; part.kind == Syntax::Kind::kCall && k < names; ++k) named_parts.insert(&part.operands[k]);
        if (part.kind != Syntax::Kind::kName) return;
        const bool is_matrix = !named_parts.contains(&part) && part.text.size() == 1 && std::isupper(part.text[0]);
        if (is_matrix) note(matrices, part.text);
        if (is_matrix || named_parts.contains(&part)) note(parts, part.text);
      });
    }
    if (!parts.empty()) scheme_.parts = parts;
    if (scheme_.linear.empty()) scheme_.linear = matrices;
  }

  /// A line that gives a name a number, once and for all, defines a parameter.
  void take_out_parameters(const std::vector<std::optional<Assignment>>& lines) {
    std::map<std::string, int> assignments;
    for (const auto& line : lines) ++assignments[line ? line->name : ""];
    std::set<std::string> numbers{"pi"};
    for (const auto& each : scheme_.parameters) numbers.insert(each.first);
    std::vector<std::string> rest;
    for (size_t k = 0; k < lines.size(); ++k) {
      bool is_number =
          lines[k] && assignments[lines[k]->name] == 1 && lines[k]->name != "y" && !numbers.contains(lines[k]->name);
      if (is_number)
        walk(lines[k]->value,
             [&](const Syntax& part) { is_number &= part.kind != Syntax::Kind::kName || numbers.contains(part.text); });
      const std::string& line = scheme_.step[k];
      if (!is_number) rest.push_back(line);
      if (is_number)
        scheme_.parameters.emplace_back(*numbers.insert(lines[k]->name).first,
                                        stripped(line.substr(line.find('=') + 1)));
    }
    scheme_.step = rest;
  }

  SchemeText scheme_;
  std::string section_ = "step", name_;
  bool has_headings_ = false, names_parts_ = false, is_first_line_ = true;
};

}  // namespace

std::optional<SchemeLines> read_scheme_lines(const std::string& text) {
  SchemeLineReader reader;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) {
    if (!reader.read(line)) return std::nullopt;
  }
  return reader.finish();
}

}  // namespace stagecraft
