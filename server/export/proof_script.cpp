#include "server/export/proof_script.h"

#include <fmt/format.h>

#include "server/formats/json.h"
#include "server/resources/resources.h"

namespace stagecraft {
namespace {

using Lines = std::vector<std::string>;

/// The part of the script that knows the family. A family has a script if it has such a file.
std::string trees_resource(const Family& family) { return "proof/" + family.name() + ".py.in"; }

/// A JSON string in ASCII is one in Python too, so no text can become code.
std::string python_text(const std::string& text) {
  return Json(text).dump(-1, ' ', true, Json::error_handler_t::replace);
}

std::string python_list(const Lines& items, const std::string& indent) {
  return items.empty() ? "[]" : fmt::format("[\n{0}    {1},\n{0}]", indent, join(items, ",\n    " + indent));
}

Lines python_texts(Lines texts) {
  for (std::string& text : texts) text = python_text(text);
  return texts;
}

std::string python_blocks(const Certificate::Data::Blocks& blocks) {
  std::string text = "{\n";
  for (const auto& [name, entries] : blocks)
    text += fmt::format("    {}: {},\n", python_text(name), python_list(python_texts(entries), "    "));
  return text + "}";
}

}  // namespace

void check_has_proof_script(const Family& family) {
  if (resources().contains(trees_resource(family))) return;
  throw InputError(
      "not_applicable",
      fmt::format("There is no script for the family {}. The certificate itself needs none.", family.name()),
      "/script");
}

std::string proof_script(const Method& method, const Certificate& certificate) {
  const Certificate::Data& data = certificate.data;
  Lines claims, multiples;
  for (const auto& [statement, polynomial] : data.claims)
    claims.push_back(fmt::format("({}, {})", python_text(statement), python_text(polynomial)));
  for (const auto& [equation, factor] : data.multiples) multiples.push_back(fmt::format("({}, {})", equation, factor));
  const auto separable = method.flags.find("separable");
  // A square root is printed in decimals here, so even an exact method needs some radius.
  const std::string radius = certificate.radius > 0 ? fmt::format("{:.1e}", certificate.radius) : "1e-60";
  const Lines constants{
      "NAME = " + python_text(method.name),
      fmt::format("ORDER, EMBEDDED_ORDER = {}, {}", certificate.order, certificate.embedded_order),
      fmt::format("SEPARABLE = {}", separable != method.flags.end() && separable->second ? "True" : "False"),
      fmt::format("RADIUS = \"{}\"", radius),
      "# Matrices are listed by rows.\nPRINTED = " + python_blocks(data.printed),
      "# Further equations of the exact method. A_3 is entry 3 of A's list, counted from 0.\nCLAIMS = " +
          python_list(claims, ""),
      "\n# The exact method, in the unknowns x0, x1, ... that solve EQUATIONS within BOX of CENTRE.\nEXACT = " +
          python_blocks(data.exact),
      "EQUATIONS = " + python_list(python_texts(data.equations), ""),
      "CENTRE = " + python_list(python_texts(data.centre), ""),
      fmt::format("BOX = \"1e-{}\"", data.box_digits),
      fmt::format("# An equation, and a power of the only unknown or else another equation to multiply it "
                  "by.\nMULTIPLES = [{}]",
                  join(multiples))};
  return fmt::format(fmt::runtime(resources().at("proof/check.py.in")), fmt::arg("version", STAGECRAFT_VERSION),
                     fmt::arg("trees", resources().at(trees_resource(*method.family))),
                     fmt::arg("constants", join(constants, "\n")),
                     fmt::arg("digits", std::max(100, 2 * std::max(data.box_digits, method.digits()) + 40)));
}

}  // namespace stagecraft
