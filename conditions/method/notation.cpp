#include "conditions/method/notation.h"

namespace stagecraft {

Slot matrix_slot(std::string name, std::vector<std::string> usual_names, Slot::Diagonal diagonal, std::string weights) {
  return {.name = std::move(name),
          .role = Slot::Role::kMatrix,
          .usual_names = std::move(usual_names),
          .diagonal = diagonal,
          .weights = std::move(weights)};
}

Slot weights_slot() {
  return {"b", Slot::Role::kWeights, {"b", "bsol", "bvec", "bcoeffs", "bi", "weights", "bhigh", "bmain", "α"}};
}

Slot nodes_slot() { return {"c", Slot::Role::kNodes, {"c", "cvec", "ccoeffs", "ci", "nodes", "abscissae"}, true}; }

Slot embedded_slot() {
  return {.name = "b_embedded",
          .role = Slot::Role::kEmbeddedWeights,
          .usual_names = {"bembedded", "bembed", "bemb", "bhat", "bh", "b̂", "bstar", "bs", "blow", "bprime", "be", "d",
                          "chat", "ch", "αeest", "embedded", "embeddedweights"},
          .is_optional = true,
          .weights = "b",
          .usual_names_of_differences = {"btilde", "b̃", "bt", "berror", "berr", "bdiff", "db", "e", "er", "err",
                                         "error", "cerror", "errorweights"}};
}

}  // namespace stagecraft
