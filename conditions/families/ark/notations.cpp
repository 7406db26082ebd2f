#include "conditions/families/ark/notations.h"

namespace stagecraft {

// A hat or a tilde marks the explicit part in some papers, and the implicit part in others.
std::vector<Notation> ark_notations() {
  const auto names = [](const std::string& letter, const std::vector<std::string>& own) {
    std::vector<std::string> all;
    for (const char* mark : {"", "t", "hat", "tilde"}) all.push_back(letter + mark);
    for (const std::string& mark : own) all.insert(all.end(), {letter + mark, mark + letter});
    return all;
  };
  const std::vector<std::string> implicit{"i", "im", "imp", "impl", "implicit"},
      other{"e", "ex", "exp", "expl", "explicit"};
  Slot embedded = embedded_slot();
  embedded.name = "b_explicit_embedded";
  embedded.weights = "b_explicit";
  return {{.slots = {matrix_slot("A", names("a", implicit), Slot::Diagonal::kNotAllZero, "b"),
                     matrix_slot("A_explicit", names("a", other), Slot::Diagonal::kZero, "b_explicit"),
                     {"b", Slot::Role::kWeights, names("b", implicit)},
                     {"b_explicit", Slot::Role::kWeights, names("b", other), true},
                     embedded_slot(),
                     embedded},
           .least_order_by_name = 1}};
}

}  // namespace stagecraft
