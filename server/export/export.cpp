#include "server/export/export.h"

#include <fmt/format.h>

#include "server/export/mri_coupling.h"
#include "server/export/scheme_code.h"
#include "server/export/scheme_latex.h"
#include "server/export/source.h"
#include "server/formats/method_json.h"

namespace stagecraft {
namespace {

/// The methods with one kind of step that a solver can run.
struct Runnable {
  StepKind step;
  Implicitness most_implicit = Implicitness::kFullyImplicit;
  int most_stages = std::numeric_limits<int>::max();
};

struct Format {
  std::string name, extension;
  std::function<std::string(const Source&)> write;
  std::vector<Runnable> runs = {};  // empty unless the file is for a solver
  const Family* only_for = nullptr;
  std::function<std::string(const Source&)> write_scheme = {};

  bool is_for_a_solver() const { return !runs.empty(); }

  const Runnable* runnable(const Family& family) const {
    const auto found = std::ranges::find(runs, family.info().step, &Runnable::step);
    return found == runs.end() ? nullptr : &*found;
  }

  bool takes(const Family& family) const {
    if (family.program()) return write_scheme != nullptr;
    if (only_for) return only_for == &family;
    return !is_for_a_solver() || runnable(family) != nullptr;
  }

  /// Why it cannot hold this method, or nothing.
  std::string objection(const Coefficients& method) const {
    const Family& family = *method.family;
    if (!takes(family)) return "has no place for the family " + family.name();
    if (family.program() && is_for_a_solver() && !is_mri_gark(method)) return "takes no scheme but an MRI-GARK method";
    const Runnable* limits = runnable(family);
    if (!limits) return "";
    if (family.implicitness(method) > limits->most_implicit) {
      return limits->most_implicit == Implicitness::kExplicit ? "takes explicit Runge–Kutta methods only"
                                                              : "takes no fully implicit methods";
    }
    if (method.size() <= limits->most_stages) return "";
    if (limits->step != StepKind::kRosenbrock) return fmt::format("takes at most {} stages", limits->most_stages);
    return fmt::format(
        "takes Rosenbrock methods of at most {} stages. `stagecraft solver PROBLEM --method METHOD` writes a solver in "
        "C or Fortran that runs this one",
        limits->most_stages);
  }
};

std::string json_file(Json json, const Source& source) {
  for (const Source::Array& list : source.conveniences()) json[list.name] = list.entries;
  return dump(json, 2) + "\n";
}

const std::vector<Format>& formats() {
  static constexpr Runnable kExplicit{StepKind::kRungeKutta, Implicitness::kExplicit};
  static constexpr Runnable kTriangular{StepKind::kRungeKutta, Implicitness::kDiagonallyImplicit};
  static constexpr Runnable kAdditive{StepKind::kAdditiveRungeKutta};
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
        {"sundials", "h", write_sundials, {kTriangular, kAdditive}},
        {"petsc", "h", write_petsc, {kExplicit, kAdditive, {.step = StepKind::kRosenbrock, .most_stages = 7}}},
        {"scipy", "py", write_scipy, {kExplicit}},
        {"odeint",
         "hpp",
         write_odeint,
         {{.step = StepKind::kRungeKutta, .most_implicit = Implicitness::kExplicit, .most_stages = 13},
          {StepKind::kSplitting}}},
        {"ordinarydiffeq", "jl", write_ordinarydiffeq, {kExplicit}},
        {"diffrax", "py", write_diffrax, {kTriangular, kAdditive}},
        {"nodepy", "py", write_nodepy, {{StepKind::kRungeKutta}}}};
    const auto named = [&](const char* name) { return std::ranges::find(list, name, &Format::name); };
    named("json")->write_scheme = named("json")->write;
    named("latex")->write_scheme = [](const Source& s) { return s.comment("%") + latex_scheme(s); };
    named("c")->write_scheme = write_c_step;
    named("python")->write_scheme = write_python_step;
    named("sundials")->write_scheme = write_mri_coupling;
    for (const Family* family : families()) {
      for (const std::string& form : family->info().forms) {
        list.push_back({form,
                        "json",
                        [=](const Source& s) { return json_file(form_json(s.original(), form, s.digits), s); },
                        {},
                        family});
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
    if (format.takes(family)) names.push_back(format.name);
  }
  return names;
}

std::vector<std::string> formats_for(const Coefficients& method) {
  std::vector<std::string> names;
  for (const Format& format : formats()) {
    if (format.objection(method).empty()) names.push_back(format.name);
  }
  return names;
}

std::string export_objection(const Coefficients& method, const std::string& format) {
  return std::ranges::find(formats(), format, &Format::name)->objection(method);
}

ExportedFile export_method(const Method& method, const std::string& format, std::optional<int> digits) {
  const Source source(method, digits);
  const std::vector<std::string> able = formats_for(source.values());
  const auto chosen = std::ranges::find(formats(), format, &Format::name);
  if (chosen == formats().end()) {
    throw InputError("unknown_value", fmt::format("Unknown format {}. {}", quote(format), suggestion(format, able)),
                     "/format");
  }
  if (const std::string objection = chosen->objection(source.values()); !objection.empty()) {
    throw InputError("not_applicable",
                     fmt::format("The format {} {}. These can hold this method: {}.", format, objection, join(able)),
                     "/format");
  }
  const std::string& extension = chosen->extension;
  return {source.id + "." + extension,
          extension == "json"  ? "application/json"
          : extension == "csv" ? "text/csv; charset=utf-8"
                               : "text/plain; charset=utf-8",
          method.family->program() ? chosen->write_scheme(source)
                                   : chosen->write(chosen->is_for_a_solver() ? source.with_exact_sums() : source)};
}

}  // namespace stagecraft
