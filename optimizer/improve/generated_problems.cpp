#include "optimizer/improve/generated_problems.h"

#include <fmt/format.h>

#include "conditions/core/error.h"

namespace stagecraft {
namespace {

/// A problem in the variables y0, y1, …, as it is being written. Arguments are drawn one statement at a time, since
/// compilers differ in the order in which they evaluate a call's.
class Draft {
 public:
  using Range = std::pair<double, double>;

  Draft(std::string kind, int size, Random& source) : random(source), n(size) {
    text.name = std::move(kind);
    for (int i = 0; i < size; ++i) text.variables.push_back(y(i));
  }

  std::string y(int i) const { return fmt::format("y{}", (i % n + n) % n); }
  /// Fills each {} of the pattern with a number from its range. A positive range is drawn from in logarithms.
  std::string fill(std::string pattern, std::initializer_list<Range> ranges) {
    for (const auto& [low, high] : ranges) {
      const double value = low > 0 ? random.log_uniform(low, high) : random.uniform(low, high);
      pattern.replace(pattern.find("{}"), 2, fmt::format("({:.4g})", value));
    }
    return pattern;
  }
  std::string number(double low, double high) { return fill("{}", {{low, high}}); }
  /// A name for a number that several equations share.
  std::string parameter(double low, double high) {
    text.parameters.emplace_back(fmt::format("p{}", text.parameters.size()), number(low, high));
    return text.parameters.back().first;
  }
  std::string forcing() { return random.below(3) ? "" : fill(" + {}*cos({}*t)", {{0.1, 0.8}, {0.5, 2}}); }

  ProblemText finish(Range initial, Range end) {
    const size_t count = text.acceleration.empty() ? n : 2 * n;
    while (text.initial.size() < count) text.initial.push_back(number(initial.first, initial.second));
    text.span = {"0", number(end.first, end.second)};
    return text;
  }

  Random& random;
  int n;
  ProblemText text;
};

// ---- Nonstiff

/// Quadratic terms that conserve energy, with forcing and damping, as in truncated models of convection.
ProblemText convection(Random& random) {
  Draft d("convection", 3 + random.below(4), random);
  d.text.rhs.resize(d.n);
  for (int i = 0; i < d.n; ++i) d.text.rhs[i] = d.fill("{} - {}*" + d.y(i), {{-1, 4}, {0.1, 1}});
  for (int i = 0; i < d.n; ++i) {
    const std::string product = d.parameter(0.3, 1.5) + "*" + d.y(i - 1) + "*";
    d.text.rhs[i] += " + " + product + d.y(i + 1);
    d.text.rhs[(i + 1) % d.n] += " - " + product + d.y(i);
  }
  return d.finish({-3, 3}, {4, 10});
}

ProblemText populations(Random& random) {
  Draft d("populations", 2 + random.below(3), random);
  const std::string satiety = random.below(2) ? "0" : d.parameter(0.2, 1.5);
  const auto eaten = [&](int i) { return d.y(i) + "/(1 + " + satiety + "*" + d.y(i) + ")"; };
  for (int i = 0; i < d.n; ++i) {
    std::string rate = i == 0 ? d.fill("{} - {}*y0", {{0.8, 2}, {0.003, 0.3}})
                              : d.fill("{}*" + eaten(i - 1) + " - {}", {{0.7, 2}, {0.2, 0.9}});
    if (i + 1 < d.n) rate += d.fill(" - {}*" + d.y(i + 1) + "/(1 + " + satiety + "*" + d.y(i) + ")", {{0.5, 2}});
    d.text.rhs.push_back(d.y(i) + "*(" + rate + ")");
  }
  return d.finish({0.3, 2.5}, {10, 30});
}

ProblemText oscillators(Random& random) {
  Draft d("oscillators", 1 + random.below(3), random);
  const int law = random.below(3);
  const auto force = [&](const std::string& x) {
    return law == 0 ? "sin(" + x + ")" : law == 1 ? "(" + x + " + (" + x + ")^3)" : "(exp(" + x + ") - 1)";
  };
  for (int i = 0; i < d.n; ++i) {
    std::string sum = d.fill("-{}*" + force(d.y(i)), {{0.4, 2}});
    if (d.n > 1)
      sum += " + 0.5*(" + force(d.y(i + 1) + " - " + d.y(i)) + " - " + force(d.y(i) + " - " + d.y(i - 1)) + ")";
    d.text.acceleration.push_back(sum + d.forcing());
  }
  return d.finish({-1.2, 1.2}, {10, 30});
}

ProblemText orbit(Random& random) {
  Draft d("orbit", 2, random);
  const std::string power = random.below(2) ? "1.5" : d.parameter(1, 1.6), flattening = d.parameter(1e-4, 2e-2);
  d.text.definitions = {{"r2", "y0^2 + y1^2"}, {"pull", "1/r2^" + power + " + " + flattening + "/r2^2"}};
  d.text.acceleration = {"-pull*y0", "-pull*y1"};
  d.text.initial = {"1", "0", d.number(-0.3, 0.3), d.number(0.5, 1.2)};
  return d.finish({}, {6, 18});
}

/// A light body near two heavy ones, in the frame that turns with them.
ProblemText three_bodies(Random& random) {
  Draft d("three bodies", 4, random);
  const std::string m = d.parameter(0.003, 0.2);
  d.text.definitions = {{"near", "(1 - " + m + ")/((y0 + " + m + ")^2 + y1^2 + 1e-3)^1.5"},
                        {"far", m + "/((y0 + " + m + " - 1)^2 + y1^2 + 1e-3)^1.5"}};
  d.text.rhs = {"y2", "y3", "y0 + 2*y3 - near*(y0 + " + m + ") - far*(y0 + " + m + " - 1)",
                "y1 - 2*y2 - (near + far)*y1"};
  d.text.initial = {d.number(-0.8, -0.4), "0", d.number(-0.2, 0.2), d.number(-0.8, -0.1)};
  return d.finish({}, {4, 10});
}

ProblemText limit_cycle(Random& random) {
  Draft d("limit cycle", 2, random);
  d.text.rhs = {"y1", d.fill("{}*(1 - y0^2)*y1 - y0 - {}*y0^3", {{0.3, 4}, {0.01, 0.5}}) + d.forcing()};
  if (random.below(2))
    d.text.rhs = {d.fill("{}*(y0 - y0^3/3 - y1)", {{1, 6}}),
                  d.fill("{}*(y0 + {} - {}*y1)", {{0.2, 1}, {-0.5, 0.5}, {0.1, 0.7}})};
  return d.finish({-2, 2}, {10, 25});
}

/// Mass action among random species, with inflow and decay. Rates lie between 0.3 and `fastest`.
Draft reactions(Random& random, double fastest) {
  Draft d("reactions", 3 + random.below(4), random);
  for (int i = 0; i < d.n; ++i) d.text.rhs.push_back(d.fill("{} - {}*" + d.y(i), {{0.003, 0.5}, {0.02, 0.5}}));
  for (int i = 0; i < d.n + 1; ++i) {
    const int to = (i + 1 + random.below(d.n - 1)) % d.n, kind = random.below(4), partner = random.below(d.n);
    const std::string factors[] = {"1", d.y(to), d.y(to) + "^2", d.y(partner)};
    const std::string rate = d.parameter(i == 0 ? fastest / 3 : 0.3, fastest) + "*" + d.y(i) + "*" + factors[kind];
    d.text.rhs[i % d.n] += " - " + rate;
    d.text.rhs[to] += " + " + rate;
    if (kind == 3) d.text.rhs[partner] += " - " + rate;
  }
  return d;
}

ProblemText slow_reactions(Random& random) { return reactions(random, 3).finish({0.05, 2}, {5, 20}); }

ProblemText autocatalysis(Random& random) {
  Draft d("autocatalysis", 2, random);
  const std::string rate = "(" + d.parameter(0.01, 0.1) + " + y0^2)*y1";
  d.text.rhs = {d.fill(rate + " - y0 + {}", {{0.01, 0.15}}), d.fill("{} - " + rate, {{0.4, 0.9}})};
  return d.finish({0.3, 2}, {15, 40});
}

ProblemText neurons(Random& random) {
  Draft d("neurons", 3 + random.below(4), random);
  for (int i = 0; i < d.n; ++i) {
    std::string sum = d.fill("-{}*" + d.y(i) + " + {}*tanh(" + d.y(i - 1) + ") - {}*tanh(" + d.y(i + 1) + ")",
                             {{0.3, 1.2}, {1, 3}, {1, 3}});
    sum += d.fill(" + {}*tanh(" + d.y(i + random.below(3)) + ")", {{-1, 2.5}});
    d.text.rhs.push_back(sum + d.forcing());
  }
  return d.finish({-1.5, 1.5}, {6, 20});
}

ProblemText genes(Random& random) {
  Draft d("genes", 3 + 2 * random.below(2), random);
  const std::string hill = std::to_string(2 + random.below(3));
  for (int i = 0; i < d.n; ++i)
    d.text.rhs.push_back(d.fill("{}/(1 + " + d.y(i - 1) + "^" + hill + ") - {}*" + d.y(i), {{3, 15}, {0.5, 1.5}}));
  return d.finish({0.2, 4}, {10, 25});
}

ProblemText driven_linear(Random& random) {
  Draft d("driven linear", 2 + random.below(3), random);
  for (int i = 0; i < d.n; ++i) d.text.rhs.push_back(d.fill("-{}*" + d.y(i), {{0.01, 0.6}}));
  for (int i = 0; i + 1 < d.n; ++i) {
    const std::string coupling = d.parameter(0.5, 3);
    d.text.rhs[i] += " + " + coupling + "*" + d.y(i + 1) + d.forcing();
    d.text.rhs[i + 1] += d.fill(" - " + coupling + "*(1 + {}*sin({}*t))*" + d.y(i), {{0.01, 0.6}, {0.3, 2}});
  }
  return d.finish({-2, 2}, {8, 20});
}

ProblemText spinning_top(Random& random) {
  Draft d("spinning top", 3, random);
  d.text.rhs = {d.fill("{}*y1*y2", {{0.4, 2}}), d.fill("-{}*y0*y2", {{0.7, 2.5}}), d.fill("{}*y0*y1", {{0.2, 1}})};
  d.text.rhs[2] += d.forcing();
  return d.finish({0.3, 1.3}, {8, 20});
}

// ---- Stiff

/// Moves the first `count` equations into the stiff part, for additive methods.
ProblemText split(ProblemText text, size_t count) {
  for (size_t i = 0; i < text.rhs.size(); ++i) {
    text.stiff.push_back(i < count ? text.rhs[i] : "0");
    text.nonstiff.push_back(i < count ? "0" : text.rhs[i]);
  }
  text.rhs.clear();
  return text;
}

ProblemText fast_reactions(Random& random) {
  return reactions(random, random.log_uniform(1e2, 1e5)).finish({0.01, 1.5}, {5, 100});
}

/// A nonstiff problem in which one variable is seen through a fast lag.
ProblemText lagged(Random& random) {
  constexpr ProblemText (*kSlow[])(Random&) = {populations, limit_cycle, autocatalysis, spinning_top, genes};
  ProblemText text = kSlow[random.below(std::size(kSlow))](random);
  text.name = "lagged " + text.name;
  text.variables[0] = "source";
  text.variables.insert(text.variables.begin(), "y0");
  text.initial.insert(text.initial.begin(), text.initial[0]);
  const char* gain = random.below(2) ? "" : "*(1 + y1^2)";
  text.rhs.insert(text.rhs.begin(), fmt::format("{:.4g}*(source - y0){}", random.log_uniform(2e2, 1e5), gain));
  text.span[1] += "/2";
  return split(text, 1);
}

ProblemText relaxation(Random& random) {
  Draft d("relaxation", 2, random);
  d.text.rhs = {d.fill("{}*(y0 - y0^3/3 - y1)", {{1e2, 1e5}}), d.fill("y0 + {} - {}*y1", {{-0.4, 0.4}, {0.01, 0.6}})};
  if (random.below(2)) d.text.rhs = {"y1", d.fill("{}*((1 - y0^2)*y1 - y0)", {{1e2, 1e5}})};
  d.text.initial = {d.number(1.6, 2.2), d.number(-0.7, 0)};
  return d.finish({}, {0.6, 4});
}

ProblemText driven_decay(Random& random) {
  Draft d("driven decay", 2, random);
  d.text.rhs = {d.fill("-{}*(y0 + {}*y0^3 - sin({}*t) - {}*y1^2)", {{1e2, 1e5}, {0.01, 0.5}, {0.5, 3}, {-1, 1}}),
                d.fill("{}*y0 - {}*y1", {{-1, 1}, {0.2, 2}})};
  return split(d.finish({-1, 1}, {3, 10}), 1);
}

ProblemText diffusion(Random& random) {
  Draft d("diffusion", 6 + random.below(3), random);
  const std::string spread = d.parameter(10, 300), growth = d.parameter(1, 8);
  const std::string edge = d.fill("({} + {}*sin({}*t))", {{0.2, 1}, {0.01, 0.5}, {0.5, 3}});
  const std::string power = random.below(2) ? "" : "^2";
  for (int i = 0; i < d.n; ++i) {
    const std::string left = i > 0 ? d.y(i - 1) : edge, right = d.y(std::min(i + 1, d.n - 1));
    d.text.stiff.push_back(spread + "*(" + left + " - 2*" + d.y(i) + " + " + right + ")");
    d.text.nonstiff.push_back(growth + "*" + d.y(i) + "*(1 - " + d.y(i) + power + ")");
  }
  return d.finish({0.05, 0.3}, {2, 8});
}

/// A fast equilibrium that slow reactions drain.
ProblemText binding(Random& random) {
  Draft d("binding", 3, random);
  const std::string speed = d.parameter(1e2, 1e5), turnover = d.parameter(0.1, 1);
  d.text.definitions = {{"flux", d.fill(speed + "*(y1*y2 - {}*y0)", {{0.03, 1}})}};
  d.text.rhs = {"flux - " + turnover + "*y0", d.fill("-flux - {}*y1^2", {{0.003, 0.3}}), "-flux + " + turnover + "*y0"};
  return d.finish({0.1, 2}, {8, 60});
}

ProblemText of_kinds(std::initializer_list<ProblemText (*)(Random&)> kinds, int number, Random& random) {
  ProblemText text = kinds.begin()[number % length(kinds)](random);
  text.name += fmt::format(" {}", number + 1);
  // Their variables are of order one, and users' solvers run such problems with equal tolerances.
  text.scale = {"1"};
  return text;
}

}  // namespace

ProblemText nonstiff_problem(int number, Random& random) {
  return of_kinds({convection, populations, oscillators, orbit, limit_cycle, slow_reactions, neurons, three_bodies,
                   autocatalysis, genes, driven_linear, spinning_top},
                  number, random);
}

ProblemText stiff_problem(int number, Random& random) {
  return of_kinds({fast_reactions, lagged, relaxation, driven_decay, diffusion, binding, fast_reactions}, number,
                  random);
}

}  // namespace stagecraft
