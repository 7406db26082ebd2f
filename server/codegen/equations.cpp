#include "server/codegen/equations.h"

#include <fmt/format.h>

#include "conditions/core/error.h"
#include "conditions/expression/derivative.h"
#include "conditions/expression/substitute.h"
#include "server/codegen/kernel.h"

namespace stagecraft {
namespace {

constexpr char kPointArguments[] =
    "double t, const double *restrict y, const double *restrict q, const double *restrict modes";

/// Whether each node changes during a run.
std::vector<bool> varying_nodes(const OdeProblem& problem) {
  const Graph& graph = problem.graph;
  std::vector<bool> varies(graph.size());
  for (int node = 0; node < graph.size(); ++node) {
    const int variable = graph[node].index;
    varies[node] = graph[node].op == Op::kVariable
                       ? variable <= problem.size || variable >= problem.switches.first_mode
                       : std::ranges::any_of(graph.operands(node), [&](int k) { return varies[k]; });
  }
  return varies;
}

/// The same values from cheaper operations: products for divisions by what is fixed, and roots for powers like 3/2.
Vector cheapened(OdeProblem& problem, const Vector& outputs) {
  constexpr double kHighestPower = 8;
  const std::vector<bool> varies = varying_nodes(problem);
  return rewrite(problem.graph, outputs, [&](int node, const Vector& operands) -> std::optional<Expr> {
    const Op op = problem.graph[node].op;
    if (op == Op::kVariable) return problem.graph.expr(node);
    if (op == Op::kDivide && varies[node] && !varies[problem.graph.operands(node)[1]])
      return operands[0] * (1 / operands[1]);
    if (op != Op::kPower || !operands[1].is_constant()) return std::nullopt;
    const double exponent(operands[1]), whole = std::floor(std::abs(exponent));
    if (std::abs(exponent) != whole + 0.5 || whole > kHighestPower) return std::nullopt;
    const Expr positive = power(operands[0], static_cast<int>(whole)) * apply(Op::kSqrt, operands[0]);
    return exponent > 0 ? positive : 1 / positive;
  });
}

class EquationsWriter {
 public:
  explicit EquationsWriter(OdeProblem& problem) : problem_(problem), kernels_(problem.graph) {
    for (int node = 0; node < problem.graph.size(); ++node) {
      if (problem.graph[node].op != Op::kVariable) continue;
      const int k = problem.graph[node].index, first_mode = problem.switches.first_mode;
      if (k < problem.size) inputs_[node] = {"y", k};
      if (k == problem.size) inputs_[node] = {"t"};
      if (k > problem.size && k < first_mode) parameters_[node] = {"parameters", k - problem.size - 1};
      if (k >= first_mode) inputs_[node] = {"modes", k - first_mode};
    }
  }

  /// What depends on the parameters alone is computed once, and found in q.
  void add(const std::string& comment, const std::string& name, const std::string& results,
           KernelWriter::Assignments assignments) {
    Vector values;
    for (const auto& assignment : assignments) values.push_back(assignment.second);
    values = cheapened(problem_, values);
    const std::vector<bool> varies = varying_nodes(problem_);
    const auto keep_if_fixed = [&](int node) {
      if (varies[node] || problem_.graph[node].op == Op::kConstant || inputs_.contains(node)) return;
      inputs_[node] = {"q", length(constants_)};
      constants_.emplace_back(inputs_[node], problem_.graph.expr(node));
    };
    for (const int node : problem_.graph.reachable(values)) {
      if (varies[node]) std::ranges::for_each(problem_.graph.operands(node), keep_if_fixed);
    }
    for (size_t k = 0; k < values.size(); ++k) {
      assignments[k].second = values[k];
      if (!values[k].is_constant()) keep_if_fixed(values[k].node());
    }
    const std::string head = fmt::format("// {}\nstatic void {}({}, {})", comment, name, kPointArguments, results);
    functions_ += kernels_.function(head, inputs_, assignments);
  }

  void add_pieces(int watched) {
    std::string pieces, modes;
    for (int k = 0; k < watched; ++k) {
      const Switch* each = k < length(problem_.switches.all) ? &problem_.switches.all[k] : nullptr;
      const std::string value = fmt::format("watched[{}]", k);
      const std::string piece = fmt::format("{}({})", each && each->op == Op::kFloor ? "floor" : "sign_of", value);
      const bool is_table = each && each->table;
      pieces += fmt::format("  pieces[{}] = {};\n", k, is_table ? kernels_.piece_of(*each->table, value) : piece);
      if (each)
        modes += fmt::format("  modes[{}] = {};\n", k, is_table ? kernels_.value_of(*each->table, value) : piece);
    }
    functions_ += fmt::format("static void find_pieces(const double *watched, double *pieces) {{\n{}}}\n\n", pieces);
    functions_ += fmt::format("static void find_modes(const double *watched, double *modes) {{\n{}}}\n\n", modes);
  }

  /// The statements that apply it if it is due. `watched` is its place among the watched expressions, if it has one.
  std::string add_event(int number, int watched) {
    const Event& event = problem_.switches.events[number - 1];
    KernelWriter::Assignments assignments;
    std::string body = "record(s, " + std::to_string(number) + ", trail);\napplied++;\n", copies;
    for (size_t k = 0; k < event.targets.size(); ++k) {
      assignments.emplace_back(Place{"after", event.targets[k]}, event.values[k]);
      copies += fmt::format("s->y[{0}] = s->z[{0}];\n", event.targets[k]);
    }
    add("What the event sets.", fmt::format("jump{}", number), "double *restrict after", assignments);
    if (!copies.empty()) body += fmt::format("jump{}(s->t, s->y, s->q, s->modes, s->z);\n{}", number, copies);
    if (event.stops) body += fmt::format("s->report.stopped = {};\n", number);
    body = join(lines_of(body), "\n  ");
    if (event.when) {
      const std::string change = fmt::format("s->found[{0}] - s->pieces[{0}]", watched);
      const std::string test =
          event.direction == 0 ? "fabs(" + change + ") > 1.0" : change + (event.direction > 0 ? " > 1.0" : " < -1.0");
      return fmt::format("if (s->has_crossed == 2 && {}) {{\n  {}\n}}\n", test, body);
    }
    const std::vector<double> times(event.times.begin(), event.times.end());
    tables_ += constant_table(fmt::format("EVENT{}", number), times);
    return fmt::format(
        "k = piece_of(EVENT{0}, {1}, s->t);\nwhile (k > 0) {{\n  k -= 1;\n  if (EVENT{0}[k] < s->t) break;\n  "
        "{2}\n}}\n",
        number, times.size(), body);
  }

  int constants() const { return length(constants_); }
  std::string text() {
    const std::string prepare = kernels_.function(
        "// What depends on the parameters alone.\nstatic void prepare_constants(const double *restrict parameters, "
        "double *restrict q)",
        parameters_, constants_);
    return kernels_.tables() + tables_ + "\n" + prepare + functions_;
  }

 private:
  OdeProblem& problem_;
  KernelWriter kernels_;
  std::map<int, Place> inputs_, parameters_;
  KernelWriter::Assignments constants_;
  std::string functions_, tables_;
};

KernelWriter::Assignments into(const std::string& array, const Vector& values) {
  KernelWriter::Assignments assignments;
  for (const Expr& value : values) assignments.emplace_back(Place{array, length(assignments)}, value);
  return assignments;
}

/// The most switches that lie inside each other's arguments.
int levels_of_switches(const OdeProblem& problem) {
  std::vector<int> levels;
  for (const Switch& each : problem.switches.all) {
    int level = 1;
    for (const int node : problem.graph.reachable(Vector{each.argument})) {
      const int mode =
          problem.graph[node].op == Op::kVariable ? problem.graph[node].index - problem.switches.first_mode : -1;
      if (mode >= 0) level = std::max(level, levels[mode] + 1);
    }
    levels.push_back(level);
  }
  return levels.empty() ? 0 : std::ranges::max(levels);
}

}  // namespace

EquationsCode::EquationsCode(OdeProblem& problem, const StepNeeds& needs) {
  EquationsWriter writer(problem);
  writer.add("The right-hand side. Each switch has the value that its entry of modes gives it.",
             problem.switches.all.empty() ? "slope" : "locked_slope", "double *restrict f",
             into("f", problem.locked_rhs.whole));
  if (needs.is_split) {
    writer.add("Its stiff part.", "stiff_slope", "double *restrict f",
               into("f", problem.locked_rhs.part(Part::kStiff)));
    writer.add("Its other part.", "nonstiff_slope", "double *restrict f",
               into("f", problem.locked_rhs.part(Part::kNonStiff)));
  }
  if (needs.is_implicit()) {
    const Vector f = problem.locked_rhs.part(needs.is_split ? Part::kStiff : Part::kWhole);
    KernelWriter::Assignments assignments = into("f", f);
    std::vector<Gradient> rows = gradients(problem.graph, f);
    depends_on_time = needs.implicitness == Implicitness::kLinearlyImplicit &&
                      std::ranges::any_of(rows, [&](const Gradient& row) { return row.contains(problem.size); });
    for (int i = 0; i < problem.size; ++i) {
      for (const auto& [j, derivative] : rows[i]) {
        if (j >= problem.size) break;
        assignments.emplace_back(Place{"jacobian", length(pattern)}, derivative);
        pattern.emplace_back(i, j);
      }
      if (depends_on_time) assignments.emplace_back(Place{"f_t", i}, rows[i][problem.size]);
    }
    if (pattern.empty()) {
      assignments.emplace_back(Place{"jacobian", 0}, 0);
      pattern.emplace_back(0, 0);
    }
    writer.add(fmt::format("{}, and the entries of its Jacobian that are not always 0.",
                           needs.is_split ? "The stiff part" : "f"),
               "linearize",
               std::string("double *restrict f, double *restrict jacobian") +
                   (depends_on_time ? ", double *restrict f_t" : ""),
               assignments);
    may_be_singular = !problem.switches.all.empty() || std::ranges::any_of(problem.graph.reachable(f), [&](int node) {
      const Op op = problem.graph[node].op;
      return op == Op::kSqrt || op == Op::kCbrt || op == Op::kPower || op == Op::kAsin || op == Op::kAcos;
    });
  }
  const Switches& switches = problem.switches;
  Vector expressions(switches.watched.begin(), switches.watched.begin() + length(switches.all));
  for (int k = 0; k < length(switches.events); ++k) {
    events += writer.add_event(k + 1, length(expressions));
    if (switches.events[k].when) expressions.push_back(switches.watched[switches.all.size() + k]);
  }
  watched = length(expressions);
  writer.add("The argument of each switch, and then the expression of each event.", "watch", "double *restrict watched",
             into("watched", expressions));
  writer.add_pieces(watched);
  functions = writer.text();
  constants = integer_constant("NEQ", problem.size) + integer_constant("NCONST", std::max(1, writer.constants())) +
              integer_constant("NJAC", length(pattern)) + integer_constant("NWATCHED", std::max(1, watched)) +
              integer_constant("NSWITCHES", length(switches.all)) +
              integer_constant("NLEVELS", levels_of_switches(problem) + 1);
}

std::unique_ptr<OdeProblem> with_free_parameters(const ProblemText& text) {
  std::set<std::string> free;
  for (const auto& [name, value] : text.parameters) {
    const auto names = identifiers_in(value);
    const auto is_named = [&](const auto& other) { return names.contains(other.first); };
    if (name.find('(') == std::string::npos && std::ranges::none_of(text.parameters, is_named)) free.insert(name);
  }
  const auto read = [&](const std::set<std::string>& names) -> std::unique_ptr<OdeProblem> {
    try {
      return std::make_unique<OdeProblem>(text, names);
    } catch (const InputError&) {
      return nullptr;
    }
  };
  if (auto problem = read(free)) return problem;
  std::erase_if(free, [&](const std::string& name) { return !read({name}); });
  return std::make_unique<OdeProblem>(text, free);
}

}  // namespace stagecraft
