#include "optimizer/verify/repair.h"

#include <fmt/format.h>

#include "conditions/analysis/recognition.h"
#include "optimizer/numerics/least_squares.h"
#include "optimizer/numerics/normal_equations.h"
#include "optimizer/verify/refinement.h"

namespace stagecraft {
namespace {

/// How much an attempt may change. Each is tried only if the one before fails.
struct Freedom {
  bool changes_exact_entries = false;  // but never whole numbers
  bool drops_properties = false;
};

class Attempt {
 public:
  Attempt(const Method& method, Analysis& given, Shape shape, Freedom freedom)
      : method_(method), rounding_(method), given_(given), freedom_(freedom), model_(std::move(shape)) {
    choose_unknowns();
    model_.add_order_conditions(Formula::kMain, {});
    if (model_.shape().embedded_order) model_.add_order_conditions(Formula::kEmbedded, {});
    model_.equate(method.family->normalization(model_.coefficients()));
    if (!freedom.drops_properties) keep_properties();
  }

  /// Fixes each free parameter at a fraction within `distance` of it.
  void round_free_parameters(double distance) {
    const Coefficients& c = model_.coefficients();
    Vector choices = c.has("c") ? c.vector("c") : Vector();
    append(choices, c.entries());
    const Problem problem(model_, {.axes = choices}, 1e300);
    const ResidualSystem& system = problem.solution_set;
    LeastSquares(problem.variables, system).solve(x_, {.damping = 1e-6});
    Evaluator<double> evaluator(system.tape);
    Point values(system.tape.outputs()), jacobian(values.size() * x_.size());
    evaluator.values(x_.data(), values.data());
    evaluator.jacobian(jacobian.data());
    const auto row = [&](int k) { return jacobian.begin() + static_cast<ptrdiff_t>(k * x_.size()); };
    Point held(row(0), row(system.equalities));
    int rank = RankRevealing(held, length(x_), 1e-8).rank();
    for (int k = system.equalities; k < length(values) && rank < length(x_); ++k) {
      held.insert(held.end(), row(k), row(k + 1));
      if (RankRevealing(held, length(x_), 1e-8).rank() == rank) continue;
      ++rank;
      model_.equate(choices[k - system.equalities] - evaluate_number(nearby_fraction(values[k], distance)));
    }
  }

  std::optional<Repair> solve(int digits, const StopCheck& stop) {
    const Problem problem(model_, {}, 1e300);
    // With little damping each step is the least-norm one, so the total change is the least to first order.
    LeastSquares solver(problem.variables, problem.feasibility);
    if (solver.solve(x_, {.damping = 1e-6}, stop).residual > 1e-9) return std::nullopt;
    const int working = std::max(digits, 40);
    const auto refined = refine_point(problem, x_, working, stop);
    if (!refined) return std::nullopt;
    const Coefficients coefficients = coefficients_at(problem, refined->x, working);
    Repair result{{.method = Method::from(coefficients, digits), .residual = refined->residual.str(1)},
                  largest_magnitude(coefficients.entries() - given_.given().entries())};
    const Precision precision(Analysis::kDigits);
    Analysis analysis(coefficients, std::pow(10.0, 2 - std::min(working, 80)));
    if (analysis.order() < model_.shape().order) return std::nullopt;
    Candidate& candidate = result.candidate;
    candidate.method.name = method_.name;
    candidate.method.source = method_.source;
    candidate.metrics = measure_all(analysis);
    candidate.objectives = {double(analysis.measure("a_ss").value_or(0))};
    candidate.dimension = solution_set_dimension(problem, x_);
    note_losses(analysis, candidate.notes);
    if (freedom_.changes_exact_entries) candidate.notes.emplace_back("Entries that looked exact had to change too.");
    return result;
  }

 private:
  void note_losses(Analysis& refined, std::vector<std::string>& notes) {
    if (method_.low_storage) notes.emplace_back("Only the tableau is refined, so low_storage is left out.");
    for (const Metric& metric : method_.family->metrics()) {
      if (!metric.parameters.empty()) continue;
      const Measurement before = model_.shape().needs(metric.name) ? Real(1) : given_.measure(metric);
      const Measurement after = refined.measure(metric);
      if (!before || !after) continue;
      if (metric.type == Metric::Type::kBoolean && *after < *before) {
        notes.push_back(
            fmt::format("The method was {} within its precision, and the refined one is not.", metric.name));
      } else if ((metric.at_least || metric.type == Metric::Type::kInteger) && metric.name != "evaluations" &&
                 *after < 0.99 * *before) {
        notes.push_back(fmt::format("{} falls from {} to {}.", metric.name, before->str(4), after->str(4)));
      }
    }
  }

  bool may_change(const std::string& block, int position, const Real& value) const {
    if (freedom_.changes_exact_entries) return floor(value) != value;
    return !given_.is_exact() && !rounding_.blocks.at(block)[position].looks_exact;
  }

  void choose_unknowns() {
    const Coefficients values = method_.evaluate();
    Coefficients c{method_.family, {}, values.flags};
    std::map<Real, Expr> by_magnitude;  // equal entries stay equal
    std::vector<std::tuple<std::string, int, Expr>> nodes;
    for (const auto& [name, texts] : method_.blocks) {
      Value block = values.blocks.at(name);
      const bool derived = method_.family->block(name).role == Block::Role::kDerived;
      for (int k = 0; k < length(texts); ++k) {
        const Real value = block.entries[k].value();
        if (derived && !may_change(name, k, value) && (texts[k].size() < 12 || !Decimal::read(texts[k])))
          nodes.emplace_back(name, k, value);
        if (derived || !may_change(name, k, value)) continue;
        if (!by_magnitude.contains(abs(value))) {
          by_magnitude[abs(value)] = model_.unknown(0, 0);
          x_.push_back(double(abs(value)));
        }
        block.entries[k] = (value < 0 ? -1 : 1) * by_magnitude[abs(value)];
      }
      if (!derived) c.blocks[name] = block;
    }
    method_.family->complete(c);
    model_.set_coefficients(c);
    model_.set_origin("exact nodes");
    for (const auto& [name, k, value] : nodes) {
      if (!c.vector(name)[k].is_constant() && !freedom_.drops_properties) model_.equate(c.vector(name)[k] - value);
    }
  }

  /// Those that are equations. Inequalities are checked afterwards.
  void keep_properties() {
    for (const std::string& property : model_.shape().require) {
      model_.set_origin(property);
      method_.family->metric(property)->require(model_);
    }
    for (const Metric& metric : method_.family->metrics()) {
      if (metric.type != Metric::Type::kInteger || !metric.at_least) continue;
      const Real order = given_.measure(metric).value_or(0);
      // Stage order implies as much weak stage order.
      const bool is_implied = metric.name == "weak_stage_order" && order <= given_.measure("stage_order").value_or(0);
      if (order <= 1 || !isfinite(order) || is_implied) continue;
      model_.set_origin(metric.name);
      metric.at_least(model_, {}, order);
    }
    model_.inequalities.clear();
    std::erase_if(model_.equalities, [](const Constraint& c) { return !c.defines_set; });
    x_.resize(model_.unknowns.size());
  }

  const Method& method_;
  Rounding rounding_;
  Analysis& given_;
  Freedom freedom_;
  Model model_;
  Point x_;
};

/// A table is often computed from a parameter that has fewer digits than the rest, such as a short diagonal. The
/// properties that the exact parameter would give then hold only to those digits.
double tolerance_of_shortest_entry(const Method& method) {
  constexpr double kCoarsest = 1e-6;  // a shorter parameter was chosen, not rounded
  double radius = 0;
  const Rounding rounding(method);
  for (const auto& block : rounding.blocks) {
    for (const Rounding::Entry& entry : block.second) {
      if (!entry.looks_exact && entry.own_radius < kCoarsest) radius = std::max(radius, entry.own_radius);
    }
  }
  return 10 * radius;
}

Shape shape_of(const Method& method, Analysis& given, int order, int embedded_order) {
  Shape shape{&given.family(), given.coefficients().size(), order, embedded_order, "given"};
  const double coarse = tolerance_of_shortest_entry(method);
  std::optional<Analysis> lenient;
  if (coarse > 10 * given.tolerance()) lenient.emplace(method, coarse);
  for (const Metric& metric : given.family().metrics()) {
    if (!metric.require || (!embedded_order && metric.name.starts_with("embedded_"))) continue;
    if (given.is_as_written(metric.name) || (lenient && lenient->is_as_written(metric.name)))
      shape.require.push_back(metric.name);
  }
  return shape;
}

}  // namespace

std::optional<Repair> rationalize(const Method& method, int order, int embedded_order, const StopCheck& stop) {
  constexpr int kDigits = 80;
  const Precision analyzing(Analysis::kDigits);
  Analysis given(method);
  const Shape shape = shape_of(method, given, order, embedded_order);
  for (const double distance : {1e-3, 1e-2, 1e-4}) {
    std::optional<Repair> result;
    {
      const Precision refining(Problem::working_digits(kDigits));
      Attempt attempt(method, given, shape, Freedom());
      attempt.round_free_parameters(distance);
      result = attempt.solve(kDigits, stop);
    }
    if (!result) continue;
    Analysis analysis(result->candidate.method);
    const std::optional<Method> exact = exact_form(result->candidate.method, analysis);
    const auto has_root = [](const auto& block) { return join(block.second).find("sqrt") != std::string::npos; };
    if (!exact || std::ranges::any_of(exact->blocks, has_root)) continue;
    result->candidate.method = *exact;
    result->candidate.residual = "0";
    return result;
  }
  return std::nullopt;
}

std::optional<Repair> repair(const Method& method, int order, int embedded_order, int digits, const StopCheck& stop) {
  const Precision analyzing(Analysis::kDigits);
  Analysis given(method);
  const Shape shape = shape_of(method, given, order, embedded_order);
  const Precision refining(Problem::working_digits(digits));
  for (const Freedom freedom : {Freedom(), {.drops_properties = true}, {.changes_exact_entries = true}, {true, true}}) {
    try {
      if (auto result = Attempt(method, given, shape, freedom).solve(digits, stop)) return result;
    } catch (const InputError& error) {
      if (error.code() != "conflict") throw;
    }
  }
  return std::nullopt;
}

}  // namespace stagecraft
