#include "server/catalogue/catalogue.h"
#include "server/cli/console.h"
#include "server/cli/text.h"
#include "server/export/export.h"
#include "server/formats/encoding.h"
#include "server/formats/method_json.h"
#include "server/operations/analyze.h"
#include "server/operations/design.h"
#include "server/operations/interpolate.h"

namespace stagecraft {
namespace {

using Kind = Parameter::Kind;

const Parameter kMethod{"METHOD", "/method", "A file, - for standard input, FILE#NAME or FILE#N, or a catalogue name",
                        Kind::kValue, true};

int analyze(const Json& arguments) {
  Json options = arguments.value("options", Json::object());
  add_definitions(arguments, options);
  add_problems(arguments, options);
  if (arguments.contains("spectrum")) options["spectrum"] = decode_text(read_input(arguments["spectrum"]));
  print(arguments, run_analyze(load_method(arguments["method"]), options), analysis_text);
  return kDone;
}

int refine(const Json& arguments) {
  const Json result = run_refine(load_method(arguments["method"]), arguments.value("options", Json::object()));
  print(arguments, result, design_text);
  return result["candidates"].empty() ? kNothingFound : kDone;
}

int add_interpolant(const Json& arguments) {
  const Method method = load_method(arguments["method"]);
  catch_interrupts();
  const Json result = run_interpolate(method, arguments["options"], interrupted);
  print(arguments, result, design_text);
  return result["candidates"].empty() ? kNothingFound : kDone;
}

int write_file(const Json& arguments) {
  const auto digits = integer_flag(arguments, "digits", 1, limits::kDigits);
  print(export_method(load_method(arguments["method"]), arguments.value("format", "json"), digits).text);
  return kDone;
}

int print_converted(const Json& arguments) {
  const Method result = transform(load_method(arguments["method"]), arguments.value("options", Json::object()));
  print(arguments, method_json(result), [&](const Json&) { return method_text(verbatim_json(result)); });
  return kDone;
}

int list_catalogue(const Json& arguments) {
  const Family* family = arguments.contains("family") ? &find_family(arguments["family"]) : nullptr;
  Json methods = Json::array();
  for (const CatalogueEntry& entry : catalogue()) {
    if (!family || entry.method.family == family) methods.push_back(catalogue_summary(entry));
  }
  print(arguments, {{"methods", methods}}, catalogue_text);
  return kDone;
}

int list_families(const Json& arguments) {
  Json listing = describe_families();
  if (arguments.contains("family")) {
    const auto index = std::ranges::find(families(), &find_family(arguments["family"])) - families().begin();
    listing["families"] = Json::array({listing["families"][index]});
  }
  print(arguments, listing, families_text);
  return kDone;
}

}  // namespace

std::vector<Command> method_commands() {
  return {
      {"analyze",
       "Report a method's order, errors and stability, and diagnose misprints",
       {kMethod,
        {"--metric", "/options/metrics", "One more expression to report", Kind::kRepeated},
        kDefine,
        kSpectrum,
        kProblems,
        {"--problem-tolerance", "/options/problem_tolerance", "The error at which problem_error is taken"},
        {"--tolerance", "/options/tolerance", "Residuals up to this count as zero; by default it follows the digits"}},
       analyze},
      {"refine",
       "Lift a method to more digits with the smallest change",
       {kMethod,
        {"--order", "/options/order", "The order it should have; by default the one it has"},
        {"--embedded-order", "/options/embedded_order", "The same for the embedded formula"},
        {"--digits", "/options/digits", "40 by default"},
        {"--rational", "/options/rational", "Find a nearby method whose coefficients are all fractions", Kind::kFlag}},
       refine},
      {"interpolate",
       "Give a method its best interpolant, with the fewest extra stages",
       {kMethod,
        {"--order", "/options/order", "The interpolant's order", Kind::kValue, true},
        {"--stages", "/options/stages", "The most extra stages that it may use"},
        {"--degree", "/options/degree", "Its degree in θ; one above its order by default"},
        {"--c1", "/options/c1", "Add the stages that a continuous slope needs", Kind::kFlag},
        {"--digits", "/options/digits", "40 by default"}},
       add_interpolant},
      {"export",
       "Write a method for a solver, a language or a paper",
       {kMethod,
        {"--format", "/format", "json by default; `stagecraft families` lists the others"},
        {"--digits", "/digits", "Significant digits"}},
       write_file},
      {"convert",
       "Take a method's adjoint, compose the two, or write it in another family",
       {kMethod,
        {"--adjoint", "/options/adjoint", "The adjoint method", Kind::kFlag},
        {"--compose-with-adjoint", "/options/compose_with_adjoint", "Half a step, then half a step of the adjoint",
         Kind::kFlag},
        {"--family", "/options/family", "splitting, rkn or prk"},
        {"--storage", "/options/storage", "Add the form 2N, 2R, 3R or shu-osher, if the tableau has it"}},
       print_converted},
      {"catalogue",
       "List the published methods that are built in",
       {{"--family", "/family", "Only this family"}},
       list_catalogue},
      {"families",
       "List the families with their coefficients, options and metrics",
       {{"FAMILY", "/family", "Only this family"}},
       list_families}};
}

}  // namespace stagecraft
