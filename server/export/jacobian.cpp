#include "server/export/jacobian.h"

#include <fmt/format.h>

#include "conditions/core/error.h"
#include "conditions/expression/derivative.h"
#include "server/export/source.h"

namespace stagecraft {
namespace {

class Writer {
 public:
  Writer(Graph& graph, int size, bool fortran) : graph_(graph), size_(size), fortran_(fortran) {}

  /// One statement for each node.
  std::string statements(const Vector& outputs) {
    std::string text;
    for (const int node : graph_.reachable(outputs)) {
      const Op op = graph_[node].op;
      uses_time |= op == Op::kVariable && graph_[node].index == size_;
      if (op == Op::kConstant || op == Op::kVariable) continue;
      const std::string value = formula(node);
      names_[node] = fortran_ ? fmt::format("W({})", ++temporaries) : fmt::format("w{}", ++temporaries);
      text += fortran_ ? fmt::format("  {} = {}\n", names_[node], value)
                       : fmt::format("  const double {} = {};\n", names_[node], value);
    }
    return text;
  }

  std::string name(const Expr& e) const {
    if (e.is_constant()) {
      std::string literal = floating(fmt::format("{}", double(e)));
      if (fortran_)
        literal = literal.find('e') == std::string::npos ? literal + "D0" : literal.replace(literal.find('e'), 1, "D");
      return double(e) < 0 ? "(" + literal + ")" : literal;
    }
    const Graph::Node& node = graph_[e.node()];
    if (node.op != Op::kVariable) return names_.at(e.node());
    if (node.index == size_) return fortran_ ? "T" : "t";
    return fortran_ ? fmt::format("Y({})", node.index + 1) : fmt::format("y[{}]", node.index);
  }

  int temporaries = 0;
  bool uses_time = false;

 private:
  std::string formula(int node) const {
    // In the order of Op, from kAdd on: C, then Fortran.
    static constexpr const char* kForms[][2] = {{"{0} + {1}", "{0} + {1}"},
                                                {"{0} - {1}", "{0} - {1}"},
                                                {"{0} * {1}", "{0} * {1}"},
                                                {"{0} / {1}", "{0} / {1}"},
                                                {"pow({0}, {1})", "{0} ** {1}"},
                                                {"fmin({0}, {1})", "MIN({0}, {1})"},
                                                {"fmax({0}, {1})", "MAX({0}, {1})"},
                                                {"-{0}", "-{0}"},
                                                {"fabs({0})", "ABS({0})"},
                                                {"{0} < 0 ? -1.0 : 1.0", "MERGE(-1D0, 1D0, {0} < 0)"},
                                                {"sqrt({0})", "SQRT({0})"},
                                                {"cbrt({0})", "SIGN(ABS({0}) ** (1D0 / 3), {0})"},
                                                {"exp({0})", "EXP({0})"},
                                                {"log({0})", "LOG({0})"},
                                                {"sin({0})", "SIN({0})"},
                                                {"cos({0})", "COS({0})"},
                                                {"tan({0})", "TAN({0})"},
                                                {"asin({0})", "ASIN({0})"},
                                                {"acos({0})", "ACOS({0})"},
                                                {"atan({0})", "ATAN({0})"},
                                                {"sinh({0})", "SINH({0})"},
                                                {"cosh({0})", "COSH({0})"},
                                                {"tanh({0})", "TANH({0})"}};
    const auto operands = graph_.operands(node);
    const auto operand = [&](size_t k) { return name(graph_.expr(operands[k])); };
    if (graph_[node].op != Op::kDot) {
      const char* form = kForms[static_cast<int>(graph_[node].op) - static_cast<int>(Op::kAdd)][fortran_];
      return fmt::format(fmt::runtime(form), operand(0), operand(operands.size() - 1));
    }
    std::vector<std::string> terms;
    for (size_t k = 0; k < operands.size(); k += 2) terms.push_back(operand(k) + " * " + operand(k + 1));
    return join(terms, fortran_ ? " &\n    + " : " + ");
  }

  Graph& graph_;
  int size_;
  bool fortran_;
  std::map<int, std::string> names_;
};

}  // namespace

std::string jacobian_source(Graph& graph, const Vector& rhs, const std::string& language) {
  const int n = length(rhs);
  const bool fortran = language == "fortran";
  std::vector<Gradient> rows = gradients(graph, rhs);
  Vector outputs = rhs;
  for (Gradient& row : rows) {
    row.erase(n);
    for (const auto& entry : row) outputs.push_back(entry.second);
  }
  Writer writer(graph, n, fortran);
  std::string body = writer.statements(outputs);
  for (int i = 0; i < n; ++i) {
    body += fortran ? fmt::format("  F({}) = {}\n", i + 1, writer.name(rhs[i]))
                    : fmt::format("  f[{}] = {};\n", i, writer.name(rhs[i]));
    for (const auto& [j, derivative] : rows[i]) {
      body += fortran ? fmt::format("  DF({}, {}) = {}\n", i + 1, j + 1, writer.name(derivative))
                      : fmt::format("  df[{}] = {};\n", i * n + j, writer.name(derivative));
    }
  }
  if (fortran) {
    return fmt::format(
        "! Written by Stagecraft. F = f(Y), and DF(I, J) is the derivative of F(I) by Y(J). Free-form source.\n"
        "SUBROUTINE FJAC({0}Y, F, DF)\n  IMPLICIT NONE\n  DOUBLE PRECISION, INTENT(IN) :: {0}Y({1})\n"
        "  DOUBLE PRECISION, INTENT(OUT) :: F({1}), DF({1}, {1})\n{2}  DF = 0D0\n{3}END SUBROUTINE FJAC\n",
        writer.uses_time ? "T, " : "", n,
        writer.temporaries ? fmt::format("  DOUBLE PRECISION :: W({})\n", writer.temporaries) : "", body);
  }
  return fmt::format(
      "// Written by Stagecraft. f has {0} entries, and df[i*{0} + j] is the derivative of f[i] by y[j].\n#include "
      "<math.h>\n\n"
      "void fjac(double t, const double* y, double* f, double* df) {{\n  (void)t;\n  (void)y;\n  for (int k = 0; k < "
      "{1}; ++k) df[k] = 0;\n{2}}}\n",
      n, n * n, body);
}

}  // namespace stagecraft
