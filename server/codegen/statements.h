#pragma once

#include <variant>

#include "server/codegen/code.h"

namespace stagecraft {

/// An entry of an array, or a plain variable.
struct Place {
  std::string array;
  int index = -1;

  std::string text() const { return index < 0 ? array : array + "[" + std::to_string(index) + "]"; }
};

/// An assignment. In `form`, # stands for each leaf in turn.
struct Statement {
  using Leaf = std::variant<Place, double>;

  Place target;
  std::string form;
  std::vector<Leaf> leaves;
  int level;  // it comes after the statements of lower levels
};

/// Statements in an order in which they can run. Their temporaries are the entries of the array w, from 0 on.
struct Statements {
  std::vector<Statement> all;
  int temporaries = 0;
};

/// The constant tables of one file, each written once.
class ConstantTables {
 public:
  std::string name_for(const std::vector<int>& values);
  std::string name_for(const std::vector<double>& values);
  const std::string& text() const { return text_; }

 private:
  template <class Number>
  std::string add(const std::vector<Number>& values);

  std::string text_;
  std::map<std::string, std::string> names_;  // by the text of a table without its name
};

/// A function's body with one line for each statement.
std::string straight_code(const Statements& statements);

/// Statements of one form become a loop where their indices advance evenly. With `uses_index_tables`, so do the others.
std::string code_with_loops(const Statements& statements, bool uses_index_tables, ConstantTables& tables);

/// The share of the statements that fall into loops over neighbouring entries, which run in vector registers.
double share_in_vector_loops(const Statements& statements);

}  // namespace stagecraft
