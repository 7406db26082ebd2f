#include "server/codegen/main_program.h"

#include <fmt/format.h>

#include "server/codegen/code.h"

namespace stagecraft {
namespace {

/// Fortran limits the length of a statement, so a long array is set in parts.
std::string filled_array(const std::string& name, const std::vector<double>& values, bool is_c) {
  constexpr size_t kOnALine = 4;
  std::vector<std::string> lines;
  for (size_t first = 0; first < values.size(); first += kOnALine) {
    const size_t end = std::min(first + kOnALine, values.size());
    std::vector<std::string> entries;
    for (size_t k = first; k < end; ++k)
      entries.push_back(is_c ? double_literal(values[k]) : fortran_literal(values[k]));
    lines.push_back(is_c ? join(entries) : fmt::format("{}({}:{}) = [{}]", name, first + 1, end, join(entries)));
  }
  return is_c ? fmt::format("static const double {}[] = {{{}}};", name, join(lines, ",\n    ")) : join(lines, "\n");
}

}  // namespace

std::vector<double> times_to_report(const OdeProblem& problem) {
  std::vector<double> times{double(problem.start)};
  for (const Real& output : problem.outputs) {
    if (double(output) != times.back()) times.push_back(double(output));
  }
  if (times.back() != double(problem.end)) times.push_back(double(problem.end));
  return times;
}

std::string main_program(const SolverCall& call, const SolverOptions& options) {
  const bool is_c = options.language == "c";
  const std::vector<std::string> arrays{filled_array("y0", call.initial, is_c), filled_array("times", call.times, is_c),
                                        filled_array("atol", call.atol, is_c)};
  const Substitutions substitutions{{{"prefix", options.prefix},
                                     {"size", std::to_string(call.initial.size())},
                                     {"count", std::to_string(call.times.size())},
                                     {"rtol", is_c ? double_literal(call.rtol) : fortran_literal(call.rtol)},
                                     {"arrays", join(arrays, "\n")}},
                                    {}};
  return from_template(is_c ? "main.c" : "main.f90", substitutions);
}

}  // namespace stagecraft
