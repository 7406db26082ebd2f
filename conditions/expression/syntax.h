#pragma once

#include <string>
#include <vector>

#include "conditions/core/error.h"

namespace stagecraft {

/// A parsed expression. docs/requests.md gives the grammar.
struct Syntax {
  enum class Kind {
    kNumber,
    kName,
    kCall,      // name(operands)
    kIndex,     // name[operands]
    kPart,      // (first operand)[other operands]
    kRange,     // among indices, from:to. Its text is "a:b", "a:", ":b" or ":", and its operands are those ends
    kOperator,  // + - * / @ ^, or - with one operand
    // Only in a problem. Its comparisons, `and`, `or` and `not` are calls of those names, with a space before a word.
    kList,       // [operands]
    kGenerator,  // first operand for text in second operand, with a third after `if`
  };
  Kind kind = Kind::kNumber;
  std::string text;
  int column = 1;
  std::vector<Syntax> operands = {};
  int height = 1;
};

struct Relation {
  enum class Kind { kEqual, kAtMost, kAtLeast };
  Syntax left;
  Kind kind;
  Syntax right;
  int column = 1;  // of the comparison
};

/// An error at a column of one expression. A reader of many lines adds the line.
class SyntaxError : public InputError {
 public:
  SyntaxError(int column, const std::string& reason)
      : InputError("bad_expression", "At column " + std::to_string(column) + ": " + reason),
        column_(column),
        reason_(reason) {}
  int column() const { return column_; }
  const std::string& reason() const { return reason_; }

 private:
  int column_;
  std::string reason_;
};

Syntax parse_expression(const std::string& text);
/// An expression of a problem, which may also hold conditions, lists and sums over an index. No word is reserved, but
/// only the caller knows whether `not` is one of the user's names.
Syntax parse_problem_expression(const std::string& text, bool not_is_a_name = false);
/// One relation, or several for a chain such as `0 <= c <= 1`.
std::vector<Relation> parse_relations(const std::string& text);

/// Calls `visit` on every part of `syntax`.
template <class Visit>
void walk(const Syntax& syntax, const Visit& visit) {
  visit(syntax);
  for (const Syntax& operand : syntax.operands) walk(operand, visit);
}

}  // namespace stagecraft
