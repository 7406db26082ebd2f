#include "optimizer/ode/ode_problem.h"

#include <fmt/format.h>

#include <algorithm>

#include "conditions/core/limits.h"
#include "conditions/expression/derivative.h"
#include "conditions/expression/removable.h"
#include "conditions/expression/substitute.h"
#include "conditions/method/analysis.h"
#include "optimizer/ode/mass_matrix.h"
#include "optimizer/ode/part_matching.h"
#include "optimizer/ode/problem_variables.h"
#include "optimizer/ode/reactions.h"

namespace stagecraft {
namespace {

/// Whether the outputs depend only on variables from `low` up to `high`, and on `also`.
bool depends_only_on(Graph& graph, std::span<const Expr> outputs, int low, int high, int also = -1) {
  return std::ranges::all_of(graph.reachable(outputs), [&](int node) {
    const int index = graph[node].index;
    return graph[node].op != Op::kVariable || (index >= low && index < high) || index == also;
  });
}

Real constant(const Expr& value, const std::string& field) {
  if (!value.is_constant())
    throw InputError("not_constant", "This must be a number, and may use parameters only.", field);
  return value.value();
}

/// A kick is one Euler step of the perturbation, which is exact if that does not change what it depends on.
void split_off_flow(OdeProblem& p) {
  Vector at_zero = p.state;
  at_zero.resize(p.graph.variables());
  const std::vector<Gradient> rows = gradients(p.graph, p.flow);
  const Vector rates = make_vector(p.size, [&](int k) { return rows[k].contains(p.size) ? rows[k].at(p.size) : 0; });
  p.rhs.perturbation = p.rhs.whole - substitute(p.graph, rates, at_zero);
  // A general point, where nothing vanishes by chance.
  Vector point =
      make_vector(p.graph.variables(), [&](int k) { return k < p.size ? p.initial[k] + 0.01 * std::sqrt(k + 2) : 0; });
  const auto differs = [](const Vector& a, const Vector& b) {
    return !(largest_magnitude(a - b) <= 1e-9 * (1 + largest_magnitude(a)));
  };
  const Vector start(point.begin(), point.begin() + p.size), kick = substitute(p.graph, p.rhs.perturbation, point);
  if (differs(start, substitute(p.graph, p.flow, point)))
    throw InputError("conflict", "At t = 0 the flow must give the variables themselves.", "/flow");
  for (int k = 0; k < p.size; ++k) point[k] += 0.1 * kick[k] / (1e-300 + largest_magnitude(kick));
  if (differs(kick, substitute(p.graph, p.rhs.perturbation, point))) {
    throw InputError("conflict",
                     "The equations less the flow's own must be a kick, which does not change what it depends on.",
                     "/flow");
  }
}

Vector hamiltonian_equations(const ProblemText& text, OdeProblem& p, ProblemScope& scope) {
  if (p.size % 2)
    throw InputError("wrong_shape", "A Hamiltonian's variables are its positions and then as many momenta.",
                     "/variables");
  p.energy = {within("/hamiltonian", [&] { return scope.read(text.hamiltonian); })};
  Gradient slope = gradients(p.graph, p.energy)[0];
  const int half = p.size / 2;
  return make_vector(p.size, [&](int k) { return k < half ? slope[half + k] : -slope[k - half]; });
}

std::vector<Vector> read_terms(const ProblemText& text, OdeProblem& p, ProblemScope& scope) {
  if (!text.parts.empty()) {
    std::vector<Vector> terms;
    for (const auto& [name, texts] : text.parts) {
      p.term_names.push_back(name);
      terms.push_back(scope.read("parts/" + name, texts, p.size));
    }
    p.is_split = terms.size() > 1;
    return terms;
  }
  if (p.is_split) return {scope.read("stiff", text.stiff, p.size), scope.read("nonstiff", text.nonstiff, p.size)};
  if (!text.rhs.empty()) return {scope.read("rhs", text.rhs, p.size)};
  if (!text.hamiltonian.empty()) return {hamiltonian_equations(text, p, scope)};
  if (!text.reactions.empty()) {
    if (text.points) throw InputError("conflict", R"("reactions" do not go with "points".)", "/reactions");
    return {rates_of_change(text.reactions, scope)};
  }
  Vector first_order(p.state.begin() + p.size / 2, p.state.end());
  append(first_order, scope.read("acceleration", text.acceleration, p.size / 2));
  return {first_order};
}

void read_equations(const ProblemText& text, OdeProblem& p, ProblemScope& scope) {
  p.is_split = !text.stiff.empty() || !text.nonstiff.empty();
  const bool given[] = {!text.rhs.empty(),          p.is_split,
                        !text.acceleration.empty(), !text.hamiltonian.empty(),
                        !text.reactions.empty(),    !text.parts.empty()};
  if (std::ranges::count(given, true) != 1) {
    throw InputError(
        "missing_key",
        R"(Give exactly one of "rhs", "stiff" with "nonstiff", "parts", "acceleration", "hamiltonian" and "reactions".)",
        "/rhs");
  }
  p.rhs.whole.resize(p.size);
  for (const Vector& term : read_terms(text, p, scope)) {
    p.rhs.terms.push_back(without_removable_singularities(p.graph, term));
    for (int k = 0; k < p.size; ++k) p.rhs.whole[k] += p.rhs.terms.back()[k];
  }
}

void read_definitions(const std::string& key, const ProblemText::Definitions& definitions, ProblemScope& scope) {
  for (const auto& definition : definitions)
    within(fmt::format("/{}/{}", key, definition.first), [&] { scope.define(definition.first, definition.second); });
}

/// The other parameters are read again, since they may depend on these.
void free_the_parameters(const ProblemText& text, const std::set<std::string>& free, OdeProblem& p,
                         ProblemScope& scope) {
  for (const auto& [name, definition] : text.parameters) {
    if (name.find('(') != std::string::npos) continue;
    Value value = scope.evaluate(scope.parse(definition));
    for (int k = 0; k < length(value.entries) && free.contains(name); ++k) {
      p.free_parameters.emplace_back(value.rank == 0 ? name : fmt::format("{}[{}]", name, k + 1),
                                     double(value.entries[k]));
      value.entries[k] = p.graph.variable();
    }
    scope.replace(name, std::move(value));
  }
}

void read_tables(const ProblemText& text, ProblemScope& scope) {
  for (const ProblemText::Table& table : text.tables) {
    within("/tables/" + table.name, [&] {
      const std::vector<Real> times = within("/t", [&] { return scope.read_numbers(table.times); });
      const std::vector<Real> values = within("/values", [&] { return scope.read_numbers(table.values); });
      scope.define_table(table.name, Table(times, values, table.interpolation));
    });
  }
}

void read_span(const ProblemText& text, OdeProblem& p, ProblemScope& scope) {
  if (text.span.size() != 2) throw InputError("wrong_shape", "span is [start, end].", "/span");
  const std::vector<Real> ends = within("/span", [&] { return scope.read_numbers(text.span); });
  p.start = ends[0];
  p.end = ends[1];
  if (double(p.end) == double(p.start))
    throw InputError("out_of_range", "The span must end elsewhere than it starts.", "/span");
  if (text.delay.empty()) return;
  p.delay = within("/delay", [&] { return scope.read_number(text.delay); });
  if (!(p.delay > 0)) throw InputError("out_of_range", "The delay must be positive.", "/delay");
  if (p.end < p.start || !text.events.empty())
    throw InputError("conflict", "A delay goes with neither events nor a backward span.", "/delay");
}

void read_outputs(const ProblemText& text, OdeProblem& p, ProblemScope& scope) {
  p.outputs = within("/outputs", [&] { return scope.read_numbers(text.outputs); });
  for (size_t k = 0; k < p.outputs.size(); ++k) {
    Real& t = p.outputs[k];
    // A time that was computed in doubles may miss an end of the span by its rounding.
    for (const Real& end : {p.start, p.end}) t = abs(t - end) <= 4e-16 * abs(end) ? end : t;
    const char* fault = nullptr;
    if (k > 0 && !p.is_before(p.outputs[k - 1], t)) fault = "does not come after the one before it";
    if (p.is_before(t, p.start) || p.is_before(p.end, t)) fault = "lies outside the span";
    if (fault)
      throw InputError("out_of_range", fmt::format("The output time {} {}.", t.str(10), fault),
                       fmt::format("/outputs/{}", k));
  }
  if (p.outputs.size() == 1 && p.outputs[0] == p.start)
    throw InputError("out_of_range", "At least one output time must lie after the start.", "/outputs");
}

void read_scale(const ProblemText& text, OdeProblem& p, ProblemScope& scope) {
  if (text.scale.empty()) return;
  const bool is_one_for_all = text.scale.size() == 1;
  const Vector sizes = scope.read(
      "scale", is_one_for_all ? ProblemText::Texts(p.size / p.array_length, text.scale[0]) : text.scale, p.size);
  for (const Expr& size : sizes) {
    p.scale.push_back(double(constant(size, "/scale")));
    if (!(p.scale.back() > 0)) throw InputError("out_of_range", "A scale must be positive.", "/scale");
  }
}

void read_known_solutions(const ProblemText& text, OdeProblem& p, ProblemScope& scope) {
  if (!text.exact.empty()) p.exact = scope.read("exact", text.exact, p.size);
  p.history = p.exact.empty() ? Vector(p.initial.begin(), p.initial.end()) : p.exact;
  if (!text.history.empty()) p.history = scope.read("history", text.history, p.size);
  if (!depends_only_on(p.graph, p.exact, p.size, p.size + 1))
    throw InputError("not_constant", "exact may depend on t only.", "/exact");
  if (!depends_only_on(p.graph, p.history, p.size, p.size + 1))
    throw InputError("not_constant", "history may depend on t only.", "/history");
  if (text.flow.empty()) return;
  p.flow = scope.read("flow", text.flow, p.size);
  if (!text.mass.empty() || p.delay > 0)
    throw InputError("conflict", R"("flow" goes with neither "mass" nor "delay".)", "/flow");
  split_off_flow(p);
}

bool has_value_at_start(const OdeProblem& p) {
  const Tape tape(p.graph, p.rhs.whole);
  std::vector<double> inputs(p.initial.begin(), p.initial.end()), f(p.size);
  inputs.push_back(double(p.start));
  inputs.resize(tape.inputs());
  Evaluator<double>(tape).values(inputs.data(), f.data());
  return std::ranges::all_of(f, [](double value) { return std::isfinite(value); });
}

// A limiter or an upwind flux switches somewhere on its grid in nearly every step, and a delay hides half of an
// argument.
void lock_switches(const ProblemText& text, OdeProblem& p) {
  const Vector expressions = p.rhs.expressions();
  const int on_state = count_state_switches(p.graph, p.size, expressions);
  const bool is_stencil = text.is_periodic || (text.points > 0 && !text.boundary.empty());
  p.has_unlocated_switches = on_state > 0 && (p.delay > 0 || (is_stencil && on_state >= text.points));
  p.locked_rhs =
      p.rhs.with_expressions(p.switches.lock(p.graph, p.size, expressions, !p.has_unlocated_switches && p.delay == 0));
}

Matrix read_mass(const ProblemText& text, int size, ProblemScope& scope) {
  if (!text.acceleration.empty() || !text.hamiltonian.empty())
    throw InputError("conflict", R"("mass" goes with "rhs", and not with "acceleration" or "hamiltonian".)", "/mass");
  if (size > limits::kEquationsWithMass)
    throw InputError("too_large",
                     fmt::format("A problem with a mass matrix has at most {} equations.", limits::kEquationsWithMass),
                     "/mass");
  const auto is_full = [&](const ProblemText::Texts& row) { return length(row) == size; };
  if (!std::ranges::all_of(text.mass, is_full) || (!text.mass_is_diagonal && length(text.mass) != size))
    throw InputError("wrong_shape",
                     fmt::format("mass must be {0} rows of {0} entries, or the {0} of its diagonal.", size), "/mass");
  const Matrix rows = make_matrix(length(text.mass), size, [&](int i, int j) {
    const std::string field = text.mass_is_diagonal ? fmt::format("/mass/{}", j) : fmt::format("/mass/{}/{}", i, j);
    return constant(within(field, [&] { return scope.read(text.mass[i][j]); }), field);
  });
  return text.mass_is_diagonal ? diagonal_matrix(rows[0]) : rows;
}

}  // namespace

OdeProblem::OdeProblem(const ProblemText& text, const std::set<std::string>& free)
    : size(std::max(1, text.points) * length(text.variables) * (text.acceleration.empty() ? 1 : 2)) {
  if (size < 1 || size > limits::kEquations) {
    throw InputError("out_of_range", fmt::format("A problem has 1 to {} equations.", limits::kEquations), "/variables");
  }
  array_length = std::max(1, text.points);
  ProblemScope scope(text);
  read_definitions("parameters", text.parameters, scope);
  read_span(text, *this, scope);
  read_outputs(text, *this, scope);

  scope.state = state = make_vector(size, [&](int) { return graph.variable(); });
  within("/parameters/t", [&] { scope.define("t", Value(graph.variable())); });
  if (!free.empty()) free_the_parameters(text, free, *this, scope);
  read_tables(text, scope);
  if (delay > 0) scope.delayed_state = make_vector(size, [&](int) { return graph.variable(); });
  define_variables(text, *this, scope);
  read_definitions("definitions", text.definitions, scope);
  read_equations(text, *this, scope);
  if (!text.energy.empty()) energy = {within("/energy", [&] { return scope.read(text.energy); })};
  if (free.empty()) {
    for (const Expr& value : scope.read("initial", text.initial, size))
      initial.push_back(constant(value, fmt::format("/initial/{}", initial.size() * text.initial.size() / size)));
    read_scale(text, *this, scope);
    read_known_solutions(text, *this, scope);
  }
  if (!text.mass.empty()) apply_mass_matrix(*this, read_mass(text, size, scope));
  switches.events = read_events(text, *this, scope);
  lock_switches(text, *this);
  if (!free.empty()) return;
  switches.find_times(graph, size, double(start), double(end));
  starts_regularly = has_value_at_start(*this);
}

std::vector<std::string> OdeProblem::doubts() {
  std::vector<std::string> all;
  if (has_unlocated_switches) {
    all.emplace_back(
        "Switches that depend on the variables are not located at every point of a grid, or with a delay. Steps pass "
        "over them, which may lower the order.");
  }
  constexpr double kTolerance = 1e-6;  // initial values are often given to a few digits
  if (exact.empty()) return all;
  Vector at_start(graph.variables());
  at_start[size] = start;
  const Vector values = substitute(graph, exact, at_start);
  for (int k = 0; k < size; ++k) {
    const Real& value = values[k].value();
    if (abs(value - initial[k]) <= kTolerance * std::max<Real>(1, abs(value))) continue;
    all.push_back(fmt::format(
        "Component {} of `exact` is {} at t = {}, but `initial` is {}. The errors measure that disagreement.", k + 1,
        value.str(8), start.str(8), initial[k].str(8)));
    break;
  }
  return all;
}

Vector RightHandSide::part(Part which) const {
  if (which == Part::kWhole) return whole;
  if (which == Part::kPerturbation) return perturbation;
  if (which.is_term()) return which.term_number() < length(terms) ? terms[which.term_number()] : Vector(whole.size());
  const int half = length(whole) / 2;
  return make_vector(length(whole), [&](int k) {
    if ((k >= half) != (which == Part::kMomentum)) return Expr();
    return whole[which == Part::kAcceleration ? half + k : k];
  });
}

Vector RightHandSide::expressions() const {
  Vector all = whole;
  for (const Vector& term : terms) append(all, term);
  append(all, perturbation);
  return all;
}

RightHandSide RightHandSide::with_expressions(const Vector& expressions) const {
  RightHandSide other = *this;
  auto next = expressions.begin();
  const auto fill = [&](Vector& part) {
    for (Expr& entry : part) entry = *next++;
  };
  fill(other.whole);
  for (Vector& term : other.terms) fill(term);
  fill(other.perturbation);
  return other;
}

std::string OdeProblem::lacks(const Steppers& steppers) {
  return steppers.parts ? match_parts(*this, *steppers.parts).lack : lacks(steppers.demand);
}

std::string OdeProblem::lacks(Demand demand) {
  if (demand == Demand::kSplit && rhs.terms.size() > 2) return "a problem of at most two parts";
  if (demand == Demand::kFirstOrder || demand == Demand::kSplit) return "";
  if (demand == Demand::kTwoFlows && !flow.empty()) return "";
  if (demand == Demand::kLinear) {
    if (!switches.all.empty()) return "a linear problem with constant coefficients";
    for (const Gradient& row : gradients(graph, rhs.whole)) {
      const auto is_fixed = [&](const auto& entry) { return entry.first < size && entry.second.is_constant(); };
      if (!std::ranges::all_of(row, is_fixed)) return "a linear problem with constant coefficients";
    }
    return "";
  }
  const int half = size / 2;
  if (size % 2) return "positions followed by as many momenta";
  if (demand == Demand::kPartitioned) return "";
  const auto velocity = std::span(rhs.whole).first(half), force = std::span(rhs.whole).last(half);
  if (!depends_only_on(graph, force, 0, half, size) || !depends_only_on(graph, velocity, half, size)) {
    return "a separable problem: q′ depends on p alone, and p′ on q and t";
  }
  if (demand != Demand::kSecondOrder) return "";
  for (int k = 0; k < half; ++k) {
    if (!velocity[k].same_as(state[half + k]))
      return "a second-order problem y″ = f(t, y). Give it by \"acceleration\"";
  }
  return "";
}

}  // namespace stagecraft
