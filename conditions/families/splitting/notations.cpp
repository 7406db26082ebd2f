#include "conditions/families/splitting/notations.h"

#include <fmt/format.h>

namespace stagecraft {
namespace {

using Keys = std::map<std::string, TextRows>;

/// Drift, kick, drift and so on.
void from_substeps(Keys& keys) {
  const std::vector<std::string> substeps = keys.at("substeps")[0];
  std::vector<std::string> lists[2] = {{}, {"0"}};
  for (size_t k = 0; k < substeps.size(); ++k) lists[k % 2].push_back(substeps[k]);
  lists[0].resize(lists[1].size(), "0");
  keys = {{"kick", {lists[1]}}, {"drift", {lists[0]}}};
}

/// The sizes of steps of Störmer–Verlet, each of which begins and ends with half a kick.
void from_composition(Keys& keys) {
  std::vector<std::string> drift = keys.at("steps")[0], kick;
  drift.emplace_back("0");
  for (size_t k = 0; k < drift.size(); ++k)
    kick.push_back(fmt::format("({}+({}))/2", k > 0 ? drift[k - 1] : "0", drift[k]));
  keys = {{"kick", {kick}}, {"drift", {drift}}};
}

}  // namespace

// Any symmetric list with the right sum has order 2.
std::vector<Notation> splitting_notations() {
  using enum Slot::Role;
  const std::string doubt =
      "The order does not tell the kicks from the drifts. Exchanging them changes the error on a given problem.";
  return {{.slots = {{.name = "kick", .role = kWeights, .usual_names = {"kick", "kicks"}, .may_start_late = true},
                     {"drift", kWeights, {"drift", "drifts"}}},
           .doubt = doubt},
          {.slots = {{.name = "substeps", .role = kWeights, .sum = 2}},
           .rewrite = from_substeps,
           .least_order = 3,
           .doubt = doubt},
          {.slots = {{"steps", kWeights}}, .rewrite = from_composition, .least_order = 3, .doubt = doubt}};
}

}  // namespace stagecraft
