#include "server/export/latex.h"

#include <fmt/format.h>
#include <unistr.h>

#include "conditions/expression/syntax.h"

namespace stagecraft {
namespace {

std::string latex_of(const Syntax& e, bool grouped = false) {
  if (e.kind == Syntax::Kind::kNumber) {
    const size_t mark = e.text.find('e');
    return mark == std::string::npos
               ? e.text
               : fmt::format("{} \\times 10^{{{}}}", e.text.substr(0, mark), std::stoi(e.text.substr(mark + 1)));
  }
  if (e.kind == Syntax::Kind::kName) return "\\" + e.text;
  const Syntax &first = e.operands.front(), &last = e.operands.back();
  if (e.text == "sqrt" || e.text == "cbrt")
    return fmt::format("\\sqrt{}{{{}}}", e.text == "cbrt" ? "[3]" : "", latex_of(first));
  if (e.kind == Syntax::Kind::kCall) {
    Source::Texts arguments;
    for (const Syntax& operand : e.operands) arguments.push_back(latex_of(operand));
    return fmt::format("\\mathrm{{{}}}({})", e.text, join(arguments));
  }
  const bool negated = e.text == "/" && first.text == "-" && first.operands.size() == 1;
  std::string text;
  if (e.text == "/") {
    text = fmt::format("{}\\frac{{{}}}{{{}}}", negated ? "-" : "", latex_of(negated ? first.operands[0] : first),
                       latex_of(last));
  } else if (e.text == "^") {
    text = fmt::format(first.operands.empty() ? fmt::runtime("{}^{{{}}}") : fmt::runtime("({})^{{{}}}"),
                       latex_of(first), latex_of(last));
  } else if (e.text == "*") {
    text = latex_of(first, true) + (last.text == "sqrt" ? "" : " \\cdot ") + latex_of(last, true);
  } else {
    text = (e.operands.size() == 2 ? latex_of(first) : "") + e.text + latex_of(last, e.text == "-");
  }
  return grouped && (negated || e.text == "+" || e.text == "-") ? "\\left(" + text + "\\right)" : text;
}

}  // namespace

Source::Texts latex_entries(const Source& source, const std::string& block) {
  const auto& given = source.original().blocks;
  Source::Texts entries = !source.digits && given.contains(block) ? given.at(block) : source[block];
  for (std::string& entry : entries) entry = latex_number(entry);
  return entries;
}

std::string latex_number(const std::string& text) { return latex_of(parse_expression(text)); }

std::string latex_text(const std::string& text) {
  static const std::map<ucs4_t, std::string> spelled{{'\\', "\\textbackslash{}"},
                                                     {'^', "\\textasciicircum{}"},
                                                     {'~', "\\textasciitilde{}"},
                                                     {'{', "\\textbraceleft{}"},
                                                     {'}', "\\textbraceright{}"},
                                                     {'@', "\\char64{}"},
                                                     {'"', "\\textquotedbl{}"},
                                                     {U'–', "--"},
                                                     {U'—', "---"},
                                                     {U'−', "$-$"},
                                                     {U'θ', "$\\theta$"},
                                                     {U'γ', "$\\gamma$"},
                                                     {U'ω', "$\\omega$"},
                                                     {U'λ', "$\\lambda$"},
                                                     {U'∞', "$\\infty$"},
                                                     {U'≤', "$\\le$"},
                                                     {U'≥', "$\\ge$"},
                                                     {U'′', "$'$"},
                                                     {U'″', "$''$"},
                                                     {U'’', "'"}};
  constexpr ucs4_t kFirstAccented = 0xC0, kLastOfLatin1 = 0xFF;
  std::string result;
  for (size_t at = 0; at < text.size();) {
    ucs4_t letter = 0;
    const auto size =
        static_cast<size_t>(u8_mbtouc(&letter, reinterpret_cast<const uint8_t*>(&text[at]), text.size() - at));
    if (spelled.contains(letter)) {
      result += spelled.at(letter);
    } else if (letter >= ' ' && letter <= '~') {
      result += (std::string_view("#$%&_").find(text[at]) == std::string_view::npos ? "" : "\\") + text.substr(at, 1);
    } else {
      result += letter >= kFirstAccented && letter <= kLastOfLatin1 ? text.substr(at, size) : letter < ' ' ? " " : "?";
    }
    at += size;
  }
  return result;
}

}  // namespace stagecraft
