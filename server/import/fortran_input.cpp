#include "server/import/fortran_input.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <sstream>

#include "conditions/core/limits.h"
#include "conditions/expression/scope.h"

namespace stagecraft {
namespace {

struct Statement {
  int line;
  std::string text;  // in lower case, with its columns kept and its label blanked
  std::string label = {};
  /// Where each continuation line begins: its offset in `text`, and its line.
  std::vector<std::pair<int, int>> continuations = {};
};

std::vector<Statement> split_statements(const std::string& source) {
  std::vector<Statement> statements;
  std::istringstream lines(source);
  int number = 0;
  bool continued = false;
  for (std::string line; std::getline(lines, line);) {
    ++number;
    std::ranges::transform(line, line.begin(), [](unsigned char c) { return c == '\t' ? ' ' : std::tolower(c); });
    line.erase(std::min(line.size(), line.find_first_of("!#")));
    const size_t first = line.find_first_not_of(' '), second = line.find_first_not_of(' ', 1);
    const bool c_comment =
        line.starts_with("c") && (second == std::string::npos || (second > 1 && line[second] != '='));
    if (first == std::string::npos || (!continued && (c_comment || line[0] == '*'))) continue;
    const bool marked =
        line[first] == '&' ||
        (first == 5 && !continued && std::string("$+*123456789").find(line[5]) != std::string::npos && line[6] == ' ');
    if (marked) line[first] = ' ';
    const size_t last = line.find_last_not_of(' ');
    const bool continues = last != std::string::npos && line[last] == '&';
    if (continues) line.erase(last);
    if ((std::exchange(continued, continues) || marked) && !statements.empty()) {
      statements.back().continuations.emplace_back(length(statements.back().text), number);
      statements.back().text += line;
      continue;
    }
    statements.push_back({number, line});
    const size_t digits = line.find_first_not_of("0123456789", first), word = line.find_first_not_of(' ', digits);
    if (digits > first && word != std::string::npos && word > digits &&
        std::isalpha(static_cast<unsigned char>(line[word]))) {
      statements.back().label = line.substr(first, digits - first);
      statements.back().text.replace(0, digits, digits, ' ');
    }
  }
  return statements;
}

/// Runs the statements once, so that loops unroll and every name holds a node of the graph.
class Interpreter : public Scope {
 public:
  /// With `size` 0 it only finds out how many equations there are.
  Interpreter(const std::vector<Statement>& statements, Graph& graph, int size) : statements_(statements), size_(size) {
    for (int k = 0; k < (size ? size : limits::kEquations); ++k) values_[{"y", {k + 1}}] = graph.variable();
    values_[{"t", {}}] = graph.variable();
  }

  Vector run() {
    run_block(0, statements_.size());
    Vector rhs;
    for (auto entry = values_.lower_bound({"f", {1}}); entry != values_.end() && entry->first.first == "f"; ++entry) {
      if (entry->first.second != std::vector{length(rhs) + 1})
        throw InputError("bad_program", fmt::format("F({}) is never given a value.", rhs.size() + 1));
      rhs.push_back(entry->second);
    }
    if (rhs.empty())
      throw InputError("bad_program", "There is no right-hand side. Write F(1) = ..., or one expression to a line.");
    return rhs;
  }

 private:
  using Key = std::pair<std::string, std::vector<int>>;

  static std::string first_word(const Statement& s, size_t* end = nullptr) {
    const size_t from = std::min(s.text.size(), s.text.find_first_not_of(' '));
    const size_t to = std::min(s.text.size(), s.text.find_first_not_of("abcdefghijklmnopqrstuvwxyz_0123456789", from));
    if (end) *end = to;
    return s.text.substr(from, to - from);
  }

  /// A stretch of the statement, padded so that its columns stay right.
  static Syntax part(const Statement& s, size_t from, size_t to = std::string::npos) {
    return parse_expression(std::string(from, ' ') + s.text.substr(from, to - from));
  }

  Key key_of(const Syntax& syntax) {
    const bool is_rhs = syntax.text == "yp" || syntax.text == "dy" || syntax.text == "ydot" || syntax.text == "dydt";
    Key key{is_rhs && !syntax.operands.empty() ? "f" : syntax.text, {}};
    for (const Syntax& operand : syntax.operands) key.second.push_back(integer(operand));
    return key;
  }

  void spend() {
    if (++work_ > 3'000'000 || depth_ > 30)
      throw SyntaxError(1, "the loops and calls run too long or nest too deeply.");
  }

  std::optional<Value> resolve(const Syntax& syntax, Wanted) override {
    spend();
    if (const auto function = functions_.find(syntax.text); function != functions_.end())
      return call_function(syntax, function->second);
    const auto known = values_.lower_bound({syntax.text, {}});
    if (known != values_.end() && known->first.first == syntax.text) return element_of(syntax);
    if (syntax.operands.empty()) return std::nullopt;
    if (key_of_name(syntax) == "f") return element_of(syntax);
    static const std::map<std::string, std::string> aliases{
        {"dsin", "sin"}, {"dcos", "cos"},   {"dtan", "tan"}, {"dexp", "exp"},   {"dlog", "log"},
        {"alog", "log"}, {"dsqrt", "sqrt"}, {"dabs", "abs"}, {"datan", "atan"}, {"dtanh", "tanh"},
        {"dble", "sum"}, {"real", "sum"},   {"float", "sum"}};
    if (!aliases.contains(syntax.text)) return std::nullopt;
    return evaluate({syntax.kind, aliases.at(syntax.text), syntax.column, syntax.operands});
  }

  std::string key_of_name(const Syntax& syntax) {
    return key_of({syntax.kind, syntax.text, 1, {{Syntax::Kind::kNumber, "1"}}}).first;
  }

  Value element_of(const Syntax& syntax) {
    const Key key = key_of(syntax);
    if (values_.contains(key)) return values_[key];
    throw SyntaxError(
        syntax.column,
        fmt::format("{}({}) has no value{}.", syntax.text, fmt::join(key.second, ","),
                    syntax.text == "y" && size_ ? fmt::format(": there are {} equations", size_) : " yet"));
  }

  Value call_function(const Syntax& call, const std::pair<Syntax, Syntax>& function) {
    const auto& [head, body] = function;
    if (call.operands.size() != head.operands.size())
      throw SyntaxError(call.column, fmt::format("{} takes {} arguments.", call.text, head.operands.size()));
    Vector arguments;
    for (const Syntax& operand : call.operands) arguments.push_back(scalar(operand));
    std::vector<decltype(values_)::node_type> shadowed;
    for (size_t k = 0; k < arguments.size(); ++k) {
      shadowed.push_back(values_.extract({head.operands[k].text, {}}));
      values_[{head.operands[k].text, {}}] = arguments[k];
    }
    depth_ += 1 + body.height / 40;
    Expr result;
    try {
      result = scalar(body);
    } catch (const SyntaxError& error) {
      throw SyntaxError(call.column, depth_ > 3 ? error.reason() : "in " + call.text + ", " + error.reason());
    }
    depth_ -= 1 + body.height / 40;
    for (const Syntax& parameter : head.operands) values_.erase({parameter.text, {}});
    for (auto& node : shadowed) values_.insert(std::move(node));
    return result;
  }

  std::vector<std::string> names() const override {
    std::set<std::string> all;
    for (const auto& entry : values_) all.insert(entry.first.first);
    for (const auto& entry : functions_) all.insert(entry.first);
    return {all.begin(), all.end()};
  }

  void assign(const Statement& s, size_t from, size_t to) {
    const size_t mark = s.text.find('=', from);
    if (mark >= to) {
      values_[{"f", {++bare_}}] = scalar(part(s, from, to));
      return;
    }
    const Syntax target = part(s, from, mark), value = part(s, mark + 1, to);
    if ((target.kind != Syntax::Kind::kName && target.kind != Syntax::Kind::kCall) || target.text == "y") {
      throw SyntaxError(target.column, "only a name or an array element, other than Y, can be given a value.");
    }
    // As in Fortran, G(X) = … defines a function unless X is a whole number at this point.
    const bool defines =
        !target.operands.empty() && key_of_name(target) != "f" &&
        std::ranges::all_of(target.operands, [&](const Syntax& p) {
          const auto known = values_.find({p.text, {}});
          return p.kind == Syntax::Kind::kName && (known == values_.end() || !known->second.is_constant());
        });
    if (defines) {
      functions_[target.text] = {target, value};
    } else {
      values_[key_of(target)] = scalar(value);
    }
  }

  /// The positions of the commas outside brackets, between two sentinels.
  static std::vector<size_t> commas(const std::string& text, size_t from, size_t to) {
    std::vector<size_t> cuts{from};
    for (int depth = 0; ++from < to;) {
      depth += (text[from] == '(') - (text[from] == ')');
      if (text[from] == ',' && depth == 0) cuts.push_back(from);
    }
    cuts.push_back(to);
    return cuts;
  }

  /// Runs the loop that begins at statement `at`, and returns its last statement.
  size_t run_loop(size_t at, size_t after_do) {
    const Statement& s = statements_[at];
    const size_t from = s.text.find_first_not_of(' ', after_do), name = s.text.find_first_not_of("0123456789", from),
                 mark = s.text.find('=');
    if (mark == std::string::npos) throw SyntaxError(length(s.text), "a loop is written DO I = FIRST, LAST.");
    const std::string label = s.text.substr(from, name - from);
    size_t end = at + 1;
    for (int depth = 0; end < statements_.size(); ++end) {
      std::string bare = statements_[end].text;
      std::erase(bare, ' ');
      depth += first_word(statements_[end]) == "do" && !std::isdigit(static_cast<unsigned char>(bare[2]));
      if (label.empty() ? bare == "enddo" && depth-- == 0 : statements_[end].label == label) break;
    }
    if (end == statements_.size()) throw SyntaxError(static_cast<int>(after_do) - 1, "this loop has no END DO.");
    const std::vector<size_t> cuts = commas(s.text, mark, s.text.size());
    if (cuts.size() < 3) throw SyntaxError(length(s.text), "a loop is written DO I = FIRST, LAST.");
    const auto bound = [&](size_t k) { return k + 1 < cuts.size() ? integer(part(s, cuts[k] + 1, cuts[k + 1])) : 1; };
    const Key counter{part(s, name, mark).text, {}};
    ++depth_;
    for (int64_t i = bound(0), last = bound(1), stride = bound(2); stride > 0 ? i <= last : i >= last; i += stride) {
      spend();
      values_[counter] = Real(i);
      run_block(at + 1, end + 1);
    }
    --depth_;
    values_.erase(counter);
    return end;
  }

  size_t run_statement(size_t at) {
    static const std::set<std::string> ignored{"",     "end",    "enddo",   "continue",  "return",    "implicit",
                                               "real", "double", "integer", "dimension", "subroutine"};
    const Statement& s = statements_[at];
    size_t end = 0;
    const std::string word = first_word(s, &end);
    const bool assigns = s.text.find('=') != std::string::npos;
    if (word == "do") return run_loop(at, end);
    if (word == "parameter" || (assigns && s.text.find("::") != std::string::npos)) {
      const auto cuts = word == "parameter" ? commas(s.text, std::min(s.text.size() - 1, s.text.find('(')),
                                                     std::min(s.text.size(), s.text.rfind(')')))
                                            : commas(s.text, s.text.find("::") + 1, s.text.size());
      for (size_t k = 1; k < cuts.size(); ++k) assign(s, cuts[k - 1] + 1, cuts[k]);
    } else if (assigns || !ignored.contains(word) || (word.empty() && end < s.text.size())) {
      assign(s, 0, s.text.size());
    }
    return at;
  }

  void run_block(size_t from, size_t to) {
    for (size_t at = from; at < to; ++at) {
      int column = 1;
      std::string reason;
      try {
        at = run_statement(at);
        continue;
      } catch (const SyntaxError& error) {
        column = error.column(), reason = error.reason();
      } catch (const InputError& error) {
        if (error.code() == "bad_program") throw;
        reason = error.what();
      }
      int line = statements_[at].line, offset = 0;
      for (const auto& [begins, number] : statements_[at].continuations) {
        if (column > begins) line = number, offset = begins;
      }
      throw InputError("bad_program", fmt::format("At line {}, column {}: {}", line, column - offset, reason));
    }
  }

  const std::vector<Statement>& statements_;
  int size_, bare_ = 0, work_ = 0, depth_ = 0;
  std::map<Key, Expr> values_;
  std::map<std::string, std::pair<Syntax, Syntax>> functions_;
};

}  // namespace

Vector read_fortran(const std::string& text, Graph& graph) {
  const std::vector<Statement> statements = split_statements(text);
  Graph scratch;
  const int size = length(Interpreter(statements, scratch, 0).run());
  return Interpreter(statements, graph, size).run();
}

}  // namespace stagecraft
