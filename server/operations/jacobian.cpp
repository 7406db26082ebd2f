#include "server/export/jacobian.h"

#include "server/formats/problem_json.h"
#include "server/import/fortran_input.h"
#include "server/operations/operation.h"

namespace stagecraft {
namespace {

/// The input is a problem as JSON, or statements in the style of Fortran.
std::string write_jacobian(const std::string& input, const std::string& language) {
  const Precision precision(40);
  const std::string text = decode_text(input);
  const size_t first = text.find_first_not_of(" \t\n");
  if (first == std::string::npos || text[first] != '{') {
    Graph graph;
    return jacobian_source(graph, read_fortran(text, graph), language);
  }
  // Only the equations matter here, so the rest of a problem may be left out.
  ProblemText given = problem_from_json(parse_input(text));
  given.mass.clear();
  given.flow.clear();
  given.events.clear();
  given.outputs.clear();
  if (given.span.empty()) given.span = {"0", "1"};
  if (given.initial.empty()) given.initial.assign(given.variables.size() * (given.acceleration.empty() ? 1 : 2), "0");
  OdeProblem problem(given);
  if (problem.delay > 0)
    throw InputError("not_applicable", "A problem with a delay has no Jacobian routine of this form.", "/delay");
  return jacobian_source(problem.graph, problem.rhs.whole, language);
}

}  // namespace

Operation jacobian_operation() {
  const auto run = [](const Operation::Input& input, const Context&) {
    const Fields fields(input.request, "the options", {"language"});
    const std::string source = write_jacobian(input.text, fields.choice("language", {"c", "fortran"}));
    return Json{{"name", ""}, {"media_type", "text/plain; charset=utf-8"}, {"text", source}};
  };
  return {.name = "jacobian",
          .summary = "Write C or Fortran for a right-hand side and its Jacobian",
          .takes = Operation::Takes::kText,
          .run = run,
          .answers_with_file = true};
}

}  // namespace stagecraft
