#include "server/import/source/functions.h"

#include <algorithm>
#include <map>

#include "conditions/core/error.h"

namespace stagecraft {

bool is_among(const std::string& name, std::initializer_list<std::string_view> names) {
  return std::ranges::count(names, folded(name)) > 0;
}

bool is_conversion(const std::string& name) {
  const bool is_macro = name.size() > 1 && std::ranges::none_of(name, [](unsigned char c) { return std::islower(c); });
  if (is_macro && (name.ends_with("CONST") || name.ends_with("LITERAL") || name.ends_with("_C"))) return true;
  if (name.ends_with("_t") || name.ends_with("_cast") || folded(name).ends_with("type")) return true;
  const std::string without_width = name.substr(0, name.find_last_not_of("0123456789") + 1);
  return is_among(without_width, {"t", "rt", "ft", "int", "float", "real"}) ||
         is_among(name,
                  {"array",    "asarray", "matrix",  "vector", "vec",        "tensor",      "copy",       "list",
                   "tuple",    "svector", "smatrix", "sarray", "sa",         "n",           "big",        "bigint",
                   "bigfloat", "double",  "dble",    "mpf",    "decimal",    "sympify",     "sym",        "vpa",
                   "s",        "integer", "number",  "long",   "longdouble", "rationalize", "str2double", "scalar",
                   "value",    "f32",     "f64",     "fromf64"});
}

bool is_fraction_type(const std::string& name) {
  return is_among(name, {"rational", "fraction", "frac", "mpq", "qq", "ratio"});
}

std::optional<std::string> elementary_function(const std::string& name) {
  const std::string plain = folded(name);
  for (const std::string function : {"sqrt", "cbrt", "cos", "sin", "tan", "exp", "log", "abs"}) {
    for (const std::string& spelling : {function, "d" + function, function + "l", function + "f", function + "q",
                                        "sunr" + function, "petsc" + function + "real"}) {
      if (plain == spelling) return function;
    }
  }
  return std::nullopt;
}

std::optional<std::string> well_known_constant(const std::string& name) {
  static const std::map<std::string, std::string> constants{
      {"pi", "pi"},         {"mpi", "pi"},         {"zero", "0"},        {"half", "1/2"},
      {"one", "1"},         {"two", "2"},          {"three", "3"},       {"four", "4"},
      {"sqrt2", "sqrt(2)"}, {"msqrt2", "sqrt(2)"}, {"sqrt3", "sqrt(3)"}, {"msqrt3", "sqrt(3)"}};
  const auto found = constants.find(name == "π" ? "pi" : folded(name));
  return found == constants.end() ? std::nullopt : std::optional(found->second);
}

}  // namespace stagecraft
