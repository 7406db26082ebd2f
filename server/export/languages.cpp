// The coefficients as plain arrays, for any family.
#include <fmt/format.h>

#include "server/export/source.h"

namespace stagecraft {

std::string write_c(const Source& s) {
  const auto literal = wrapped_in("STAGECRAFT_LITERAL");
  std::string text =
      s.comment(
          "//",
          {"For quadruple precision, first define STAGECRAFT_REAL as __float128 and STAGECRAFT_LITERAL(x) as x##Q."}) +
      R"(#pragma once

#ifndef STAGECRAFT_REAL
#define STAGECRAFT_REAL double
#endif
#ifndef STAGECRAFT_LITERAL
#define STAGECRAFT_LITERAL(x) x##L
#endif

)" + fmt::format("enum {{ {0}_size = {1}, {0}_order = {2} }};\n", s.id, s.size, s.order);
  for (const Block& b : s.blocks()) {
    text += b.rank == 2 ? fmt::format("static const STAGECRAFT_REAL {0}_{1}[{2}][{2}] = {{\n{3}}};\n", s.id, b.name,
                                      s.size, s.rows(b.name, literal, "{", "}", "  "))
                        : fmt::format("static const STAGECRAFT_REAL {}_{}[{}] = {{{}}};\n", s.id, b.name, s.size,
                                      list(s[b.name], literal));
  }
  return text;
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
      s.comment("//") + "#pragma once\n\n#include <type_traits>\n\n" + cpp_number_template(s) +
      fmt::format("\ntemplate <class T = double>\nstruct {} {{\n  static constexpr int size = {}, order = {};\n", s.id,
                  s.size, s.order);
  for (const Block& b : s.blocks()) {
    text += b.rank == 2
                ? fmt::format("  T {0}[size][size] = {{\n{1}}};\n", b.name, s.rows(b.name, literal, "{", "}", "      "))
                : fmt::format("  T {}[size] = {{{}}};\n", b.name, list(s[b.name], literal));
  }
  return text + "};\n";
}

std::string write_fortran(const Source& s) {
  const auto literal = [](const std::string& decimal) {
    const Precision precision(80);  // a line has 132 columns, and quadruple precision 34 digits
    return floating(decimal.size() > 70 ? Real::parse(decimal).str(60) : decimal) + "_wp";
  };
  const auto constant = [&](const std::string& attributes, const std::string& name, const Source::Texts& entries) {
    return fmt::format("  real(wp), parameter{} :: {}({}) = [ &\n    {}]\n", attributes, name, s.size,
                       list(entries, literal, ", &\n    "));
  };
  std::string text =
      s.comment("!") + fmt::format(
                           "module {}\n  implicit none\n  integer, parameter :: wp = selected_real_kind(33)\n"
                           "  integer, parameter :: extent = {}, order = {}\n",
                           s.id, s.size, s.order);
  for (const Block& b : s.blocks()) {
    Source::Texts rows;
    for (int i = 0; i < s.size && b.rank == 2; ++i) {
      rows.push_back(fmt::format("{}_row{}", b.name, i + 1));
      text += constant(", private", rows.back(), s.row(b.name, i));
    }
    text +=
        b.rank == 2
            ? fmt::format("  real(wp), parameter :: {0}({1}, {1}) = reshape([ &\n    {2}], [{1}, {1}], order=[2, 1])\n",
                          b.name, s.size, join(rows, ", &\n    "))
            : constant("", b.name, s[b.name]);
  }
  return text + fmt::format("end module {}\n", s.id);
}

std::string write_python(const Source& s) {
  const auto literal = [](const std::string& decimal) { return "number(" + in_quotes(decimal) + ")"; };
  std::string text = s.comment("#") +
                     "\n\ndef coefficients(number=float):\n    \"\"\"Pass decimal.Decimal or mpmath.mpf to keep every "
                     "digit.\"\"\"\n    return {\n";
  std::string names;
  for (const Block& b : s.blocks()) {
    text += fmt::format("        \"{}\": [{}],\n", b.name,
                        b.rank == 2 ? "\n" + s.rows(b.name, literal, "[", "]", "            ") + ",\n        "
                                    : list(s[b.name], literal));
    names += fmt::format("{0} = coefficients()[\"{0}\"]\n", b.name);
  }
  return text + fmt::format("    }}\n\n\norder = {}\n", s.order) + names;
}

std::string write_matlab(const Source& s) {
  const auto literal = [](const std::string& decimal) { return "'" + decimal + "'"; };
  std::string text =
      s.comment("%", {"The text in exact_digits keeps every digit, for vpa."}) + fmt::format("order = {};\n", s.order);
  for (const Block& b : s.blocks()) {
    text += fmt::format("exact_digits.{0} = {{{1}}};\n{0} = str2double(exact_digits.{0});\n", b.name,
                        b.rank == 2 ? "\n" + s.rows(b.name, literal, "", "", "  ", ";\n") : list(s[b.name], literal));
  }
  return text;
}

std::string write_julia(const Source& s) {
  const auto literal = [](const std::string& decimal) { return "number(" + in_quotes(decimal) + ")"; };
  std::string text =
      s.comment("#") +
      fmt::format("function {}(::Type{{T}} = Float64) where {{T}}\n    number(text) = T(parse(BigFloat, text))\n",
                  s.id);
  Source::Texts fields;
  for (const Block& b : s.blocks()) {
    text += b.rank == 2 ? fmt::format("    {0} = permutedims(reshape([\n{1}], {2}, {2}))\n", b.name,
                                      s.rows(b.name, literal, "", "", "        "), s.size)
                        : fmt::format("    {} = [{}]\n", b.name, list(s[b.name], literal));
    fields.push_back(b.name + " = " + b.name);
  }
  return text + fmt::format("    return ({}, order = {})\nend\n", join(fields), s.order);
}

}  // namespace stagecraft
