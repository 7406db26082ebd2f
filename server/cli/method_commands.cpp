#include <fstream>

#include "server/cli/console.h"
#include "server/cli/perform.h"
#include "server/cli/text.h"
#include "server/formats/encoding.h"
#include "server/formats/method_json.h"

namespace stagecraft {
namespace {

using Kind = Parameter::Kind;

Operation::Input method_with_options(const Json& arguments) {
  return {arguments.value("options", Json::object()), method_argument(arguments)};
}

int analyze(const Json& arguments) {
  Operation::Input input = method_with_options(arguments);
  add_definitions(arguments, input.request);
  add_problems(arguments, input.request);
  if (arguments.contains("spectrum")) input.request["spectrum"] = decode_text(read_input(arguments["spectrum"]));
  print(arguments, perform("analyze", input, arguments), analysis_text);
  return kDone;
}

int print_candidates(const Json& arguments, const Json& result) {
  print(arguments, result, design_text);
  return result["candidates"].empty() ? kNothingFound : kDone;
}

int refine(const Json& arguments) {
  return print_candidates(arguments, perform("refine", method_with_options(arguments), arguments));
}

int certify(const Json& arguments) {
  Operation::Input input = method_with_options(arguments);
  if (arguments.contains("script")) input.request["script"] = true;
  Json certificate = perform("certify", input, arguments);
  if (certificate.contains("script")) {
    const std::string path = arguments["script"];
    if (!(std::ofstream(path) << certificate["script"].get<std::string>() << std::flush))
      throw InputError("not_found", fmt::format("Cannot write {}.", quote(path)), "/script");
    certificate.erase("script");
  }
  print(arguments, certificate, [](const Json& answer) { return printable(answer["statement"]) + "\n"; });
  return certificate["certified"] ? kDone : kNothingFound;
}

int add_interpolant(const Json& arguments) {
  Json request = arguments["options"];
  request["interpolate"] = verbatim_json(method_argument(arguments));
  return print_candidates(arguments, perform("interpolate", {request}, arguments));
}

int write_file(const Json& arguments) {
  print(perform("export", method_with_options(arguments), arguments)["text"].get<std::string>());
  return kDone;
}

int print_converted(const Json& arguments) {
  const auto as_written = [](const Json& method) { return method_text(verbatim_json(method_from_json(method))); };
  print(arguments, perform("convert", method_with_options(arguments), arguments), as_written);
  return kDone;
}

int list_catalogue(const Json& arguments) {
  print(arguments, perform("methods", {arguments.value("options", Json::object())}, arguments), catalogue_text);
  return kDone;
}

int list_families(const Json& arguments) {
  Json listing = perform("families", {}, arguments);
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
       {kMethod,
        kFileFamily,
        kFileBlock,
        {"--metric", "/options/metrics", "One more expression to report", Kind::kRepeated},
        kDefine,
        kSpectrum,
        kProblems,
        {"--problem-tolerance", "/options/problem_tolerance", "The error at which problem_error is taken"},
        {"--tolerance", "/options/tolerance", "Residuals up to this count as zero; by default it follows the digits"}},
       analyze},
      {"refine",
       {kMethod,
        kFileFamily,
        kFileBlock,
        {"--order", "/options/order", "The order it should have; by default the one it has"},
        {"--embedded-order", "/options/embedded_order", "The same for the embedded formula"},
        {"--digits", "/options/digits", "40 by default"},
        {"--rational", "/options/rational", "Find a nearby method whose coefficients are all fractions", Kind::kFlag},
        {"--max-denominator", "/options/max_denominator", "The largest that those fractions may have"},
        {"--square-root", "/options/square_root", "Allow the square root of one integer among them", Kind::kFlag},
        {"--loss", "/options/loss", "The share of the request's objective that they may cost; 0.01 by default"}},
       refine},
      {"certify",
       {kMethod,
        kFileFamily,
        kFileBlock,
        {"--order", "/options/order", "The order to prove; by default the one it has"},
        {"--script", "/script", "Write the proof to this file, as a Python program that checks it"},
        {"--time-limit", "/options/time_limit", "60 seconds by default"}},
       certify},
      {"interpolate",
       {kMethod,
        kFileFamily,
        kFileBlock,
        {"--order", "/options/order", "The interpolant's order", Kind::kValue, true},
        {"--stages", "/options/stages", "The most extra stages that it may use"},
        {"--degree", "/options/degree", "Its degree in θ; one above its order by default"},
        {"--c1", "/options/c1", "Add the stages that a continuous slope needs", Kind::kFlag},
        {"--digits", "/options/digits", "40 by default"}},
       add_interpolant},
      {"export",
       {kMethod,
        kFileFamily,
        kFileBlock,
        {"--format", "/options/format", "json by default; `stagecraft families` lists the others"},
        {"--digits", "/options/digits", "Significant digits"}},
       write_file},
      {"convert",
       {kMethod,
        kFileBlock,
        {"--adjoint", "/options/adjoint", "The adjoint method", Kind::kFlag},
        {"--compose-with-adjoint", "/options/compose_with_adjoint", "Half a step, then half a step of the adjoint",
         Kind::kFlag},
        {"--to", "/options/to", "Another family: scheme, splitting, rkn or prk"},
        {"--family", "/options/family", "The same as --to"},
        {"--storage", "/options/storage", "Add the form 2N, 2R, 3R or shu-osher, if the tableau has it"}},
       print_converted},
      {"catalogue",

       {{"--family", "/options/family", "Only this family"}},
       list_catalogue,
       "",
       "methods"},
      {"families", {{"FAMILY", "/family", "Only this family"}}, list_families}};
}

}  // namespace stagecraft
