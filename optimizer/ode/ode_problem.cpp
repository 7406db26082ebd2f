#include "optimizer/ode/ode_problem.h"

#include <fmt/format.h>

#include <algorithm>

#include "conditions/core/limits.h"
#include "conditions/expression/derivative.h"
#include "conditions/expression/scope.h"
#include "conditions/expression/substitute.h"
#include "conditions/method/analysis.h"
#include "optimizer/ode/mass_matrix.h"

namespace stagecraft {
namespace {

class ProblemScope : public Scope {
 public:
  ProblemScope(const ProblemText& text, OdeProblem& problem) : text_(text), problem_(problem) {}

  void define(const std::string& name, Value value) {
    const bool valid = !name.empty() && parse_expression(name).kind == Syntax::Kind::kName;
    if (!valid || name == "pi" || !names_.emplace(name, std::move(value)).second) {
      throw InputError("bad_name",
                       quote(name) + (valid ? " is defined twice, or is one of t, i and pi." : " is not a name."));
    }
  }
  Expr read(const std::string& text) {
    Expr value = scalar(parse_expression(text));
    if (value.is_constant() && !std::isfinite(double(value)))
      throw InputError("non_finite", quote(text) + " is not a finite number.");
    return value;
  }
  /// One expression for each component, or on a grid one for each variable.
  Vector read(const std::string& key, const ProblemText::Texts& texts, int count) {
    const int expected = text_.points ? count / text_.points : count;
    if (length(texts) != expected) {
      throw InputError("wrong_shape", fmt::format("{} has {} entries, but needs {}.", key, texts.size(), expected),
                       "/" + key);
    }
    return make_vector(count, [&](int k) {
      const int at = text_.points ? k / text_.points : k;
      if (text_.points) names_["i"] = Expr(k % text_.points + 1);
      return within(fmt::format("/{}/{}", key, at), [&] { return read(texts[at]); });
    });
  }

  Vector delayed_state;

 private:
  std::optional<Value> resolve(const Syntax& syntax, Wanted) override {
    if (syntax.kind == Syntax::Kind::kName && names_.contains(syntax.text)) return names_[syntax.text];
    if (syntax.kind != Syntax::Kind::kCall || syntax.text != "delayed") return std::nullopt;
    const Expr now = scalar(syntax.operands[0]);
    const auto at =
        std::ranges::find_if(problem_.state, [&](const Expr& y) { return y.same_as(now); }) - problem_.state.begin();
    if (at >= length(delayed_state))
      throw SyntaxError(syntax.column, "delayed() takes one variable, and needs \"delay\".");
    return delayed_state[at];
  }
  const Value* array(const std::string& name) override { return names_.contains(name) ? &names_[name] : nullptr; }
  std::vector<std::string> names() const override {
    std::vector<std::string> all;
    for (const auto& entry : names_) all.push_back(entry.first);
    return all;
  }

  const ProblemText& text_;
  OdeProblem& problem_;
  std::map<std::string, Value> names_;
};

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

void define_periodic_grid(const ProblemText& text, OdeProblem& problem, ProblemScope& scope) {
  constexpr int kGhosts = 5;  // as far as a stencil may reach round either end
  const int n = text.points;
  if (n == 0 || !text.boundary.empty())
    throw InputError("conflict", R"("periodic" goes with "points", in place of "boundary".)", "/periodic");
  for (int v = 0; v < length(text.variables); ++v) {
    const auto at = [&](int k) { return problem.state[v * n + (k + kGhosts * (n - 1)) % n]; };
    within(fmt::format("/variables/{}", v), [&] {
      scope.define(text.variables[v], {make_vector(n + 2 * kGhosts, at), 1 - kGhosts});
    });
  }
  problem.has_variation = problem.size == n;
}

/// A kick is one Euler step of the perturbation, which is exact if that does not change what it depends on.
void split_off_flow(OdeProblem& p) {
  Vector at_zero = p.state;
  at_zero.resize(p.graph.variables());
  const std::vector<Gradient> rows = gradients(p.graph, p.flow);
  const Vector rates = make_vector(p.size, [&](int k) { return rows[k].contains(p.size) ? rows[k].at(p.size) : 0; });
  p.perturbation = p.rhs - substitute(p.graph, rates, at_zero);
  // A general point, where nothing vanishes by chance.
  Vector point =
      make_vector(p.graph.variables(), [&](int k) { return k < p.size ? p.initial[k] + 0.01 * std::sqrt(k + 2) : 0; });
  const auto differs = [](const Vector& a, const Vector& b) {
    return !(largest_magnitude(a - b) <= 1e-9 * (1 + largest_magnitude(a)));
  };
  const Vector start(point.begin(), point.begin() + p.size), kick = substitute(p.graph, p.perturbation, point);
  if (differs(start, substitute(p.graph, p.flow, point)))
    throw InputError("conflict", "At t = 0 the flow must give the variables themselves.", "/flow");
  for (int k = 0; k < p.size; ++k) point[k] += 0.1 * kick[k] / (1e-300 + largest_magnitude(kick));
  if (differs(kick, substitute(p.graph, p.perturbation, point))) {
    throw InputError("conflict",
                     "The equations less the flow's own must be a kick, which does not change what it depends on.",
                     "/flow");
  }
}

void define_variables(const ProblemText& text, OdeProblem& problem, ProblemScope& scope) {
  if (text.is_periodic) return define_periodic_grid(text, problem, scope);
  if (text.points) {
    if (text.variables.size() != 1 || text.boundary.size() != 2) {
      throw InputError("wrong_shape", R"(A grid has one variable, and "boundary" holds its two end values.)",
                       "/points");
    }
    Vector entries = problem.state;
    entries.insert(entries.begin(), within("/boundary/0", [&] { return scope.read(text.boundary[0]); }));
    entries.push_back(within("/boundary/1", [&] { return scope.read(text.boundary[1]); }));
    return within("/variables/0", [&] { scope.define(text.variables[0], {entries, 0}); });
  }
  const int count = length(text.variables);
  for (int k = 0; k < count; ++k)
    within(fmt::format("/variables/{}", k), [&] { scope.define(text.variables[k], problem.state[k]); });
  if (!text.velocities.empty() && 2 * length(text.velocities) != problem.size) {
    throw InputError("wrong_shape", R"("velocities" goes with "acceleration", and names one for each variable.)",
                     "/velocities");
  }
  for (int k = 0; k < length(text.velocities); ++k) {
    within(fmt::format("/velocities/{}", k), [&] { scope.define(text.velocities[k], problem.state[count + k]); });
  }
}

void read_equations(const ProblemText& text, OdeProblem& p, ProblemScope& scope) {
  p.is_split = !text.stiff.empty() || !text.nonstiff.empty();
  if (!text.rhs.empty() + p.is_split + !text.acceleration.empty() + !text.hamiltonian.empty() != 1) {
    throw InputError("missing_key",
                     R"(Give exactly one of "rhs", "stiff" with "nonstiff", "acceleration" and "hamiltonian".)",
                     "/rhs");
  }
  const int half = p.size / 2;
  if (p.is_split) {
    p.terms = {scope.read("stiff", text.stiff, p.size), scope.read("nonstiff", text.nonstiff, p.size)};
    p.rhs = make_vector(p.size, [&](int k) { return p.terms[0][k] + p.terms[1][k]; });
    return;
  }
  if (!text.rhs.empty()) {
    p.rhs = scope.read("rhs", text.rhs, p.size);
  } else if (!text.acceleration.empty()) {
    p.rhs.assign(p.state.begin() + half, p.state.end());
    append(p.rhs, scope.read("acceleration", text.acceleration, half));
  } else {
    if (p.size % 2)
      throw InputError("wrong_shape", "A Hamiltonian's variables are its positions and then as many momenta.",
                       "/variables");
    p.energy = {within("/hamiltonian", [&] { return scope.read(text.hamiltonian); })};
    Gradient slope = gradients(p.graph, p.energy)[0];
    p.rhs = make_vector(p.size, [&](int k) { return k < half ? slope[half + k] : -slope[k - half]; });
  }
  p.terms = {p.rhs};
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

OdeProblem::OdeProblem(const ProblemText& text)
    : size(std::max(1, text.points) * length(text.variables) * (text.acceleration.empty() ? 1 : 2)) {
  if (size < 1 || size > limits::kEquations) {
    throw InputError("out_of_range", fmt::format("A problem has 1 to {} equations.", limits::kEquations), "/variables");
  }
  ProblemScope scope(text, *this);
  for (const auto& definition : text.parameters) {
    within("/parameters/" + definition.first, [&] { scope.define(definition.first, scope.read(definition.second)); });
  }
  if (text.span.size() != 2) throw InputError("wrong_shape", "span is [start, end].", "/span");
  start = within("/span/0", [&] { return scope.read(text.span[0]).value(); });
  end = within("/span/1", [&] { return scope.read(text.span[1]).value(); });
  if (!(end > start)) throw InputError("out_of_range", "The span must end after it starts.", "/span");
  if (!text.delay.empty()) delay = within("/delay", [&] { return scope.read(text.delay).value(); });
  if (!text.delay.empty() && !(delay > 0)) throw InputError("out_of_range", "The delay must be positive.", "/delay");

  state = make_vector(size, [&](int) { return graph.variable(); });
  within("/parameters/t", [&] { scope.define("t", graph.variable()); });
  if (delay > 0) scope.delayed_state = make_vector(size, [&](int) { return graph.variable(); });
  define_variables(text, *this, scope);
  for (const auto& definition : text.definitions) {
    within("/definitions/" + definition.first, [&] { scope.define(definition.first, scope.read(definition.second)); });
  }
  read_equations(text, *this, scope);
  if (!text.energy.empty()) energy = {within("/energy", [&] { return scope.read(text.energy); })};
  for (const Expr& value : scope.read("initial", text.initial, size)) initial.push_back(constant(value, "/initial"));
  if (!text.exact.empty()) exact = scope.read("exact", text.exact, size);
  history = !text.history.empty() ? scope.read("history", text.history, size)
            : exact.empty()       ? Vector(initial.begin(), initial.end())
                                  : exact;
  if (!depends_only_on(graph, exact, size, size + 1))
    throw InputError("not_constant", "exact may depend on t only.", "/exact");
  if (!depends_only_on(graph, history, size, size + 1))
    throw InputError("not_constant", "history may depend on t only.", "/history");
  if (!text.flow.empty()) {
    flow = scope.read("flow", text.flow, size);
    if (!text.mass.empty() || delay > 0)
      throw InputError("conflict", R"("flow" goes with neither "mass" nor "delay".)", "/flow");
    split_off_flow(*this);
  }
  if (!text.mass.empty()) apply_mass_matrix(*this, read_mass(text, size, scope));
}

std::vector<std::string> OdeProblem::doubts() {
  constexpr double kTolerance = 1e-6;  // initial values are often given to a few digits
  if (exact.empty()) return {};
  Vector at_start(graph.variables());
  at_start[size] = start;
  const Vector values = substitute(graph, exact, at_start);
  for (int k = 0; k < size; ++k) {
    const Real& value = values[k].value();
    if (abs(value - initial[k]) <= kTolerance * std::max<Real>(1, abs(value))) continue;
    return {fmt::format(
        "Component {} of `exact` is {} at t = {}, but `initial` is {}. The errors measure that disagreement.", k + 1,
        value.str(8), start.str(8), initial[k].str(8))};
  }
  return {};
}

Vector OdeProblem::part(Part which) const {
  if (which == Part::kPerturbation) return perturbation;
  if (which == Part::kWhole) return rhs;
  if (which.is_term()) return which.term_number() < length(terms) ? terms[which.term_number()] : Vector(size);
  const int half = size / 2;
  return make_vector(size, [&](int k) {
    if ((k >= half) != (which == Part::kMomentum)) return Expr();
    return rhs[which == Part::kAcceleration ? half + k : k];
  });
}

std::string OdeProblem::lacks(Demand demand) {
  if (demand == Demand::kFirstOrder || demand == Demand::kSplit) return "";
  if (demand == Demand::kTwoFlows && !flow.empty()) return "";
  if (demand == Demand::kLinear) {
    for (const Gradient& row : gradients(graph, rhs)) {
      const auto is_fixed = [&](const auto& entry) { return entry.first < size && entry.second.is_constant(); };
      if (!std::ranges::all_of(row, is_fixed)) return "a linear problem with constant coefficients";
    }
    return "";
  }
  const int half = size / 2;
  if (size % 2) return "positions followed by as many momenta";
  if (demand == Demand::kPartitioned) return "";
  const auto velocity = std::span(rhs).first(half), force = std::span(rhs).last(half);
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
