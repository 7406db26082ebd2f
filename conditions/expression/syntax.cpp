#include "conditions/expression/syntax.h"

#include <algorithm>
#include <cctype>
#include <optional>
#include <string_view>
#include <utility>

#include "conditions/core/limits.h"

namespace stagecraft {
namespace {

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) || c == '_'; }

class Parser {
 public:
  enum class Language { kArithmetic, kProblem, kProblemWithoutNot };

  explicit Parser(const std::string& text, Language language = Language::kArithmetic)
      : text_(text), language_(language) {
    if (text.size() > limits::kExpressionLength) {
      throw InputError("too_large",
                       "An expression may have at most " + std::to_string(limits::kExpressionLength) + " characters.");
    }
  }

  int column() {
    while (std::isspace(static_cast<unsigned char>(peek()))) ++position_;
    return static_cast<int>(position_) + 1;
  }

  Syntax expression() { return is_problem() ? disjunction() : sum(); }

  Syntax sum() {
    Syntax left = product();
    while (true) {
      const int at = column();
      const bool plus = accept("+");
      if (!plus && !accept_minus()) return left;
      left = combine(plus ? "+" : "-", at, std::move(left), product());
    }
  }

  std::optional<Relation::Kind> comparison() {
    if (accept("==")) return Relation::Kind::kEqual;
    if (accept("<=") || accept("≤")) return Relation::Kind::kAtMost;
    if (accept(">=") || accept("≥")) return Relation::Kind::kAtLeast;
    return std::nullopt;
  }

  void finish() {
    if (column() > static_cast<int>(text_.size())) return;
    const bool compares = std::string_view("<>=").find(peek()) != std::string_view::npos;
    if (compares && is_problem()) fail("a comparison is <, <=, >, >=, == or !=");
    fail(compares ? "a comparison is ==, <= or >=, and belongs in a constraint" : "expected an operator such as *");
  }

  [[noreturn]] void fail(const std::string& reason) {
    const int at = column();
    const std::string found = position_ < text_.size() ? quote(text_.substr(position_)) : "the end";
    throw SyntaxError(at, reason + ", but found " + found + ".");
  }

 private:
  char peek(size_t ahead = 0) const { return position_ + ahead < text_.size() ? text_[position_ + ahead] : '\0'; }

  bool accept(std::string_view token) {
    column();
    if (text_.compare(position_, token.size(), token) != 0) return false;
    position_ += token.size();
    return true;
  }

  bool accept_word(std::string_view word) {
    column();
    const char after = peek(word.size());
    return !is_letter(after) && !is_digit(after) && accept(word);
  }

  bool is_problem() const { return language_ != Language::kArithmetic; }

  static Syntax call_of(const std::string& name, int at, Syntax left, std::optional<Syntax> right = std::nullopt) {
    Syntax result = combine(name.c_str(), at, std::move(left), std::move(right));
    result.kind = Syntax::Kind::kCall;
    return result;
  }

  Syntax disjunction() {
    Syntax left = conjunction();
    for (int at = column(); accept_word("or"); at = column()) left = call_of(" or", at, std::move(left), conjunction());
    return left;
  }

  Syntax conjunction() {
    Syntax left = negation();
    for (int at = column(); accept_word("and"); at = column()) left = call_of(" and", at, std::move(left), negation());
    return left;
  }

  Syntax negation() {
    std::vector<int> columns;
    for (int at = column(); language_ == Language::kProblem && accept_word("not"); at = column()) columns.push_back(at);
    Syntax result = comparisons();
    for (; !columns.empty(); columns.pop_back()) result = call_of(" not", columns.back(), std::move(result));
    return result;
  }

  /// Null if no comparison follows.
  const char* comparison_symbol() {
    constexpr std::pair<const char*, const char*> kSpellings[] = {{"<=", "<="}, {"≤", "<="},  {">=", ">="}, {"≥", ">="},
                                                                  {"==", "=="}, {"!=", "!="}, {"<", "<"},   {">", ">"}};
    for (const auto& [spelling, symbol] : kSpellings) {
      if (accept(spelling)) return symbol;
    }
    return nullptr;
  }

  /// A chain such as 0 < x <= 1 is one call, whose text lists its comparisons with spaces between them.
  Syntax comparisons() {
    Syntax first = sum();
    Syntax chain{Syntax::Kind::kCall, "", column()};
    const char* symbol = comparison_symbol();
    if (!symbol) return first;
    attach(chain, std::move(first));
    for (; symbol; symbol = comparison_symbol()) {
      chain.text += (chain.text.empty() ? "" : " ") + std::string(symbol);
      attach(chain, sum());
    }
    check_height(chain);
    return chain;
  }

  Syntax argument() {
    Syntax value = expression();
    Syntax generator{Syntax::Kind::kGenerator, "", column()};
    if (!is_problem() || !accept_word("for")) return value;
    column();
    generator.text = word();
    if (generator.text.empty() || !accept_word("in")) fail("expected an index and its range, as in 'for j in 1:3'");
    Syntax range{Syntax::Kind::kRange, "a:b", column()};
    attach(range, sum());
    if (!accept(":")) fail("expected ':' and the last index");
    attach(range, sum());
    attach(generator, std::move(value));
    attach(generator, std::move(range));
    if (accept_word("if")) attach(generator, expression());
    return generator;
  }

  Syntax list(int at) {
    Syntax result{Syntax::Kind::kList, "", at};
    do {
      attach(result, expression());
    } while (accept(","));
    if (!accept("]")) fail("expected ',' or ']'");
    return result;
  }

  std::string word() {
    std::string text;
    while (is_letter(peek()) || (!text.empty() && is_digit(peek()))) text += text_[position_++];
    return text;
  }

  bool accept_minus() { return accept("-") || accept("−"); }

  static void attach(Syntax& parent, Syntax operand) {
    parent.height = std::max(parent.height, operand.height + 1);
    parent.operands.push_back(std::move(operand));
  }

  static void check_height(const Syntax& syntax) {
    if (syntax.height <= limits::kExpressionHeight) return;
    throw SyntaxError(syntax.column,
                      "more than " + std::to_string(limits::kExpressionHeight) + " operations in a row. Group them.");
  }

  static Syntax combine(const char* symbol, int at, Syntax left, std::optional<Syntax> right = std::nullopt) {
    Syntax result{Syntax::Kind::kOperator, symbol, at};
    attach(result, std::move(left));
    if (right) attach(result, std::move(*right));
    check_height(result);
    return result;
  }

  Syntax product() {
    Syntax left = signed_power();
    while (true) {
      const int at = column();
      const char* symbol = accept("*") ? "*" : accept("/") ? "/" : accept("@") ? "@" : nullptr;
      if (!symbol) return left;
      left = combine(symbol, at, std::move(left), signed_power());
    }
  }

  Syntax signed_power() {
    const int at = column();
    if (++depth_ > limits::kExpressionDepth) {
      throw SyntaxError(at, "nested more than " + std::to_string(limits::kExpressionDepth) + " levels deep.");
    }
    Syntax result;
    if (accept_minus()) {
      result = combine("-", at, signed_power());
    } else if (accept("+")) {
      result = signed_power();
    } else {
      result = indexed();
      const int caret = column();
      if (accept("^") || accept("**")) result = combine("^", caret, std::move(result), signed_power());
    }
    --depth_;
    return result;
  }

  Syntax indexed() {
    Syntax array = primary();
    for (int at = column(); accept("["); at = column()) {
      if (array.kind == Syntax::Kind::kName) {
        array.kind = Syntax::Kind::kIndex;
      } else {
        Syntax whole = std::exchange(array, {Syntax::Kind::kPart, "", at});
        attach(array, std::move(whole));
      }
      do {
        attach(array, index());
      } while (accept(","));
      if (!accept("]")) fail("expected ',' or ']'");
      check_height(array);
    }
    return array;
  }

  Syntax index() {
    Syntax range{Syntax::Kind::kRange, ":", column()};
    if (!accept(":")) {
      Syntax from = sum();
      if (!accept(":")) return from;
      range.text = "a:";
      attach(range, std::move(from));
    }
    column();
    if (peek() == ',' || peek() == ']') return range;
    range.text += "b";
    attach(range, sum());
    return range;
  }

  Syntax primary() {
    const int at = column();
    if (accept("(")) {
      Syntax inner = expression();
      if (!accept(")")) fail("expected ')'");
      return inner;
    }
    if (is_problem() && accept("[")) return list(at);
    if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) return {Syntax::Kind::kNumber, number(), at};
    if (!is_letter(peek())) fail("expected a number, a name or '('");
    Syntax name{Syntax::Kind::kName, word(), at};
    if (!accept("(")) return name;
    name.kind = Syntax::Kind::kCall;
    do {
      attach(name, argument());
    } while (accept(","));
    if (!accept(")")) fail("expected ',' or ')'");
    return name;
  }

  /// The literal, with Fortran's exponent letters turned into e.
  std::string number() {
    std::string literal;
    const auto digits = [&] {
      while (is_digit(peek())) literal += text_[position_++];
    };
    digits();
    if (peek() == '.') literal += text_[position_++];
    digits();
    const bool has_sign = peek(1) == '+' || peek(1) == '-';
    if (std::string_view("eEdDqQ").find(peek()) != std::string_view::npos && is_digit(peek(has_sign ? 2 : 1))) {
      const int at = column();
      ++position_;
      const size_t mantissa = (literal += 'e').size();
      if (has_sign) literal += text_[position_++];
      digits();
      if (literal.size() - mantissa > 6) throw SyntaxError(at, "the exponent is too large.");
    }
    return literal;
  }

  const std::string& text_;
  Language language_;
  size_t position_ = 0;
  int depth_ = 0;
};

}  // namespace

Syntax parse_expression(const std::string& text) {
  Parser parser(text);
  Syntax syntax = parser.sum();
  parser.finish();
  return syntax;
}

Syntax parse_problem_expression(const std::string& text, bool not_is_a_name) {
  Parser parser(text, not_is_a_name ? Parser::Language::kProblemWithoutNot : Parser::Language::kProblem);
  Syntax syntax = parser.expression();
  parser.finish();
  return syntax;
}

std::vector<Relation> parse_relations(const std::string& text) {
  Parser parser(text);
  std::vector<Relation> relations;
  Syntax left = parser.sum();
  for (int at = parser.column(); const auto kind = parser.comparison(); at = parser.column()) {
    relations.push_back({left, *kind, parser.sum(), at});
    left = relations.back().right;
  }
  if (relations.empty()) parser.fail("expected ==, <= or >=");
  parser.finish();
  return relations;
}

}  // namespace stagecraft
