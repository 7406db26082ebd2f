#include "server/export/scheme_latex.h"

#include <fmt/format.h>

#include "conditions/families/scheme/scheme.h"
#include "server/export/latex.h"

namespace stagecraft {
namespace {

/// Digits at the end become a subscript, and a Greek letter's name its letter.
std::string latex_name(const std::string& name) {
  static const std::set<std::string> greek{"alpha", "beta",   "gamma", "delta", "epsilon", "zeta",  "eta",  "theta",
                                           "kappa", "lambda", "mu",    "nu",    "xi",      "pi",    "rho",  "sigma",
                                           "tau",   "chi",    "psi",   "omega", "Gamma",   "Delta", "Omega"};
  if (name == "eye") return "I";
  if (name == kEmbeddedResult) return "\\hat y";
  const size_t end = std::max<size_t>(1, name.find_last_not_of("0123456789_") + 1);
  std::string stem = name.substr(0, end), index = name.substr(std::min(name.size(), name.find_first_not_of('_', end)));
  std::ranges::replace(index, '_', ',');
  std::string accent;
  for (const char* mark : {"hat", "bar"}) {
    if (stem.size() <= 4 || !stem.ends_with(fmt::format("_{}", mark))) continue;
    accent = fmt::format("\\{} ", mark);
    stem.resize(stem.size() - 4);
  }
  stem = greek.contains(stem)              ? "\\" + stem
         : stem.size() == 1 && stem != "_" ? stem
                                           : "\\mathit{" + latex_text(stem) + "}";
  return (accent.empty() ? stem : accent + "{" + stem + "}") + (index.empty() ? "" : "_{" + index + "}");
}

bool is_sum(const Syntax& e) { return e.kind == Syntax::Kind::kOperator && (e.text == "+" || e.text == "-"); }

std::string typeset(const Syntax& e);

std::string typeset_factor(const Syntax& e) { return is_sum(e) ? "(" + typeset(e) + ")" : typeset(e); }

std::string typeset_call(const Syntax& e) {
  std::vector<std::string> arguments;
  for (const Syntax& operand : e.operands) arguments.push_back(typeset(operand));
  const auto after = [&](ptrdiff_t skipped) { return join({arguments.begin() + skipped, arguments.end()}); };
  if (e.text == "sqrt") return "\\sqrt{" + arguments[0] + "}";
  if (e.text == "phi" && arguments[0] == "0") return "e^{" + arguments[1] + "}";
  if (e.text == "phi") return fmt::format("\\varphi_{{{}}}({})", arguments[0], arguments[1]);
  if (e.text == "solve") return fmt::format("({})^{{-1}} {}", arguments[0], typeset_factor(e.operands[1]));
  if (e.text == "flow") return fmt::format("\\Phi^{{{}}}_{{{}}}({})", arguments[0], arguments[1], after(2));
  if (e.text == "J" && arguments.size() > 1)
    return fmt::format("J_{{{}}}({})", join({arguments.begin(), arguments.end() - 1}, "+"), arguments.back());
  return fmt::format("{}({})", latex_name(e.text), after(0));
}

std::string typeset(const Syntax& e) {
  if (e.kind == Syntax::Kind::kNumber) return latex_number(e.text);
  if (e.kind == Syntax::Kind::kName) return latex_name(e.text);
  if (e.kind == Syntax::Kind::kCall) return typeset_call(e);
  const Syntax &first = e.operands.front(), &last = e.operands.back();
  if (e.operands.size() == 1) return "-" + typeset_factor(first);
  if (e.text == "+") return typeset(first) + " + " + (last.operands.size() == 1 ? typeset_factor(last) : typeset(last));
  if (e.text == "-") return typeset(first) + " - " + typeset_factor(last);
  if (e.text == "^")
    return fmt::format(first.operands.empty() ? fmt::runtime("{{{}}}^{{{}}}") : fmt::runtime("({})^{{{}}}"),
                       typeset(first), typeset(last));
  const bool is_negated = first.text == "-" && first.operands.size() == 1;
  if (e.text == "/") {
    const Syntax& above = is_negated ? first.operands[0] : first;
    const char* sign = is_negated ? "-" : "";
    // A long numerator reads better after the fraction than in it.
    if (above.operands.empty() || last.kind != Syntax::Kind::kNumber)
      return fmt::format("{}\\tfrac{{{}}}{{{}}}", sign, typeset(above), typeset(last));
    return fmt::format("{}\\tfrac{{1}}{{{}}} {}{}", sign, typeset(last),
                       std::isdigit(typeset(above)[0]) ? "\\cdot " : "", typeset_factor(above));
  }
  const std::string right = typeset_factor(last);
  return (is_negated ? typeset(first) : typeset_factor(first)) + (std::isdigit(right[0]) ? " \\cdot " : "\\,") + right;
}

std::vector<std::string> typeset_lines(const SchemeText::Texts& lines, const SchemeText& scheme) {
  std::vector<std::string> result;
  for (const std::string& line : lines) {
    const Assignment assignment = Assignment::parse(line);
    const bool is_input =
        std::ranges::count(scheme.inputs, assignment.name, &SchemeText::Definitions::value_type::first) > 0;
    result.push_back(latex_name(assignment.name) + (is_input ? " &\\gets " : " &= ") + typeset(assignment.value));
  }
  return result;
}

std::string display(const std::string& lead, const std::vector<std::string>& lines) {
  return lines.empty() ? "" : lead + "\n\\begin{align*}\n  " + join(lines, " \\\\\n  ") + "\n\\end{align*}\n";
}

}  // namespace

std::string latex_expression(const std::string& text) { return typeset(parse_expression(text)); }

std::vector<std::string> latex_lines(const SchemeText& scheme) { return typeset_lines(scheme.step, scheme); }

std::string latex_scheme(const Source& source) {
  const Program& program = *source.original().family->program();
  const SchemeText scheme =
      program.with_entries(source.digits ? source[kSchemeBlock] : source.original().blocks.at(kSchemeBlock));
  std::vector<std::string> terms, inputs, parameters;
  for (int k = 0; k < program.parts.size(); ++k)
    terms.push_back(latex_name(scheme.parts[k]) + (program.parts.is_linear[k] ? "y" : "(y)"));
  for (size_t k = 1; k < scheme.inputs.size(); ++k)
    inputs.push_back(latex_name(scheme.inputs[k].first) + " &\\approx " + latex_expression(scheme.inputs[k].second));
  for (const auto& [name, value] : scheme.parameters)
    parameters.push_back(latex_name(name) + " &= " + latex_expression(value));
  std::string text = display(fmt::format("One step for $y' = {}$ is", join(terms, " + ")), latex_lines(scheme));
  if (program.uses(Instruction::Kind::kFlow))
    text +=
        "Here $\\Phi^{F}_{\\tau}(Y, g_0, g_1, \\dots) = v(1)$, where $v'(s) = \\tau F(v) + \\sum_k g_k s^k$ and $v(0) "
        "= Y$.\n";
  return text + display("With $y(c, k)$ for $h^k y^{(k)}(t + ch)$, the carried values are", inputs) +
         display("The processor, which is applied once at the start, is", typeset_lines(scheme.processor, scheme)) +
         display("The parameters are", parameters);
}

}  // namespace stagecraft
