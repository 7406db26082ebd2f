#include "conditions/families/rk/notations.h"

#include <algorithm>

namespace stagecraft {
namespace {

using Keys = std::map<std::string, TextRows>;

/// Van der Houwen's form gives the entries just below the diagonal. Those further left are the weights.
void from_subdiagonal(Keys& keys) {
  const std::vector<std::string> below = keys.extract("subdiagonal").mapped()[0], &b = keys["b"][0];
  TextRows& a = keys["A"] = TextRows(b.size(), std::vector<std::string>(b.size(), "0"));
  for (size_t i = 1; i < b.size(); ++i) {
    for (size_t j = 0; j < i; ++j) a[i][j] = j + 1 == i ? below[j] : b[j];
  }
}

/// The literature's arrays begin with a row of zeros for y₀. Programs leave out an α that is 1.
void without_first_row(Keys& keys) {
  for (auto& [name, rows] : keys) {
    rows.erase(rows.begin());
    for (size_t i = 0; i < rows.size(); ++i) {
      rows[i].pop_back();
      if (name == "alpha" && std::ranges::count(rows[i], "0") == std::ssize(rows[i])) rows[i][i] = "1";
    }
  }
}

}  // namespace

std::vector<Notation> rk_notations() {
  using enum Slot::Role;
  using enum Slot::Diagonal;
  const Slot matrix = matrix_slot(
      "A", {"a", "amat", "amatrix", "matrix", "alower", "acoeffs", "aij", "tableau", "butcher", "butchertableau"},
      kAnyMatrix, "b");
  // Fehlberg and Feagin call the nodes a, the matrix b or β, and the weights c.
  const Notation fehlberg{.slots = {matrix_slot("A", {"b", "beta", "β", "alpha"}, kAnyMatrix, "b"),
                                    {"b", kWeights, {"c", "csol", "b"}},
                                    {"c", kNodes, {"a", "alpha"}, true},
                                    embedded_slot()},
                          .least_order_by_name = 1};
  const Notation williamson{.slots = {{.name = "A",
                                       .role = kList,
                                       .usual_names = {"a", "a2end"},
                                       .starts_with_zero = true,
                                       .may_start_late = true},
                                      {"B", kList, {"b"}}},
                            .storage = "2N",
                            .least_order_by_name = 1};
  const Notation van_der_houwen{.slots = {weights_slot(), {"subdiagonal", kList}, nodes_slot(), embedded_slot()},
                                .rewrite = from_subdiagonal,
                                .least_order = 3};
  const Notation shu_osher{
      .slots = {matrix_slot("alpha", {"alpha", "α"}, kZero), matrix_slot("beta", {"beta", "β"}, kZero)},
      .storage = "shu-osher",
      .rewrite = without_first_row,
      .least_order_by_name = 1};
  return {{.slots = {matrix, weights_slot(), nodes_slot(), embedded_slot()}},
          fehlberg,
          williamson,
          van_der_houwen,
          shu_osher};
}

}  // namespace stagecraft
