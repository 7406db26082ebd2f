#pragma once

#include <string>
#include <vector>

namespace stagecraft {

struct Token {
  enum class Kind { kName, kNumber, kString, kSymbol, kNewline };

  Kind kind;
  std::string text;  // a number is in the expression language, and a string is without its quotes
  int line;
  bool follows_space;

  bool is(std::string_view symbol) const { return kind == Kind::kSymbol && text == symbol; }
  bool opens() const { return is("(") || is("[") || is("{"); }
  bool closes() const { return is(")") || is("]") || is("}"); }
  bool ends_value() const {
    return kind == Kind::kName || kind == Kind::kNumber || kind == Kind::kString || closes() || is("'");
  }
};

struct TokenizedSource {
  std::vector<Token> tokens;
  int base = 1;  // of the language's arrays
};

/// Splits MATLAB, Python, Mathematica, Fortran, C or Julia. Comments and the marks of continued lines are left out, and
/// each language's spelling of numbers and operators becomes the expression language's.
TokenizedSource tokenize(const std::string& text);

}  // namespace stagecraft
