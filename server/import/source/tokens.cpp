#include "server/import/source/tokens.h"

#include <algorithm>
#include <cctype>
#include <cstring>
#include <utility>

namespace stagecraft {
namespace {

using Kind = Token::Kind;

bool is_digit(char c) { return c >= '0' && c <= '9'; }
bool is_letter(char c) { return std::isalpha(static_cast<unsigned char>(c)) || c == '_' || (c & 0x80); }

bool mentions(const std::string& text, std::initializer_list<const char*> words) {
  return std::ranges::any_of(words, [&](const char* word) { return text.find(word) != std::string::npos; });
}

class Tokenizer {
 public:
  explicit Tokenizer(const std::string& text)
      : text_(text),
        is_julia_(mentions(text, {"convert(", "big\"", "BigInt", "::T"})),
        is_c_(!is_julia_ && mentions(text, {";", "#define"}) &&
              !mentions(text, {"import numpy", "END SUBROUTINE", "end subroutine"}) &&
              mentions(text, {"/*", "#include", "#define", "const double", "static double", "double a", "double A",
                              "double>", "float a", "float A", "realtype", "f64", "double[]", "constexpr"})) {}

  TokenizedSource run() {
    while (at_ < text_.size()) {
      if (skip_blank() || skip_comment()) {
        follows_space_ = true;
      } else {
        read_token();
      }
    }
    add(Kind::kNewline, "");
    const bool is_python = mentions(text_, {"import ", "np.", "numpy", "def ", "[]float64"}) && !is_julia_;
    return {std::move(tokens_), is_c_ || is_python ? 0 : 1};
  }

 private:
  char peek(size_t ahead = 0) const { return at_ + ahead < text_.size() ? text_[at_ + ahead] : '\0'; }
  bool sees(std::string_view part) const { return text_.compare(at_, part.size(), part) == 0; }
  bool accept(std::string_view part) {
    const bool found = sees(part);
    at_ += found ? part.size() : 0;
    return found;
  }
  char next_visible(size_t ahead) const {
    while (peek(ahead) == ' ' || peek(ahead) == '\t') ++ahead;
    return peek(ahead);
  }
  bool after_value() const { return !tokens_.empty() && tokens_.back().ends_value(); }
  bool at_line_start() const { return tokens_.empty() || tokens_.back().kind == Kind::kNewline; }

  void add(Kind kind, std::string text) {
    tokens_.push_back({kind, std::move(text), line_, std::exchange(follows_space_, false)});
  }

  /// Moves to the end of `closing`, or with an empty one to the end of the line.
  bool skip_to(std::string_view closing) {
    const size_t found = text_.find(closing.empty() ? "\n" : closing, at_);
    const size_t end = found == std::string::npos ? text_.size() : found + closing.size();
    line_ += static_cast<int>(std::count(text_.begin() + at_, text_.begin() + end, '\n'));
    at_ = end;
    return true;
  }

  bool skip_blank() {
    if (accept(" ") || accept("\t") || accept("\u00A0") || accept("\f")) return true;
    const bool ends_line = next_visible(1) == '\n' || next_visible(1) == '!';
    if (((peek() == '&' || peek() == '\\') && ends_line) || (sees("...") && !is_julia_)) {
      skip_to("\n");
      while (next_visible(0) == '!') skip_to("\n");
      if (next_visible(0) == '&') skip_to("&");
      return true;
    }
    // Fixed-form Fortran marks a continued line in its sixth column.
    if (!sees("\n     ") || !peek(6) || !std::strchr("&$", peek(6))) return false;
    at_ += 7;
    ++line_;
    return true;
  }

  /// Julia writes 1//3 for a fraction.
  bool sees_fraction() const {
    if (is_c_ || !after_value()) return false;
    return is_julia_ || (tokens_.back().kind == Kind::kNumber && is_digit(next_visible(2)));
  }

  bool skip_comment() {
    if (accept("/*")) return skip_to("*/");
    if (!is_c_ && sees("(*") && !std::strchr(",)", peek(2)) && (peek(2) == ' ' || !after_value())) return skip_to("*)");
    if (is_julia_ && accept("#=")) return skip_to("=#");
    if (accept("\"\"\"")) return skip_to("\"\"\"");
    if (accept("'''")) return skip_to("'''");
    if (at_line_start() && accept("%{\n")) return ++line_, skip_to("%}");
    const bool is_member =
        !follows_space_ && !tokens_.empty() && tokens_.back().kind == Kind::kName && is_letter(peek(1));
    const bool comment = (peek() == '#' && !sees("#define")) || (peek() == '%' && !is_c_ && !is_member) ||
                         (peek() == '!' && !is_c_ && !is_julia_ && peek(1) != '=') || (sees("//") && !sees_fraction());
    return comment && skip_to("");
  }

  void read_token() {
    if (accept("\n")) {
      add(Kind::kNewline, "");
      ++line_;
    } else if (is_digit(peek()) || (peek() == '.' && is_digit(peek(1)))) {
      read_number();
    } else if (!read_symbol() && !read_string()) {
      read_name();
    }
  }

  void read_number() {
    std::string number;
    const auto digits = [&] {
      while (is_digit(peek()) || (peek() == '_' && is_digit(peek(1)) && is_digit(peek(2)) && is_digit(peek(3)))) {
        if (text_[at_++] != '_') number += text_[at_ - 1];
      }
    };
    digits();
    if (peek() == '.' && peek(1) != '.') number += text_[at_++];
    digits();
    if (accept("`")) {  // Mathematica's precision
      while (is_digit(peek()) || peek() == '.' || peek() == '`') ++at_;
    }
    // 1.0 is a whole number, and must not make a table look rounded.
    if (number.ends_with('.') || number.ends_with(".0")) number.erase(number.find('.'));
    if (number.empty() || number[0] == '.') number.insert(0, "0");
    const size_t mark = sees("*^") ? 2 : peek() && std::strchr("eEdDqQ", peek()) ? 1 : 0;
    const size_t sign = peek(mark) == '-' || peek(mark) == '+';
    if (mark && is_digit(peek(mark + sign))) {
      const size_t mantissa = number.size();
      number += peek(mark) == '-' ? "e-" : "e";
      at_ += mark + sign;
      digits();
      if (number.find_first_of("123456789", mantissa) == std::string::npos) number.erase(mantissa);
    }
    if (peek() == '_' || (peek() && std::strchr("fFlLuUQ", peek()) && !is_letter(peek(2)))) {  // a kind, or a suffix
      while (is_letter(peek()) || is_digit(peek())) ++at_;
    }
    add(Kind::kNumber, number);
  }

  bool read_symbol() {
    constexpr std::pair<const char*, const char*> kSymbols[] = {
        {"#define", "#define"},
        {"==", "=="},
        {"<=", "=="},
        {">=", "=="},
        {"~=", "=="},
        {"!=", "=="},
        {":=", "="},
        {"=>", "="},
        {"+=", "+="},
        {"-=", "-="},
        {"*=", "*="},
        {"/=", "/="},
        {"::", "::"},
        {"->", "."},
        {"%", "."},
        {"**", "^"},
        {"//", "/"},
        {".*", "*"},
        {"./", "/"},
        {".^", "^"},
        {".'", "'"},
        {".-", "-"},
        {".+", "+"},
        {"(/", "["},
        {"/)", "]"},
        {"−", "-"},
        {"–", "-"},
        {"\u0096", "-"},  // the dash of Windows-1252, read as Latin-1
        {"×", "*"},
        {"·", "*"},
        {"√", "√"}};
    for (const auto& [spelling, meaning] : kSymbols) {
      if (!accept(spelling)) continue;
      add(Kind::kSymbol, meaning);
      return true;
    }
    const bool is_quote = peek() == '"' || (peek() == '\'' && (follows_space_ || !after_value()));
    if (is_letter(peek()) || is_quote) return false;
    add(Kind::kSymbol, {text_[at_++]});
    return true;
  }

  bool read_string() {
    if (is_letter(peek())) return false;
    const size_t end = text_.find_first_of(std::string{peek(), '\n'}, at_ + 1);
    const bool is_closed = end != std::string::npos && text_[end] != '\n';
    if (is_closed) add(Kind::kString, text_.substr(at_ + 1, end - at_ - 1));
    at_ = is_closed ? end + 1 : at_ + 1;
    return true;
  }

  void read_name() {
    std::string name;
    while ((is_letter(peek()) || is_digit(peek())) &&
           (name.empty() || !(sees("−") || sees("×") || sees("·") || sees("\u00A0")))) {
      const bool is_subscript = sees("\xE2\x82") && (peek(2) & 0xFF) >= 0x80 && (peek(2) & 0xFF) <= 0x89;
      name += is_subscript ? static_cast<char>('0' + (peek(2) & 0x0F)) : peek();
      at_ += is_subscript ? 3 : 1;
      if (name.ends_with('_') && peek() == '{') read_braced_index(name);
    }
    add(Kind::kName, name);
  }

  /// LaTeX's a_{21} and a_{2,1}.
  void read_braced_index(std::string& name) {
    const size_t end = text_.find_first_not_of("0123456789,", at_ + 1);
    if (end == std::string::npos || text_[end] != '}') return;
    for (++at_; at_ < end; ++at_) name += peek() == ',' ? '_' : peek();
    ++at_;
  }

  const std::string& text_;
  const bool is_julia_, is_c_;
  std::vector<Token> tokens_;
  size_t at_ = 0;
  int line_ = 1;
  bool follows_space_ = false;
};

}  // namespace

TokenizedSource tokenize(const std::string& text) { return Tokenizer(text).run(); }

}  // namespace stagecraft
