#include "server/export/jacobian.h"

#include <fmt/format.h>

#include "conditions/core/error.h"
#include "conditions/expression/derivative.h"
#include "optimizer/ode/table.h"
#include "server/export/source.h"

namespace stagecraft {
namespace {

constexpr char kPhiInC[] = R"(// The sum of x^j / (j + k)! over j >= 0, which has no 0/0 at x = 0.
static double phi(int k, double x) {
  double term = 1, total = 0;
  if (fabs(x) >= 1) {
    total = expm1(x) / x;
    for (int j = 1; j < k; ++j) total = (total - (term /= j)) / x;
    return total;
  }
  for (int j = 2; j <= k; ++j) term /= j;
  for (int j = k + 1; j <= k + 20; term *= x / j++) total += term;
  return total;
}

)";

constexpr char kPhiInFortran[] = R"(CONTAINS
  ! The sum of X**J / (J + K)! over J >= 0, which has no 0/0 at X = 0.
  DOUBLE PRECISION FUNCTION PHI(K, X)
    INTEGER, INTENT(IN) :: K
    DOUBLE PRECISION, INTENT(IN) :: X
    INTEGER :: J
    IF (ABS(X) >= 1) THEN
      PHI = EXP(X)
      DO J = 0, K - 1
        PHI = (PHI - 1 / GAMMA(J + 1D0)) / X
      END DO
    ELSE
      PHI = 0
      DO J = 20, 0, -1
        PHI = PHI * X + 1 / GAMMA(J + K + 1D0)
      END DO
    END IF
  END FUNCTION PHI
)";

constexpr char kPieceInC[] = R"(// The number of knots at or before x.
static int piece(const double* knots, int count, double x) {
  int low = 0;
  while (low < count) {
    const int middle = (low + count) / 2;
    if (knots[middle] <= x) low = middle + 1;
    else count = middle;
  }
  return low;
}

)";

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
      return double(e) < 0 ? "(" + literal(double(e)) + ")" : literal(double(e));
    }
    const Graph::Node& node = graph_[e.node()];
    if (node.op != Op::kVariable) return names_.at(e.node());
    if (node.index == size_) return fortran_ ? "T" : "t";
    return fortran_ ? fmt::format("Y({})", node.index + 1) : fmt::format("y[{}]", node.index);
  }

  int temporaries = 0;
  bool uses_time = false, uses_phi = false;
  std::string declarations;  // of the tables' knots and values

 private:
  std::string literal(double value) const {
    std::string text = floating(fmt::format("{}", value));
    if (!fortran_) return text;
    return text.find('e') == std::string::npos ? text + "D0" : text.replace(text.find('e'), 1, "D");
  }

  /// The name of an array that holds the numbers. Fortran limits the length of a statement, so each has its own.
  std::string array(const std::vector<Real>& numbers) {
    const auto [entry, is_new] = arrays_.try_emplace({numbers.begin(), numbers.end()});
    auto& [values, name] = *entry;
    if (!is_new) return name;
    name = fmt::format("{}{}", fortran_ ? "TABLE" : "table", arrays_.size());
    declarations += fortran_ ? fmt::format("  DOUBLE PRECISION :: {}({})\n", name, values.size())
                             : fmt::format("static const double {}[] = {{\n", name);
    for (size_t k = 0; k < values.size(); ++k) {
      declarations += fortran_ ? fmt::format("  DATA {}({}) / {} /\n", name, k + 1, literal(values[k]))
                               : fmt::format("  {},\n", literal(values[k]));
    }
    if (!fortran_) declarations += "};\n\n";
    return name;
  }

  std::string look_up(const PiecewiseConstant& table, const std::string& argument) {
    const std::string knots = array(table.knots()), values = array(table.values());
    if (fortran_) return fmt::format("{}(COUNT({} <= {}) + 1)", values, knots, argument);
    return fmt::format("{}[piece({}, {}, {})]", values, knots, table.knots().size(), argument);
  }

  /// In C, and in Fortran.
  static std::array<const char*, 2> forms_of(Op op) {
    static const std::map<Op, std::array<const char*, 2>> forms{
        {Op::kAdd, {"{0} + {1}", "{0} + {1}"}},
        {Op::kSubtract, {"{0} - {1}", "{0} - {1}"}},
        {Op::kMultiply, {"{0} * {1}", "{0} * {1}"}},
        {Op::kDivide, {"{0} / {1}", "{0} / {1}"}},
        {Op::kPower, {"pow({0}, {1})", "{0} ** {1}"}},
        {Op::kMin, {"fmin({0}, {1})", "MIN({0}, {1})"}},
        {Op::kMax, {"fmax({0}, {1})", "MAX({0}, {1})"}},
        {Op::kAtan2, {"atan2({0}, {1})", "ATAN2({0}, {1})"}},
        {Op::kGate, {"{0} == 0 ? 0.0 : {1}", "MERGE({1}, 0D0, ABS({0}) > 0)"}},
        {Op::kPhi, {"phi((int){1}, {0})", "PHI(NINT({1}), {0})"}},
        {Op::kNegate, {"-{0}", "-{0}"}},
        {Op::kAbs, {"fabs({0})", "ABS({0})"}},
        {Op::kSign, {"{0} < 0 ? -1.0 : 1.0", "MERGE(-1D0, 1D0, {0} < 0)"}},
        {Op::kFloor, {"floor({0})", "AINT({0}) - MERGE(1, 0, AINT({0}) > {0})"}},
        {Op::kSqrt, {"sqrt({0})", "SQRT({0})"}},
        {Op::kCbrt, {"cbrt({0})", "SIGN(ABS({0}) ** (1D0 / 3), {0})"}},
        {Op::kExp, {"exp({0})", "EXP({0})"}},
        {Op::kExpm1, {"expm1({0})", "{0} * PHI(1, {0})"}},
        {Op::kLog, {"log({0})", "LOG({0})"}},
        {Op::kLog1p, {"log1p({0})", "MERGE(2 * ATANH({0} / (2 + {0})), LOG(1 + {0}), ABS({0}) < 0.5D0)"}},
        {Op::kSin, {"sin({0})", "SIN({0})"}},
        {Op::kCos, {"cos({0})", "COS({0})"}},
        {Op::kTan, {"tan({0})", "TAN({0})"}},
        {Op::kAsin, {"asin({0})", "ASIN({0})"}},
        {Op::kAcos, {"acos({0})", "ACOS({0})"}},
        {Op::kAtan, {"atan({0})", "ATAN({0})"}},
        {Op::kErf, {"erf({0})", "ERF({0})"}},
        {Op::kAsinh, {"asinh({0})", "ASINH({0})"}},
        {Op::kAcosh, {"acosh({0})", "ACOSH({0})"}},
        {Op::kAtanh, {"atanh({0})", "ATANH({0})"}},
        {Op::kSinh, {"sinh({0})", "SINH({0})"}},
        {Op::kCosh, {"cosh({0})", "COSH({0})"}},
        {Op::kTanh, {"tanh({0})", "TANH({0})"}}};
    return forms.at(op);
  }

  std::string formula(int node) {
    const Op op = graph_[node].op;
    const auto operands = graph_.operands(node);
    const auto operand = [&](size_t k) { return name(graph_.expr(operands[k])); };
    if (op == Op::kCall) return look_up(dynamic_cast<const PiecewiseConstant&>(*graph_.function(node)), operand(0));
    uses_phi |= op == Op::kPhi || (fortran_ && op == Op::kExpm1);
    if (op != Op::kDot)
      return fmt::format(fmt::runtime(forms_of(op)[fortran_]), operand(0), operand(operands.size() - 1));
    std::vector<std::string> terms;
    for (size_t k = 0; k < operands.size(); k += 2) terms.push_back(operand(k) + " * " + operand(k + 1));
    return join(terms, fortran_ ? " &\n    + " : " + ");
  }

  Graph& graph_;
  int size_;
  bool fortran_;
  std::map<int, std::string> names_;
  std::map<std::vector<double>, std::string> arrays_;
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
        "  DOUBLE PRECISION, INTENT(OUT) :: F({1}), DF({1}, {1})\n{2}{4}  DF = 0D0\n{3}{5}END SUBROUTINE FJAC\n",
        writer.uses_time ? "T, " : "", n,
        writer.temporaries ? fmt::format("  DOUBLE PRECISION :: W({})\n", writer.temporaries) : "", body,
        writer.declarations, writer.uses_phi ? kPhiInFortran : "");
  }
  std::string helpers = writer.uses_phi ? kPhiInC : "";
  if (!writer.declarations.empty()) helpers += writer.declarations + kPieceInC;
  return fmt::format(
      "// Written by Stagecraft. f has {0} entries, and df[i*{0} + j] is the derivative of f[i] by y[j].\n#include "
      "<math.h>\n\n{3}"
      "void fjac(double t, const double* y, double* f, double* df) {{\n  (void)t;\n  (void)y;\n  for (int k = 0; k < "
      "{1}; ++k) df[k] = 0;\n{2}}}\n",
      n, n * n, body, helpers);
}

}  // namespace stagecraft
