#pragma once

#include "optimizer/ode/table.h"
#include "server/codegen/code.h"

namespace stagecraft {

/// An entry of an array, or a plain variable.
struct Place {
  std::string array;
  int index = -1;

  std::string text() const { return index < 0 ? array : array + "[" + std::to_string(index) + "]"; }
};

/// Writes functions that compute expressions of one graph, each shared subexpression once. In a long function, the
/// statements of one form become a loop.
class KernelWriter {
 public:
  using Assignments = std::vector<std::pair<Place, Expr>>;

  explicit KernelWriter(Graph& graph) : graph_(graph) {}

  /// `inputs` says where the graph's variables are found, and any other nodes whose values are known, by their nodes.
  std::string function(const std::string& head, const std::map<int, Place>& inputs, const Assignments& assignments);
  /// An expression for the number of the table's knots at or before the argument, and one for its value there.
  std::string piece_of(const PiecewiseConstant& table, const std::string& argument);
  std::string value_of(const PiecewiseConstant& table, const std::string& argument);

  /// The tables that the functions so far refer to.
  const std::string& tables() const { return tables_; }

 private:
  class Body;

  template <class Number>
  std::string table(const std::vector<Number>& values);

  Graph& graph_;
  std::string tables_;
  std::map<std::string, std::string> table_names_;  // by their text without a name
};

}  // namespace stagecraft
