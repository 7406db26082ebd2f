#include "server/import/latex_cells.h"

#include <algorithm>
#include <sstream>

#include "conditions/core/error.h"
#include "conditions/core/limits.h"
#include "server/import/plain_text.h"

namespace stagecraft {
namespace {

/// Turns LaTeX mathematics into the expression language.
class Latex {
 public:
  explicit Latex(const std::string& text) : text_(text) {}

  std::string all(int depth = 0) {
    std::string out;
    while (at_ < text_.size() && text_[at_] != '}') out += atom(depth);
    if (depth == 0 && at_ < text_.size())
      throw InputError("bad_table", "A '}' has no partner in " + quote(text_) + ".");
    ++at_;
    return out;
  }

 private:
  std::string argument(int depth) {
    while (at_ < text_.size() && text_[at_] == ' ') ++at_;
    return at_ < text_.size() ? atom(depth + 1) : "";
  }

  std::string atom(int depth) {
    if (depth > limits::kExpressionDepth) throw InputError("bad_table", "The LaTeX is nested too deeply.");
    const char c = text_[at_++];
    if (c == '{') return all(depth + 1);
    if (c == '^') return "^(" + argument(depth) + ")";
    if (c == '$' || c == '~' || c == ' ') return "";
    if (c != '\\') return {c};
    std::string name;
    while (at_ < text_.size() && is_letter(text_[at_])) name += text_[at_++];
    if (name.empty()) return ++at_, "";  // spacing, or a bracket around mathematics
    if (name.ends_with("frac")) {
      const std::string top = argument(depth), bottom = argument(depth);
      const auto grouped = [](const std::string& part) {
        return std::ranges::all_of(part, is_digit) ? part : "(" + part + ")";
      };
      return kFractionMark + grouped(top) + "/" + grouped(bottom);
    }
    if (name == "sqrt") {
      const bool cube = text_.compare(at_, 3, "[3]") == 0;
      at_ += cube ? 3 : 0;
      return (cube ? "cbrt(" : "sqrt(") + argument(depth) + ")";
    }
    if (name == "cdot" || name == "times") return "*";
    if (name == "phantom" || name == "hphantom" || name == "vphantom") return argument(depth), "";
    if (name == "rule") return argument(depth), argument(depth), "";
    for (const char* ignored :
         {"left", "right", "displaystyle", "textstyle", "quad", "qquad", "text", "mathrm", "num", "strut"}) {
      if (name == ignored) return "";
    }
    return name;
  }

  const std::string& text_;
  size_t at_ = 0;
};

std::string without_latex_comments(const std::string& text) {
  std::string kept;
  std::istringstream lines(text);
  for (std::string line; std::getline(lines, line);) kept += line.substr(0, line.find('%')) + "\n";
  return kept;
}

}  // namespace

bool is_latex(const std::string& text) { return contains(text, "\\\\") && contains(text, "&"); }

std::vector<std::string> latex_arrays(const std::string& source) {
  const std::string text = without_latex_comments(source);
  std::vector<std::string> arrays;
  for (size_t at = 0;
       (at = std::min(text.find("\\begin{array}", at), text.find("\\begin{tabular}", at))) != std::string::npos;) {
    const size_t end = text.find("\\end{", at), inner = text.find("\\begin{array}", at + 1);
    if (inner >= end) arrays.push_back(text.substr(at, end - at));
    at = std::min(inner, end);
  }
  return arrays;
}

std::vector<TableRow> latex_rows(const std::string& source) {
  std::string text = with_plain_signs(without_latex_comments(source));
  std::vector<TableRow> rows;
  size_t begin = std::min(text.find("\\begin{array}"), text.find("\\begin{tabular}"));
  if (begin != std::string::npos) {
    begin = text.find('{', text.find('}', begin));
    for (int depth = 0; begin < text.size() && (depth += (text[begin] == '{') - (text[begin] == '}')) > 0;) ++begin;
    text = begin < text.size() ? text.substr(begin + 1, text.find("\\end{", begin) - begin - 1) : "";
  }
  replace_all(text, "\n", " ");
  replace_all(text, "\\\\", "\n");
  std::istringstream lines(text);
  int number = 0;
  for (std::string line; std::getline(lines, line);) {
    if (line.starts_with('[')) line.erase(0, line.find(']') + 1);
    TableRow row{++number, trim(line)};
    for (const char* rule : {"\\hline", "\\midrule", "\\toprule", "\\bottomrule"}) {
      row.below_rule = row.below_rule || contains(line, rule);
      replace_all(line, rule, "");
    }
    if (const size_t at = line.find("\\cline{"); at != std::string::npos) {
      line.erase(at, line.find('}', at) + 1 - at);
      row.below_rule = true;
    }
    std::istringstream cells(line + " ");
    for (std::string cell; std::getline(cells, cell, '&');) row.cells.push_back({Latex(cell).all()});
    rows.push_back(row);
  }
  return rows;
}

}  // namespace stagecraft
