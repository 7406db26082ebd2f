#include "optimizer/ode/problem_variables.h"

#include <fmt/format.h>

#include <algorithm>

namespace stagecraft {
namespace {

/// The variables, and then the velocities if they have names.
ProblemText::Texts all_names(const ProblemText& text) {
  ProblemText::Texts names = text.variables;
  names.insert(names.end(), text.velocities.begin(), text.velocities.end());
  return names;
}

Vector array_of(const OdeProblem& problem, int variable) {
  const auto first = problem.state.begin() + static_cast<ptrdiff_t>(variable) * problem.array_length;
  return {first, first + problem.array_length};
}

Value periodic_array(const Vector& entries) {
  constexpr int kGhosts = 5;  // as far as a stencil may reach round either end
  const int n = length(entries);
  return {make_vector(n + 2 * kGhosts, [&](int k) { return entries[(k + kGhosts * (n - 1)) % n]; }), 1 - kGhosts};
}

/// A boundary value may name the points inside, as a condition on the slope does.
void add_boundaries(const ProblemText& text, const OdeProblem& problem, ProblemScope& scope) {
  if (text.boundary.size() != 2 * text.variables.size()) {
    throw InputError("wrong_shape", R"("boundary" holds two end values for each variable of a grid.)", "/boundary");
  }
  const Vector ends = make_vector(length(text.boundary), [&](int k) {
    return within(fmt::format("/boundary/{}", k), [&] { return scope.read(text.boundary[k]); });
  });
  for (int v = 0; v < length(text.variables); ++v) {
    Vector entries{ends[2 * v]};
    append(entries, array_of(problem, v));
    entries.push_back(ends[2 * v + 1]);
    scope.replace(text.variables[v], {entries, 0});
  }
}

/// The components that a key of "set" names: a variable, a whole array, or one entry of it.
std::vector<int> components_named(const std::string& key, const ProblemText& text, const OdeProblem& problem,
                                  ProblemScope& scope) {
  const ProblemText::Texts names = all_names(text);
  std::vector<int> components;
  if (const auto named = std::ranges::find(names, key); named != names.end()) {
    for (int k = 0; k < problem.array_length; ++k)
      components.push_back(static_cast<int>(named - names.begin()) * problem.array_length + k);
    return components;
  }
  const Expr entry = key.find('[') == std::string::npos ? Expr() : scope.read(key);
  const auto found = std::ranges::find_if(problem.state, [&](const Expr& y) { return y.same_as(entry); });
  if (found == problem.state.end())
    throw InputError("bad_name",
                     fmt::format("An event sets variables, and {} is none. {}", quote(key), suggestion(key, names)));
  return {static_cast<int>(found - problem.state.begin())};
}

/// A comparison stands for the crossing that makes it true.
void read_crossing(const ProblemText::Event& given, ProblemScope& scope, Event& event) {
  const Syntax syntax = scope.parse(given.when);
  const bool is_condition =
      syntax.kind == Syntax::Kind::kCall && syntax.text.find_first_of("<>= ") != std::string::npos;
  event.direction = given.direction;
  if (!is_condition) {
    event.when = scope.read(given.when);
  } else if (syntax.text.find(' ') == std::string::npos && syntax.text != "!=" &&
             (given.direction == 0 || syntax.text == "==")) {
    event.when = scope.scalar(syntax.operands[0]) - scope.scalar(syntax.operands[1]);
    if (syntax.text != "==") event.direction = syntax.text.starts_with('>') ? 1 : -1;
  } else {
    throw InputError("bad_expression",
                     R"("when" is an expression that crosses zero, or one comparison without a "direction".)");
  }
  if (event.when->is_constant()) throw InputError("not_applicable", "This is a constant, so it never crosses zero.");
}

Event read_event(const ProblemText::Event& given, const ProblemText& text, const OdeProblem& problem,
                 ProblemScope& scope) {
  Event event{.when = {},
              .times = within("/at", [&] { return scope.read_numbers(given.at); }),
              .targets = {},
              .values = {},
              .stops = given.stop};
  std::sort(event.times.begin(), event.times.end());
  if (!given.when.empty()) within("/when", [&] { read_crossing(given, scope, event); });
  for (const auto& assignment : given.set) {
    within("/set/" + assignment.first, [&] {
      for (const int component : components_named(assignment.first, text, problem, scope)) {
        if (text.points) scope.replace("i", Expr(component % text.points + 1));
        event.targets.push_back(component);
        event.values.push_back(scope.read(assignment.second));
      }
    });
  }
  return event;
}

}  // namespace

void define_variables(const ProblemText& text, OdeProblem& problem, ProblemScope& scope) {
  if (text.is_periodic && (text.points == 0 || !text.boundary.empty()))
    throw InputError("conflict", R"("periodic" goes with "points", in place of "boundary".)", "/periodic");
  if (!text.velocities.empty() && (text.acceleration.empty() || text.velocities.size() != text.variables.size())) {
    throw InputError("wrong_shape", R"("velocities" goes with "acceleration", and names one for each variable.)",
                     "/velocities");
  }
  const ProblemText::Texts names = all_names(text);
  for (int v = 0; v < length(names); ++v) {
    const int count = length(text.variables);
    const Vector entries = array_of(problem, v);
    within(v < count ? fmt::format("/variables/{}", v) : fmt::format("/velocities/{}", v - count), [&] {
      if (text.points == 0) return scope.define(names[v], Value(entries[0]));
      scope.define(names[v], text.is_periodic ? periodic_array(entries) : Value(entries));
    });
  }
  if (text.points && !text.boundary.empty()) add_boundaries(text, problem, scope);
  problem.has_variation = text.is_periodic && problem.size == text.points;
}

std::vector<Event> read_events(const ProblemText& text, const OdeProblem& problem, ProblemScope& scope) {
  std::vector<Event> events;
  for (const ProblemText::Event& given : text.events)
    events.push_back(
        within(fmt::format("/events/{}", events.size()), [&] { return read_event(given, text, problem, scope); }));
  return events;
}

}  // namespace stagecraft
