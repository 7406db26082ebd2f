#include "server/export/export.h"

#include <fmt/format.h>

#include "server/export/source.h"
#include "server/formats/method_json.h"

namespace stagecraft {
namespace {

struct Format {
  enum class Stages { kAny, kTriangular, kExplicit };

  std::string name, extension;
  std::function<std::string(const Source&)> write;
  std::vector<std::string> families = {};  // empty: all of them
  Stages stages = Stages::kAny;            // of the Runge–Kutta methods it takes
  int most_stages = 1000, most_rosenbrock_stages = 1000;

  bool is_for_a_solver() const { return !families.empty() && extension != "json"; }
  bool takes(const std::string& family) const { return families.empty() || std::ranges::count(families, family) > 0; }

  /// Why it cannot hold this method, or nothing.
  std::string objection(const Source& source) const {
    if (!takes(source.family())) return "has no place for the family " + source.family();
    if (source.family() == "rosenbrock" && source.size > most_rosenbrock_stages)
      return fmt::format("takes Rosenbrock methods of at most {} stages", most_rosenbrock_stages);
    if (source.family() != "rk") return "";
    if (stages == Stages::kExplicit && !source.is_explicit) return "takes explicit Runge–Kutta methods only";
    if (stages == Stages::kTriangular && !source.is_triangular) return "takes no fully implicit methods";
    return source.size > most_stages ? fmt::format("takes at most {} stages", most_stages) : "";
  }
};

std::string json_file(Json json, const Source& source) {
  for (const Source::Array& list : source.conveniences()) json[list.name] = list.entries;
  return dump(json, 2) + "\n";
}

const std::vector<Format>& formats() {
  using Stages = Format::Stages;
  static const std::vector<Format> all = [] {
    std::vector<Format> list{
        {"json", "json", [](const Source& s) { return json_file(method_json(s.original(), s.digits), s); }},
        {"csv", "csv", write_csv},
        {"latex", "tex", write_latex},
        {"c", "h", write_c},
        {"cpp", "hpp", write_cpp},
        {"fortran", "f90", write_fortran},
        {"python", "py", write_python},
        {"matlab", "m", write_matlab},
        {"julia", "jl", write_julia},
        {"sundials", "h", write_sundials, {"rk", "ark"}, Stages::kTriangular},
        {"petsc", "h", write_petsc, {"rk", "ark", "rosenbrock"}, Stages::kExplicit, 1000, 7},
        {"scipy", "py", write_scipy, {"rk"}, Stages::kExplicit},
        {"odeint", "hpp", write_odeint, {"rk", "splitting"}, Stages::kExplicit, 13},
        {"ordinarydiffeq", "jl", write_ordinarydiffeq, {"rk"}, Stages::kExplicit},
        {"diffrax", "py", write_diffrax, {"rk", "ark"}, Stages::kTriangular},
        {"nodepy", "py", write_nodepy, {"rk"}}};
    for (const Family* family : families()) {
      for (const std::string& form : family->info().forms) {
        list.push_back({form,
                        "json",
                        [=](const Source& s) { return json_file(form_json(s.original(), form, s.digits), s); },
                        {family->name()}});
      }
    }
    return list;
  }();
  return all;
}

}  // namespace

std::vector<std::string> formats_for(const Family& family) {
  std::vector<std::string> names;
  for (const Format& format : formats()) {
    if (format.takes(family.name())) names.push_back(format.name);
  }
  return names;
}

ExportedFile export_method(const Method& method, const std::string& format, std::optional<int> digits) {
  const Source source(method, digits);
  std::vector<std::string> able;
  for (const Format& known : formats()) {
    if (known.objection(source).empty()) able.push_back(known.name);
  }
  const auto chosen = std::ranges::find(formats(), format, &Format::name);
  if (chosen == formats().end()) {
    throw InputError("unknown_value", fmt::format("Unknown format {}. {}", quote(format), suggestion(format, able)),
                     "/format");
  }
  if (const std::string objection = chosen->objection(source); !objection.empty()) {
    throw InputError("not_applicable",
                     fmt::format("The format {} {}. These can hold this method: {}.", format, objection, join(able)),
                     "/format");
  }
  const std::string& extension = chosen->extension;
  return {source.id + "." + extension,
          extension == "json"  ? "application/json"
          : extension == "csv" ? "text/csv; charset=utf-8"
                               : "text/plain; charset=utf-8",
          chosen->write(chosen->is_for_a_solver() ? source.with_exact_sums() : source)};
}

}  // namespace stagecraft
