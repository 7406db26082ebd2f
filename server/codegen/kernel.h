#pragma once

#include "optimizer/ode/table.h"
#include "server/codegen/statements.h"

namespace stagecraft {

/// Writes functions that compute expressions of one graph, each shared subexpression once. In a long or regular
/// function, the statements of one form become a loop.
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
  const std::string& tables() const { return tables_.text(); }

 private:
  class Body;

  Graph& graph_;
  ConstantTables tables_;
};

}  // namespace stagecraft
