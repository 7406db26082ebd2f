#include "optimizer/ode/reactions.h"

#include <fmt/format.h>

#include <algorithm>

namespace stagecraft {
namespace {

struct Arrow {
  std::string_view symbol;
  bool is_reversible, is_mass_action;
};

// The longer ones come first, since they hold the shorter.
constexpr Arrow kArrows[] = {{"<-->", true, true}, {"<->", true, true}, {"<=>", true, false},
                             {"-->", false, true}, {"->", false, true}, {"=>", false, false},
                             {"↔", true, true},    {"⇌", true, true},   {"→", false, true}};

struct Participant {
  Expr amount;
  Real count;
};
using Side = std::vector<Participant>;

std::string without_blanks_at_ends(const std::string& text) {
  const size_t first = text.find_first_not_of(" \t");
  return first == std::string::npos ? "" : text.substr(first, text.find_last_not_of(" \t") - first + 1);
}

/// Splits at the separators that lie outside all brackets.
ProblemText::Texts split_outside_brackets(const std::string& text, char separator) {
  ProblemText::Texts parts(1);
  int depth = 0;
  for (const char c : text) {
    depth += (c == '(' || c == '[') - (c == ')' || c == ']');
    if (c == separator && depth == 0) {
      parts.emplace_back();
    } else {
      parts.back() += c;
    }
  }
  for (std::string& part : parts) part = without_blanks_at_ends(part);
  return parts;
}

/// A term such as "B", "2 B", "2B" or "0.5*B".
Participant read_participant(const std::string& term, ProblemScope& scope) {
  const size_t digits = std::min(term.find_first_not_of("0123456789."), term.size());
  std::string species = without_blanks_at_ends(term.substr(digits));
  if (digits > 0 && species.starts_with('*')) species = without_blanks_at_ends(species.substr(1));
  const auto is_part_of_name = [](unsigned char c) { return std::isalnum(c) || c == '_'; };
  if (species.empty() || !std::ranges::all_of(species, is_part_of_name))
    throw InputError("bad_expression", quote(term) + " is not a species with a count, such as 2 B.");
  return {scope.read(species), digits > 0 ? scope.read_number(term.substr(0, digits)) : Real(1)};
}

Side read_side(const std::string& text, ProblemScope& scope) {
  const ProblemText::Texts terms = split_outside_brackets(text, '+');
  if (terms.size() == 1 && (terms[0].empty() || terms[0] == "0" || terms[0] == "∅")) return {};
  Side side;
  for (const std::string& term : terms) side.push_back(read_participant(term, scope));
  return side;
}

Expr mass_action(Expr rate, const Side& reactants) {
  for (const auto& [amount, count] : reactants) rate *= apply(Op::kPower, amount, count);
  return rate;
}

void add_reaction(const std::string& line, ProblemScope& scope, Vector& changes) {
  const size_t colon = line.find(':');
  const std::string equation = line.substr(0, colon);
  const Arrow* arrow =
      std::ranges::find_if(kArrows, [&](const Arrow& a) { return equation.find(a.symbol) != std::string::npos; });
  if (arrow == std::end(kArrows) || colon == std::string::npos)
    throw InputError("bad_expression", "A reaction has an arrow, a colon and its rate, as in 'A + B -> C : k'.");
  const size_t at = equation.find(arrow->symbol);
  const Side sides[] = {read_side(equation.substr(0, at), scope),
                        read_side(equation.substr(at + arrow->symbol.size()), scope)};
  const ProblemText::Texts rates = split_outside_brackets(line.substr(colon + 1), ',');
  if (rates.size() != (arrow->is_reversible ? 2 : 1)) {
    throw InputError("wrong_shape", arrow->is_reversible
                                        ? "A reversible reaction has two rates, with a comma between them."
                                        : "This reaction has one rate. For both directions write <->.");
  }
  Expr net_rate;
  for (size_t k = 0; k < rates.size(); ++k) {
    const Expr given = scope.read(rates[k]), rate = arrow->is_mass_action ? mass_action(given, sides[k]) : given;
    net_rate += k == 0 ? rate : -rate;
  }
  // A catalyst's counts cancel here, so that it does not change even by rounding.
  std::map<int, Real> net_counts;
  for (const int side : {0, 1}) {
    for (const auto& [amount, count] : sides[side]) {
      if (amount.is_constant()) continue;
      const Graph::Node& node = (*amount.graph())[amount.node()];
      if (node.op == Op::kVariable && node.index < length(changes))
        net_counts[node.index] += side == 0 ? -count : count;
    }
  }
  for (const auto& [variable, count] : net_counts) {
    changes[variable] = count < 0 ? changes[variable] - (-count) * net_rate : changes[variable] + count * net_rate;
  }
}

}  // namespace

Vector rates_of_change(const ProblemText::Texts& reactions, ProblemScope& scope) {
  Vector changes(scope.state.size());
  for (size_t k = 0; k < reactions.size(); ++k)
    within(fmt::format("/reactions/{}", k), [&] { add_reaction(reactions[k], scope, changes); });
  return changes;
}

}  // namespace stagecraft
