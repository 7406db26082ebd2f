#include "server/operations/scheme_conditions.h"

#include <fmt/format.h>

#include "conditions/families/scheme/scheme.h"
#include "optimizer/proof/expansion.h"
#include "server/catalogue/catalogue.h"
#include "server/export/scheme_latex.h"
#include "server/formats/method_json.h"
#include "server/requests/request_json.h"

namespace stagecraft {
namespace {

using NameOf = std::function<std::string(int variable)>;

constexpr size_t kLongestCondition = 15'000, kMostConditions = 2000;

/// An expression that is no polynomial, as it was computed.
std::string unexpanded(const Graph& graph, int node, const NameOf& name) {
  const Op op = graph[node].op;
  if (op == Op::kVariable) return name(graph[node].index);
  if (op == Op::kConstant) {
    const std::optional<Fraction> fraction = recovered_fraction(graph.constant(node));
    return "(" + (fraction ? fraction->get_str() : graph.constant(node).str(kDefaultDigits)) + ")";
  }
  static const std::map<Op, const char*> between{{Op::kAdd, " + "},  {Op::kSubtract, " - "}, {Op::kMultiply, "*"},
                                                 {Op::kDivide, "/"}, {Op::kPower, "^"},      {Op::kDot, "*"}};
  static const std::map<Op, const char*> before{{Op::kNegate, "-"}, {Op::kSqrt, "sqrt"}, {Op::kCbrt, "cbrt"},
                                                {Op::kExp, "exp"},  {Op::kLog, "log"},   {Op::kSin, "sin"},
                                                {Op::kCos, "cos"},  {Op::kTan, "tan"}};
  std::string text;
  for (size_t k = 0; const int operand : graph.operands(node)) {
    if (k > 0) text += op == Op::kDot && k % 2 == 0 ? " + " : between.at(op);
    text += unexpanded(graph, operand, name);
    if (text.size() > kLongestCondition)
      throw InputError("too_large", "The conditions are too long to print. Ask for a lower order.", "/order");
    ++k;
  }
  return before.contains(op) ? fmt::format("({}({}))", before.at(op), text) : "(" + text + ")";
}

/// The two sides of a condition. A polynomial has its constant on the right.
std::pair<std::string, std::string> sides_of(const Expr& residual, const std::optional<Laurent>& polynomial,
                                             const NameOf& name) {
  if (!polynomial)
    return {residual.is_constant() ? residual.value().str(kDefaultDigits)
                                   : unexpanded(*residual.graph(), residual.node(), name),
            "0"};
  std::string left;
  Fraction right = 0;
  for (const auto& [monomial, factor] : polynomial->terms()) {
    if (monomial.empty()) right = -factor;
    if (monomial.empty()) continue;
    left += factor < 0 ? (left.empty() ? "-" : " - ") : left.empty() ? "" : " + ";
    left += Laurent(monomial, abs(factor)).text(name);
  }
  if (left.size() > kLongestCondition)
    throw InputError("too_large", "The conditions are too long to print. Ask for a lower order.", "/order");
  return {left.empty() ? "0" : left, right.get_str()};
}

}  // namespace

Json list_scheme_conditions(Json request) {
  const Precision precision(Analysis::kDigits);
  if (!request.contains("order") && request.contains("step") && !request.contains("unknowns"))
    request["order"] = std::max(1, Analysis(method_from_json(request)).order());
  for (const char* key : {"source", "request", "id"}) request.erase(key);
  if (!request.contains("problems")) request.erase("tolerance");
  const Shape shape = request_from_json(request, catalogue_method).shape;

  Graph graph;
  std::vector<std::string> symbols;
  std::vector<Laurent> variables;
  Vector entries;
  for (const Program::Entry& entry : shape.family->program()->entries) {
    const bool is_decimal = entry.name == entry.value;
    entries.push_back(is_decimal ? evaluate_number(entry.value) : graph.variable());
    if (is_decimal) continue;
    variables.push_back(Laurent::unknown(length(symbols)));
    symbols.push_back(entry.name);
  }
  const auto conditions = shape.family->conditions({shape.family, {{kSchemeBlock, entries}}}, Formula::kMain);
  Json list = Json::array(), counts = Json::array();
  for (int q = 1; q <= shape.order; ++q) {
    const std::vector<Condition> of_order = conditions->all(q);
    if (list.size() + of_order.size() > kMostConditions)
      throw InputError("too_large",
                       fmt::format("There are more than {} conditions. Ask for a lower order.", kMostConditions),
                       "/order");
    counts.push_back(of_order.size());
    const Vector residuals = make_vector(length(of_order), [&](int k) { return of_order[k].residual; });
    const std::vector<std::optional<Laurent>> expanded = expand(graph, residuals, variables, kLongestCondition / 10);
    for (size_t k = 0; k < of_order.size(); ++k) {
      const auto [left, right] = sides_of(residuals[k], expanded[k], [&](int j) { return symbols[j]; });
      const std::string indexed =
          sides_of(residuals[k], expanded[k], [](int j) { return fmt::format("x[{}]", j); }).first;
      list.push_back({{"kind", "order"},
                      {"order", q},
                      {"tree", conditions->describe(of_order[k]).tree},
                      {"text", left + " = " + right},
                      {"latex", latex_expression(left) + " = " + latex_expression(right)},
                      {"sympy", fmt::format("{} - ({})", indexed, right)},
                      {"density", static_cast<int64_t>(of_order[k].density)},
                      {"symmetry", static_cast<int64_t>(of_order[k].symmetry)}});
    }
  }
  return {{"family", "scheme"}, {"order", shape.order}, {"symbols", symbols}, {"counts", counts}, {"conditions", list}};
}

}  // namespace stagecraft
