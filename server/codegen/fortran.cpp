#include <fmt/format.h>

#include "conditions/core/error.h"
#include "server/codegen/code.h"

namespace stagecraft {
namespace {

std::string fortran_word(std::string word) {
  static const std::map<std::string, std::string> renamed{{"fabs", "abs"}, {"floor", "round_down"}};
  if (!std::isdigit(static_cast<unsigned char>(word[0]))) return renamed.contains(word) ? renamed.at(word) : word;
  if (word.find('e') != std::string::npos) return word.replace(word.find('e'), 1, "d");
  return word.find('.') == std::string::npos ? word : word + "d0";
}

std::string fortran_expression(const std::string& code) {
  static const std::pair<std::string, std::string> symbols[] = {
      {"->", "%"}, {"&&", ".and."}, {"||", ".or."}, {"!=", "/="}, {"!", ".not. "}, {"[", "("}, {"]", ")"}, {".", "%"}};
  std::string text;
  for (size_t k = 0; k < code.size();) {
    const bool is_number = std::isdigit(static_cast<unsigned char>(code[k]));
    size_t end = k;
    while (end < code.size() && (std::isalnum(static_cast<unsigned char>(code[end])) || code[end] == '_' ||
                                 (is_number && (code[end] == '.' || code[end - 1] == 'e'))))
      ++end;
    if (end > k) {
      text += fortran_word(code.substr(k, end - k));
      k = end;
      continue;
    }
    const auto* symbol =
        std::ranges::find_if(symbols, [&](const auto& s) { return code.compare(k, s.first.size(), s.first) == 0; });
    text += symbol == std::end(symbols) ? code.substr(k, 1) : symbol->second;
    k += symbol == std::end(symbols) ? 1 : symbol->first.size();
  }
  return text;
}

std::string fortran_type(const std::string& type) {
  return type == "double" ? "double precision" : type == "int" ? "integer" : "type(" + type + ")";
}

/// C's calloc clears the members of a structure, so here they get initial values.
std::string fortran_declaration(const std::string& statement, bool is_member) {
  const std::string type = statement.substr(0, statement.find(' '));
  std::vector<std::string> variables = entries_of(statement.substr(type.size(), statement.size() - type.size() - 1));
  for (std::string& variable : variables) {
    const size_t open = variable.find('[');
    if (open != std::string::npos)
      variable =
          fmt::format("{}(0:{} - 1)", variable.substr(0, open), variable.substr(open + 1, variable.size() - open - 2));
    if (is_member && (type == "double" || type == "int")) variable += " = 0";
  }
  return fortran_type(type) + " :: " + join(variables);
}

/// What stands in the first parentheses, and what follows them.
std::pair<std::string, std::string> split_at_parentheses(const std::string& statement) {
  const size_t open = statement.find('(');
  size_t close = open;
  for (int depth = 1; depth > 0;) {
    ++close;
    depth += (statement[close] == '(') - (statement[close] == ')');
  }
  return {statement.substr(open + 1, close - open - 1), statement.substr(close + 2)};
}

/// From "i = a; i < b; i++" or "i = a; i >= b; i--".
std::string fortran_loop(const std::string& head) {
  const size_t first = head.find(';'), second = head.rfind(';'),
               bound = head.find(' ', head.find_first_of("<>", first)) + 1;
  return fmt::format("do {}, {}{}", fortran_expression(head.substr(0, first)),
                     fortran_expression(head.substr(bound, second - bound)), head.ends_with("++") ? " - 1" : ", -1");
}

class FortranTranslation {
 public:
  explicit FortranTranslation(const std::string& code) : lines_(lines_of(code)) {
    for (; next_ < lines_.size(); ++next_) translate_top_level(lines_[next_]);
  }

  std::string text() const { return declarations_ + "\ncontains\n" + procedures_; }

 private:
  void add(const std::string& line) { pending_ += std::string(2 + 2 * ends_.size(), ' ') + line + "\n"; }
  void open(const std::string& line, const std::string& end) {
    add(line);
    ends_.push_back(end);
  }
  void close() {
    const std::string end = ends_.back();
    ends_.pop_back();
    add(end);
  }

  void translate_top_level(const std::string& line) {
    if (line.empty()) return;
    if (line.starts_with("//")) return add("!" + line.substr(2));
    if (line.ends_with(") {")) {
      translate_function(FunctionHead(line));
      procedures_ += "\n" + std::exchange(pending_, "");
      return;
    }
    if (line.starts_with("enum ")) add("integer, parameter :: " + line.substr(7, line.size() - 10));
    if (line.starts_with("typedef ")) translate_structure();
    if (line.starts_with("static const ")) translate_table(line);
    declarations_ += std::exchange(pending_, "");
  }

  void translate_structure() {
    size_t last = next_;
    while (!lines_[last].starts_with("}")) ++last;
    open("type :: " + lines_[last].substr(2, lines_[last].size() - 3), "end type");
    while (++next_ < last) add(fortran_declaration(lines_[next_].substr(2), true));
    close();
  }

  // A statement may have 255 continuation lines, so a long table is joined from parts.
  void translate_table(const std::string& head) {
    constexpr size_t kLinesInPart = 250;
    const size_t name_at = head.find(' ', 13) + 1, open = head.find('[');
    const std::string type = fortran_type(head.substr(13, name_at - 14)), name = head.substr(name_at, open - name_at);
    std::vector<std::vector<std::string>> parts(1);
    while (!lines_[++next_].starts_with("}")) {
      if (parts.back().size() == kLinesInPart) parts.emplace_back();
      parts.back().push_back(fortran_expression(lines_[next_].substr(2, lines_[next_].size() - 3)));
    }
    std::vector<std::string> values;
    for (const auto& part : parts) {
      const std::string list = "&\n    " + join(part, ", &\n    ");
      values.push_back(parts.size() == 1 ? list : fmt::format("{}_{}", name, values.size() + 1));
      if (parts.size() > 1) add(fmt::format("{}, parameter :: {}(*) = [{}]", type, values.back(), list));
    }
    add(fmt::format("{}, parameter :: {}(0:{}) = [{}]", type, name, std::stoi(head.substr(open + 1)) - 1,
                    join(values)));
  }

  void translate_function(const FunctionHead& head) {
    std::vector<std::string> names;
    for (const auto& argument : head.arguments) names.push_back(argument.name);
    const std::string signature = fmt::format("{}({})", head.name, join(names));
    head.type == "void"
        ? open("subroutine " + signature, "end subroutine")
        : open(fmt::format("{} function {} result(answer)", fortran_type(head.type), signature), "end function");
    for (const auto& [type, name, is_constant, is_pointer] : head.arguments) {
      add(fmt::format("{}, intent({}) :: {}{}", fortran_type(type), is_pointer && !is_constant ? "inout" : "in", name,
                      is_pointer && type != "Solver" ? "(0:*)" : ""));
    }
    while (!ends_.empty()) {
      const std::string& line = lines_[++next_];
      translate_statement(line.substr(line.find_first_not_of(' ')));
    }
  }

  void translate_block(const std::string& head, const std::string& end, const std::string& rest) {
    open(head, end);
    if (rest == "{") return;
    translate_statement(rest);
    close();
  }

  void translate_statement(const std::string& line) {
    if (line.starts_with("//")) return add("!" + line.substr(2));
    if (line == "}") return close();
    if (line.starts_with("} else")) {
      ends_.pop_back();
      return open(line == "} else {"
                      ? "else"
                      : fmt::format("else if ({}) then", fortran_expression(split_at_parentheses(line).first)),
                  "end if");
    }
    if (line.starts_with("if (") || line.starts_with("while (") || line.starts_with("for (")) {
      const auto [head, rest] = split_at_parentheses(line);
      if (line[0] == 'i') return translate_block("if (" + fortran_expression(head) + ") then", "end if", rest);
      return translate_block(line[0] == 'f' ? fortran_loop(head) : "do while (" + fortran_expression(head) + ")",
                             "end do", rest);
    }
    if (line.starts_with("double ") || line.starts_with("int ")) return add(fortran_declaration(line, false));
    translate_simple_statement(line.substr(0, line.size() - 1));
  }

  void translate_simple_statement(const std::string& statement) {
    const std::string text = fortran_expression(statement);
    if (text == "break") return add("exit");
    if (text == "continue") return add("cycle");
    if (text.starts_with("(void)")) return add(fmt::format("associate (unused => {}); end associate", text.substr(6)));
    if (text.starts_with("return")) {
      if (text != "return") add("answer =" + text.substr(6));
      if (ends_.size() > 1) add("return");
      return;
    }
    if (text.ends_with("++")) return add(fmt::format("{0} = {0} + 1", text.substr(0, text.size() - 2)));
    const size_t equals = text.find("= ");
    if (equals == std::string::npos) return add("call " + text);
    if (text[equals - 1] == ' ') return add(text);
    add(fmt::format("{0} = {0} {1} ({2})", text.substr(0, equals - 2), text[equals - 1], text.substr(equals + 2)));
  }

  std::vector<std::string> lines_, ends_;  // the ends of the open blocks
  size_t next_ = 0;
  std::string pending_, declarations_, procedures_;
};

}  // namespace

std::string fortran_literal(double value) { return fortran_expression(double_literal(value)); }

std::string to_fortran(const std::string& code) { return FortranTranslation(code).text(); }

}  // namespace stagecraft
