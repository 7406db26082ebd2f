#include "optimizer/ode/part_matching.h"

#include <fmt/format.h>

#include "conditions/expression/derivative.h"
#include "conditions/expression/substitute.h"

namespace stagecraft {
namespace {

bool is_matrix_times_state(OdeProblem& problem, const Vector& piece, const std::vector<Gradient>& rows) {
  const auto is_fixed = [&](const auto& entry) { return entry.first < problem.size && entry.second.is_constant(); };
  // A jump has the slope 0 nearly everywhere.
  const auto jumps = [&](int node) {
    const Op op = problem.graph[node].op;
    return op == Op::kGate || op == Op::kSign || op == Op::kFloor;
  };
  return std::ranges::all_of(rows, [&](const Gradient& row) { return std::ranges::all_of(row, is_fixed); }) &&
         std::ranges::none_of(problem.graph.reachable(piece), jumps) &&
         std::ranges::all_of(substitute(problem.graph, piece, Vector(problem.graph.variables())), &Expr::is_zero);
}

/// The first assumption of the scheme that these pieces break, or nothing.
std::string broken_assumption(OdeProblem& problem, const PartStructure& structure, const std::vector<Part>& parts) {
  std::vector<Vector> pieces;
  for (const Part part : parts) pieces.push_back(problem.rhs.part(part));
  for (int i = 0; i < structure.size(); ++i) {
    const std::string& name = structure.names[i];
    if (structure.is_linear[i] && !is_matrix_times_state(problem, pieces[i], gradients(problem.graph, pieces[i])))
      return fmt::format("a part {} that is a constant matrix times y. Move all else to another part", name);
    for (const int node : problem.graph.reachable(pieces[i])) {
      const int variable = problem.graph[node].index;
      if (problem.graph[node].op != Op::kVariable || variable > problem.size) continue;
      for (int j = 0; j < structure.size(); ++j) {
        const bool is_time = variable == problem.size;
        const bool is_changed = is_time ? j == structure.time_part() : !pieces[j][variable].is_zero();
        if (!is_changed || structure.reads[i][j]) continue;
        return fmt::format("a part {} that depends on nothing that {} changes{}", name, structure.names[j],
                           is_time ? ", as it does t" : "");
      }
    }
  }
  return "";
}

/// The ways to take the problem apart that are worth checking, the most natural first.
std::vector<std::vector<Part>> possible_matches(const OdeProblem& problem, const PartStructure& structure) {
  const std::vector<std::string>&wanted = structure.names, &given = problem.term_names;
  if (structure.size() == 1) return {{Part::kWhole}};
  std::vector<std::vector<Part>> matches;
  if (problem.rhs.terms.size() == wanted.size()) {
    const bool names_agree = std::ranges::is_permutation(wanted, given);
    std::vector<Part>& terms = matches.emplace_back();
    for (int k = 0; k < structure.size(); ++k)
      terms.push_back(
          Part::term(names_agree ? static_cast<int>(std::ranges::find(given, wanted[k]) - given.begin()) : k));
    if (!names_agree) std::swap(terms[0], terms[structure.stiff]);
  }
  if (structure.size() != 2 || problem.size % 2 != 0) return matches;
  const bool is_kick_and_drift = std::ranges::is_permutation(wanted, std::vector<std::string>{"K", "D"});
  if (!is_kick_and_drift && !structure.has_restricted_reading()) return matches;
  if (!is_kick_and_drift || wanted[0] == "K") matches.push_back({Part::kMomentum, Part::kPosition});
  if (!is_kick_and_drift || wanted[0] == "D") matches.push_back({Part::kPosition, Part::kMomentum});
  return matches;
}

}  // namespace

PartMatch match_parts(OdeProblem& problem, const PartStructure& structure) {
  std::string first_lack;
  for (const std::vector<Part>& parts : possible_matches(problem, structure)) {
    const std::string lack = broken_assumption(problem, structure, parts);
    if (lack.empty()) return {parts};
    if (first_lack.empty()) first_lack = lack;
  }
  if (!first_lack.empty()) return {{}, first_lack};
  return {{}, fmt::format(R"(a problem with the parts {}. Give them under "parts")", join(structure.names))};
}

}  // namespace stagecraft
