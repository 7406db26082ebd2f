#include "conditions/families/rkn/notations.h"

#include "conditions/core/error.h"
#include "conditions/expression/scope.h"

namespace stagecraft {
namespace {

/// Its rows sum to the nodes, but for a misprint. Any other matrix is something else, such as an interpolant.
void drop_velocity_matrix(std::map<std::string, TextRows>& keys) {
  constexpr double kSameNode = 2e-3;
  int mismatches = 0;
  for (size_t i = 0; const std::vector<std::string>& row : keys.at("velocity")) {
    Real excess = evaluate_number(keys.at("c")[0][i++]);
    for (const std::string& text : row) excess -= text == "0" ? Real() : evaluate_number(text);
    mismatches += abs(excess) > kSameNode;
  }
  if (mismatches > 1) throw InputError("conflict", "The rows of the velocity's matrix do not sum to the nodes.");
  keys.erase("velocity");
}

}  // namespace

std::vector<Notation> rkn_notations() {
  using enum Slot::Role;
  const Slot velocity{"b", kWeights, {"bp", "bprime", "bdot", "bv", "b", "bphat", "bphi"}};
  const Slot position{.name = "b_bar", .role = kWeights, .usual_names = {"bbar", "b", "bhat", "beta"}, .sum = 0.5};
  Slot nodes = nodes_slot(), embedded = embedded_slot(), embedded_position = embedded_slot();
  nodes.is_optional = false;
  embedded.usual_names.insert(embedded.usual_names.end(), {"bp", "bphat"});
  embedded.usual_names_of_differences.insert(embedded.usual_names_of_differences.end(), {"bptilde", "ep"});
  embedded_position.name = "b_bar_embedded";
  embedded_position.weights = "b_bar";
  embedded_position.sum = position.sum;
  embedded_position.usual_names.insert(embedded_position.usual_names.end(), {"b", "bbarembedded", "bbarhat"});
  const Slot matrix = matrix_slot("A", {"a", "abar"}, Slot::Diagonal::kAnyMatrix, "b_bar");
  // The weights and nodes of any Runge–Kutta method give a Nyström method of order 2.
  const Notation general{
      .slots = {matrix, matrix_slot("velocity", {"a", "ap", "aprime"}, Slot::Diagonal::kAnyMatrix), velocity, position,
                nodes},
      .rewrite = drop_velocity_matrix,
      .least_order = 3,
      .least_order_by_name = 2,
      .objection =
          "a Nyström method for y″ = f(y, y′), with one matrix for the position and one for the velocity. The "
          "family rkn holds methods for y″ = f(y) only"};
  return {{.slots = {matrix, velocity, position, nodes, embedded, embedded_position},
           .least_order = 3,
           .least_order_by_name = 1},
          {.slots = {velocity, nodes}, .least_order = 4, .least_order_by_name = 4},
          general};
}

}  // namespace stagecraft
