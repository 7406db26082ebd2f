#include "server/codegen/solver_source.h"

#include <fmt/format.h>

#include "conditions/expression/derivative.h"
#include "server/codegen/equations.h"
#include "server/codegen/linear_algebra.h"
#include "server/codegen/step.h"
#include "server/export/source.h"

namespace stagecraft {
namespace {

constexpr const char* kStatusLegend =
    "The status is 0 for success, 1 for too many steps, 2 for a vanishing step, 3 for a value that is not finite, 4 "
    "for "
    "a singular matrix, 5 for switches or events that pile up, 6 for a bad argument, and 7 for want of memory.";
constexpr const char* kReportLegend =
    "The report has the time reached, the number of times that were reached, the number of the event that stopped the "
    "run or 0, and the work. Later times get the last state.";

constexpr char kReport[] = R"(typedef struct {
  double t;
  int rows, stopped, steps, rejections, evaluations, jacobians, factorizations, crossings, points;
} )";

/// Whether the argument of a switch in t alone can leave its piece and return within one step.
bool has_curved_timed_switch(OdeProblem& problem) {
  return std::ranges::any_of(problem.switches.all, [&](const Switch& each) {
    const auto is_time = [&](int node) {
      return problem.graph[node].op == Op::kVariable && problem.graph[node].index == problem.size;
    };
    if (!each.is_timed) return false;
    const Vector rate{gradients(problem.graph, {each.argument})[0][problem.size]};
    return std::ranges::any_of(problem.graph.reachable(rate), is_time);
  });
}

std::vector<double> stops_of(const OdeProblem& problem, std::vector<double> stops) {
  stops.insert(stops.end(), problem.switches.times.begin(), problem.switches.times.end());
  for (const Event& event : problem.switches.events) {
    for (const Real& t : event.times) stops.push_back(double(t));
  }
  std::ranges::sort(stops);
  stops.erase(std::unique(stops.begin(), stops.end()), stops.end());
  return stops;
}

std::string listing(const std::vector<std::string>& names) {
  constexpr size_t kMostListed = 200;
  if (names.size() > kMostListed) return fmt::format("{}, ..., {} ({} in all)", names[0], names.back(), names.size());
  return names.empty() ? "none" : join(names);
}

std::vector<std::string> variable_names(const ProblemText& text) {
  std::vector<std::string> names = text.variables;
  for (size_t k = 0; k < text.variables.size() && !text.acceleration.empty(); ++k)
    names.push_back(text.velocities.empty() ? text.variables[k] + "'" : text.velocities[k]);
  for (std::string& name : names) name += text.points ? fmt::format("[1..{}]", text.points) : "";
  return names;
}

std::string head_of(const ProblemText& text, const PreparedMethod& method, const SolverOptions& options,
                    const SolverSource& source) {
  const bool is_c = options.language == "c";
  std::vector<std::string> parameters;
  for (const auto& [name, value] : source.parameters) parameters.push_back(fmt::format("{} = {}", name, value));
  std::vector<std::string> paragraphs{fmt::format("Written by Stagecraft {}.", STAGECRAFT_VERSION),
                                      "Problem: " + harmless(text.name.empty() ? "unnamed" : text.name),
                                      fmt::format("Method: {}, of order {}", harmless(method.name), method.order),
                                      "Variables: " + listing(variable_names(text)),
                                      "Parameters: " + listing(parameters)};
  paragraphs.insert(paragraphs.end(), options.remarks.begin(), options.remarks.end());
  paragraphs.insert(
      paragraphs.end(),
      {"", fmt::format("status = {}_solve(y0, parameters, times, count, rtol, atol, y, report)", options.prefix),
       fmt::format("runs from y0 at the first of the times, which may ascend or descend. {} k of y gets the solution "
                   "at the k-th. atol is "
                   "absolute, with one entry for each variable. parameters and report may be {}.",
                   is_c ? "Row" : "Column", is_c ? "NULL" : "left out"),
       kStatusLegend, kReportLegend, "",
       fmt::format("{}_solve_with also takes first_step, max_step and max_steps, each 0 for its default, and a trail "
                   "with room for "
                   "capacity points. Each step and each event adds one: the event's number or 0, then t, then y.",
                   options.prefix),
       "",
       fmt::format("Compile it with {} -O3 -march=native, and not with -ffast-math.",
                   is_c ? "cc -std=gnu99" : "gfortran")});
  constexpr size_t kWidth = 114;
  std::string head;
  for (std::string rest : paragraphs) {
    do {
      const size_t cut =
          rest.size() <= kWidth
              ? rest.size()
              : std::min(
                    rest.find(' ', rest.rfind(' ', kWidth) == std::string::npos ? kWidth : rest.rfind(' ', kWidth)),
                    rest.size());
      head += (is_c ? "//" : "!") + (cut > 0 ? " " + rest.substr(0, cut) : "") + "\n";
      rest.erase(0, cut + 1);
    } while (!rest.empty());
  }
  return head;
}

void add_controller(const PreparedMethod& method, Substitutions& substitutions) {
  const ControllerRules rules = method.controller_in(solver_named("generated"));
  const double exponent = 1.0 / (method.estimate_order + rules.order_offset);
  for (const auto& [name, value] :
       std::map<std::string, double>{{"exponent", exponent},
                                     {"safety", rules.safety},
                                     {"least_factor", rules.least_factor},
                                     {"most_factor", rules.most_factor},
                                     {"gain", -rules.gains[0] * exponent},
                                     {"gain_of_last", -rules.gains[1] * exponent},
                                     {"least_log_error", std::log(rules.least_remembered_error)}})
    substitutions.texts[name] = double_literal(value);
}

/// Longer vectors are padded to whole registers of four doubles. Short ones are faster one entry at a time.
std::string vector_constants(int size) {
  constexpr int kLanes = 4, kShortestPadded = 8;
  const int lanes = size < kShortestPadded ? 1 : kLanes;
  return integer_constant("NLANES", lanes) + integer_constant("NPADDED", (size + lanes - 1) / lanes * lanes);
}

/// With equal steps, a slow iteration cannot be mended by a shorter step.
int most_iterations(const PreparedMethod& method) {
  constexpr int kForPair = 3, kForEqualSteps = 30;
  if (!method.is_adaptive()) return kForEqualSteps;
  return method.implicitness == Implicitness::kFullyImplicit ? AdaptiveRadau::kMostIterations : kForPair;
}

std::string file_of(const std::string& code, const SolverOptions& options, Substitutions substitutions) {
  const bool is_c = options.language == "c";
  const std::string needed = without_unused(code, {"run", "DEFAULT_PARAMETERS"});
  const std::string body = is_c ? with_short_lines(needed, "") : with_short_lines(to_fortran(needed), " &");
  substitutions.texts["body"] = body;
  substitutions.conditions.clear();
  for (const auto& use : identifiers_in(needed))
    substitutions.conditions.insert(use.first == "floor" ? "round_down" : use.first);
  return from_template(is_c ? "file.c" : "file.f90", substitutions);
}

}  // namespace

SolverSource solver_source(const ProblemText& text, const PreparedMethod& method, const SolverOptions& options) {
  OdeProblem numeric(text);
  const std::unique_ptr<OdeProblem> symbolic = with_free_parameters(text);
  const bool is_rosenbrock = method.implicitness == Implicitness::kLinearlyImplicit;
  const bool is_coupled = method.implicitness == Implicitness::kFullyImplicit;
  const bool has_interpolant =
      method.radau || (!method.coefficients.dense.empty() && (!numeric.is_dae || is_rosenbrock));
  const StepNeeds needs(method.coefficients);
  const EquationsCode equations(*symbolic, needs);
  const StepCode step(method, has_interpolant, numeric.is_dae, equations.depends_on_time);
  const std::vector<double> stops = stops_of(numeric, options.stops);
  const bool is_curved = has_curved_timed_switch(*symbolic);
  SolverSource source{"", numeric.size, symbolic->free_parameters, is_curved || !options.stops.empty()};

  const Switches& switches = symbolic->switches;
  const bool has_watched_events = equations.watched > length(switches.all);
  Substitutions substitutions{
      {{"prefix", options.prefix},
       {"head", head_of(text, method, options, source)},
       {"equations", equations.functions},
       {"events", equations.events},
       {"step", step.functions},
       {"implicit_slope", needs.is_split ? "stiff_slope" : "slope"},
       {"stage_arrays", step.arrays},
       {"interpolant", step.interpolant},
       {"step_size", double_literal(options.step_size)},
       {"near_end", has_interpolant ? "1e-3" : "1e-7"},
       {"linearization", std::string("s->f_start, s->jacobian") + (equations.depends_on_time ? ", s->f_t" : "")}},
      {}};
  for (const auto& [name, holds] :
       std::map<std::string, bool>{{"adaptive", method.is_adaptive()},
                                   {"implicit", needs.is_implicit()},
                                   {"split", needs.is_split},
                                   {"multistep", needs.is_multistep},
                                   {"newton", needs.implicitness == Implicitness::kDiagonallyImplicit},
                                   {"coupled", is_coupled},
                                   {"dae", numeric.is_dae},
                                   {"singular", equations.may_be_singular},
                                   {"interpolates", has_interpolant && method.dense_order >= method.order - 1},
                                   {"stops", !stops.empty()},
                                   {"switches", !switches.all.empty()},
                                   {"timed", equations.depends_on_time},
                                   {"watches", equations.watched > 0},
                                   {"looks_ahead", has_watched_events && !numeric.is_dae},
                                   {"interrupted", !switches.empty()}}) {
    if (holds) substitutions.conditions.insert(name);
  }
  add_controller(method, substitutions);

  // A straight argument that has left its piece inside a step is still outside at its end.
  const bool may_return = is_curved || has_watched_events || !std::ranges::all_of(switches.all, &Switch::is_timed);
  std::vector<double> defaults;
  for (const auto& parameter : source.parameters) defaults.push_back(parameter.second);
  std::string code = kReport + options.prefix + "_report;\n\n" + equations.constants + vector_constants(numeric.size) +
                     integer_constant("NHALF", numeric.size / 2) + integer_constant("NSAMPLES", may_return ? 4 : 1) +
                     integer_constant("NSTOPS", length(stops)) +
                     integer_constant("NITERATIONS", most_iterations(method));
  if (needs.is_implicit()) {
    const FixedFactorization lu(numeric, equations.pattern);
    code += add_linear_algebra(lu, equations.pattern, mass_or_identity(numeric), substitutions);
    substitutions.texts["linear_algebra"] = from_template("linear_algebra.c", substitutions) +
                                            (is_coupled ? from_template("coupled_stages.c", substitutions) : "");
  }
  code += "\n" + constant_table("DEFAULT_PARAMETERS", defaults) + constant_table("STOPS", stops) + "\n";
  substitutions.texts["crossings"] = from_template("crossings.c", substitutions);
  source.text = file_of(code + from_template("driver.c", substitutions), options, substitutions);
  return source;
}

}  // namespace stagecraft
