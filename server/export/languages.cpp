// The coefficients as plain arrays, for any family.
#include <fmt/format.h>

#include "server/export/in_place.h"

namespace stagecraft {
namespace {

using Array = Source::Array;

std::string heading(const Source& s, const std::string& mark, const std::string& advice = "") {
  Source::Texts lines = s.legend();
  if (!advice.empty()) lines.push_back(advice);
  return s.comment(mark, lines);
}

/// As C and C++ declare and fill it.
std::string c_array(const Array& a, const Source::Literal& literal, const std::string& indent) {
  if (!a.columns) return fmt::format("{}[{}] = {{{}}};\n", a.name, a.entries.size(), list(a.entries, literal));
  return fmt::format("{}[{}][{}] = {{\n{}}};\n", a.name, a.rows(), a.columns, a.lines(literal, "{", "}", indent));
}

}  // namespace

std::string write_c(const Source& s) {
  const auto literal = wrapped_in("STAGECRAFT_LITERAL");
  std::string text =
      heading(
          s, "//",
          "For quadruple precision, first define STAGECRAFT_REAL as __float128 and STAGECRAFT_LITERAL(x) as x##Q.") +
      R"(#pragma once

#ifndef STAGECRAFT_REAL
#define STAGECRAFT_REAL double
#endif
#ifndef STAGECRAFT_LITERAL
#define STAGECRAFT_LITERAL(x) x##L
#endif

)" + fmt::format("enum {{ {0}_size = {1}, {0}_order = {2} }};\n", s.id, s.size, s.order);
  for (const Array& a : s.arrays())
    text += fmt::format("static const STAGECRAFT_REAL {}_{}", s.id, c_array(a, literal, "  "));
  return text + c_step(s);
}

std::string cpp_number_template(const Source& s) {
  return fmt::format(
      R"(// A multiprecision type reads the text. A built-in one, __float128 included, adds three doubles.
template <class T>
constexpr T {}_number([[maybe_unused]] const char* text, [[maybe_unused]] double high = 0,
    [[maybe_unused]] double middle = 0, [[maybe_unused]] double low = 0) {{
  if constexpr (std::is_constructible_v<T, const char*>) {{
    return T(text);
  }} else {{
    return T(high) + (T(middle) + T(low));
  }}
}}
)",
      s.id);
}

Source::Literal cpp_number(const Source& s, const std::string& type) {
  return [call = fmt::format("{}_number<{}>", s.id, type)](const std::string& decimal) {
    const Precision precision(80);
    std::string text = call + "(" + in_quotes(decimal);
    Real rest = Real::parse(decimal);
    for (int part = 0; part < 3 && !rest.is_zero(); ++part, rest -= double(rest))
      text += ", " + floating(fmt::format("{}", double(rest)));
    return text + ")";
  };
}

std::string write_cpp(const Source& s) {
  const auto literal = cpp_number(s, "T");
  std::string text =
      heading(s, "//") + "#pragma once\n\n#include <type_traits>\n\n" + cpp_number_template(s) +
      fmt::format("\ntemplate <class T = double>\nstruct {} {{\n  static constexpr int size = {}, order = {};\n", s.id,
                  s.size, s.order);
  for (const Array& a : s.arrays()) text += "  T " + c_array(a, literal, "      ");
  return text + cpp_step(s) + "};\n";
}

std::string write_fortran(const Source& s) {
  const auto constant = [&](const std::string& attributes, const std::string& name, const Source::Texts& entries) {
    return fmt::format("  real(wp), parameter{} :: {}({}) = [ &\n    {}]\n", attributes, name, entries.size(),
                       list(entries, fortran_number, ", &\n    "));
  };
  std::string text =
      heading(s, "!") + fmt::format(
                            "module {}\n  implicit none\n  integer, parameter :: wp = selected_real_kind(33)\n"
                            "  integer, parameter :: extent = {}, order = {}\n",
                            s.id, s.size, s.order);
  for (const Array& a : s.arrays()) {
    Source::Texts rows;
    for (int i = 0; i < a.rows() && a.columns; ++i) {
      rows.push_back(fmt::format("{}_row{}", a.name, i + 1));
      text += constant(", private", rows.back(), a.row(i));
    }
    text +=
        a.columns
            ? fmt::format("  real(wp), parameter :: {0}({1}, {2}) = reshape([ &\n    {3}], [{1}, {2}], order=[2, 1])\n",
                          a.name, a.rows(), a.columns, join(rows, ", &\n    "))
            : constant("", a.name, a.entries);
  }
  return text + fortran_step(s) + fmt::format("end module {}\n", s.id);
}

std::string write_python(const Source& s) {
  const auto literal = [](const std::string& decimal) { return "number(" + in_quotes(decimal) + ")"; };
  std::string text = heading(s, "#") +
                     "\n\ndef coefficients(number=float):\n    \"\"\"Pass decimal.Decimal or mpmath.mpf to keep every "
                     "digit.\"\"\"\n    return {\n";
  std::string names;
  for (const Array& a : s.arrays()) {
    text += fmt::format(
        "        \"{}\": [{}],\n", a.name,
        a.columns ? "\n" + a.lines(literal, "[", "]", "            ") + ",\n        " : list(a.entries, literal));
    names += fmt::format("{0} = coefficients()[\"{0}\"]\n", a.name);
  }
  return text + fmt::format("    }}\n\n\norder = {}\n", s.order) + names + python_step(s);
}

std::string write_matlab(const Source& s) {
  const auto literal = [](const std::string& decimal) { return "'" + decimal + "'"; };
  std::string text =
      heading(s, "%", "The text in exact_digits keeps every digit, for vpa.") + fmt::format("order = {};\n", s.order);
  for (const Array& a : s.arrays()) {
    text += fmt::format("exact_digits.{0} = {{{1}}};\n{0} = str2double(exact_digits.{0});\n", a.name,
                        a.columns ? "\n" + a.lines(literal, "", "", "  ", ";\n") : list(a.entries, literal));
  }
  return text;
}

std::string write_julia(const Source& s) {
  const auto literal = [](const std::string& decimal) { return "number(" + in_quotes(decimal) + ")"; };
  std::string text =
      heading(s, "#") +
      fmt::format("function {}(::Type{{T}} = Float64) where {{T}}\n    number(text) = T(parse(BigFloat, text))\n",
                  s.id);
  Source::Texts fields;
  for (const Array& a : s.arrays()) {
    text += a.columns ? fmt::format("    {} = permutedims(reshape([\n{}], {}, {}))\n", a.name,
                                    a.lines(literal, "", "", "        "), a.columns, a.rows())
                      : fmt::format("    {} = [{}]\n", a.name, list(a.entries, literal));
    fields.push_back(a.name + " = " + a.name);
  }
  return text + fmt::format("    return ({}, order = {})\nend\n", join(fields), s.order) + julia_step(s);
}

}  // namespace stagecraft
