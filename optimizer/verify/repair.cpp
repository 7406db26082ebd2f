#include "optimizer/verify/repair.h"

#include <fmt/format.h>

#include <deque>

#include <numeric>
#include "conditions/analysis/recognition.h"
#include "conditions/method/butcher_tableau.h"
#include "conditions/method/interpolant.h"
#include "conditions/metrics/dense_output.h"
#include "optimizer/numerics/least_squares.h"
#include "optimizer/numerics/normal_equations.h"
#include "optimizer/verify/refinement.h"

namespace stagecraft {
namespace {

/// A longer decimal was computed, even if it looks like a round number.
constexpr size_t kShortText = 12;

/// How much an attempt may change. Each is tried only if the one before fails.
struct Freedom {
  bool changes_exact_entries = false;  // but never whole numbers
  bool drops_properties = false;
  bool changes_short_decimals = false;  // such as 0.167, but not 0.25
};

class Attempt {
 public:
  Attempt(const Method& method, Analysis& given, Shape shape, Freedom freedom)
      : method_(method),
        rounding_(method, given.digits_rule()),
        given_(given),
        freedom_(freedom),
        model_(std::move(shape)) {
    choose_unknowns();
    model_.add_order_conditions(Formula::kMain, {});
    if (model_.shape().embedded_order) model_.add_order_conditions(Formula::kEmbedded, {});
    model_.equate(method.family->normalization(model_.coefficients()));
    if (!freedom.drops_properties) keep_properties();
  }

  /// Fixes each free parameter at the number that its digits show, or else at a fraction within `distance` of it.
  void round_free_parameters(double distance, bool allows_square_root) {
    Vector known = nodes_of(given_.given());
    append(known, given_.given().entries());
    const double error = std::max(4 * rounding_.largest, Analysis::kExactTolerance);
    std::vector<std::optional<std::string>> recognized = recognize_numbers(known, error, allows_square_root);
    const Coefficients& c = model_.coefficients();
    Vector choices = nodes_of(c);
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
    std::vector<int> rows(choices.size());
    std::iota(rows.begin(), rows.end(), system.equalities);
    recognized.resize(choices.size());
    std::stable_partition(rows.begin(), rows.end(),
                          [&](int k) { return recognized[k - system.equalities].has_value(); });
    for (const int k : rows) {
      if (rank == length(x_)) break;
      held.insert(held.end(), row(k), row(k + 1));
      if (RankRevealing(held, length(x_), 1e-8).rank() == rank) continue;
      const std::string value = recognized[k - system.equalities].value_or(nearby_fraction(values[k], distance));
      ++rank;
      model_.equate(choices[k - system.equalities] - evaluate_number(value));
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
                  largest_magnitude(coefficients.all_entries() - method_.evaluate().all_entries())};
    const Precision precision(Analysis::kDigits);
    Analysis analysis(coefficients, std::pow(10.0, 2 - std::min(working, 80)));
    if (analysis.order() < model_.shape().order) return std::nullopt;
    Candidate& candidate = result.candidate;
    candidate.method.name = method_.name;
    candidate.method.source = method_.source;
    candidate.method.request = method_.request;
    candidate.metrics = measure_all(analysis);
    candidate.warnings = defects(analysis);
    candidate.objectives = {double(analysis.measure("a_ss").value_or(0))};
    candidate.dimension = solution_set_dimension(problem, x_);
    note_losses(analysis, candidate.notes);
    if (freedom_.changes_exact_entries) candidate.notes.emplace_back("Entries that looked exact had to change too.");
    return result;
  }

 private:
  void note_losses(Analysis& refined, std::vector<std::string>& notes) {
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
    if (freedom_.changes_short_decimals && may_be_short_rounding(method_.blocks.at(block)[position])) return true;
    return !given_.is_exact() && !rounding_.blocks.at(block)[position].looks_exact;
  }

  /// Equal entries stay equal.
  Expr unknown_for(const Real& value) {
    if (!by_magnitude_.contains(abs(value))) {
      by_magnitude_[abs(value)] = model_.unknown(0, 0);
      x_.push_back(double(abs(value)));
    }
    return (value < 0 ? -1 : 1) * by_magnitude_[abs(value)];
  }

  /// The registers' coefficients are the unknowns, and the tableau follows from them.
  void choose_registers(Coefficients& c, const Coefficients& values) {
    const Rounding rounding(method_.low_storage->blocks);
    for (auto& [key, block] : c.registers) {
      for (int k = 0; k < length(block.entries); ++k) {
        const Real value = block.entries[k].value();
        const bool is_rounded = !given_.is_exact() && !rounding.blocks.at(key)[k].looks_exact;
        if (freedom_.changes_exact_entries ? floor(value) != value : is_rounded) block.entries[k] = unknown_for(value);
      }
    }
    const ShuOsher recurrence = *c.recurrence();
    model_.set_origin("low_storage");
    model_.equate(row_sums(recurrence.alpha) - ones(values.size()));
    ButcherTableau::set_rows(c, recurrence.tableau());
    const Vector given = ButcherTableau(values).b, unknown = ButcherTableau(c).b;
    for (int k = 0; k < values.size(); ++k) {
      const Real& weight = given[k].value();
      by_magnitude_.try_emplace(abs(weight), (weight < 0 ? -1 : 1) * unknown[k]);
    }
  }

  static void keep_pattern(Coefficients& c) {
    Matrix rows = ButcherTableau(c).rows();
    for (int i = 0; i < c.size(); ++i) {
      for (int j = 0; j < i - c.storage->band; ++j) rows[i][j] = rows.back()[j];
    }
    ButcherTableau::set_rows(c, rows);
  }

  void choose_interpolant(Coefficients& c) {
    const int order = static_cast<int>(double(given_.measure("dense_order").value_or(0)));
    bool is_exact = x_.empty();
    for (int q = 1; q <= order && is_exact; ++q)
      is_exact = largest_magnitude(dense_residuals(given_.given(), q)) <= Analysis::kExactTolerance;
    if (is_exact) return;
    const Rounding rounding = Rounding::of_interpolant(method_);
    for (auto& [key, block] : c.dense) {
      for (int k = 0; k < length(block.entries); ++k) {
        const Real value = block.entries[k].value();
        const std::string& text = method_.dense.at(key).entries[k];
        const bool is_short = rounding.blocks.at(key)[k].looks_exact && Decimal::read(text) && text.size() < kShortText;
        if (floor(value) != value && (!is_short || freedom_.changes_exact_entries))
          block.entries[k] = unknown_for(value);
      }
    }
    keep_end_stage(c);
  }

  /// The stage f(y₁) repeats the weights, though its table may give them with other digits.
  void keep_end_stage(Coefficients& c) const {
    if (!starts_with_end_stage(given_.given(), given_.rounding())) return;
    const DenseLayout& layout = c.family->info().dense;
    for (const DenseLayout::Stages& stages : layout.matrices)
      std::ranges::copy(c.vector(layout.weights[stages.root].block), c.dense[dense_key(stages.block)].entries.begin());
  }

  void choose_unknowns() {
    const Coefficients values = method_.evaluate();
    Coefficients c = values;
    c.blocks.clear();
    if (!c.registers.empty()) choose_registers(c, values);
    std::vector<std::tuple<std::string, int, Expr>> nodes;
    for (const auto& [name, texts] : method_.blocks) {
      if (c.has(name)) continue;
      Value block = values.blocks.at(name);
      const bool derived = method_.family->block(name).role == Block::Role::kDerived;
      for (int k = 0; k < length(texts); ++k) {
        const Real value = block.entries[k].value();
        if (derived && !may_change(name, k, value) && (texts[k].size() < kShortText || !Decimal::read(texts[k])))
          nodes.emplace_back(name, k, value);
        if (!derived && may_change(name, k, value)) block.entries[k] = unknown_for(value);
      }
      if (!derived) c.blocks[name] = block;
    }
    if (c.storage && c.storage->band > 0) keep_pattern(c);
    method_.family->complete(c);
    if (!c.dense.empty()) choose_interpolant(c);
    model_.set_coefficients(c);
    model_.set_origin("exact nodes");
    for (const auto& [name, k, value] : nodes) {
      if (!c.vector(name)[k].is_constant() && !freedom_.drops_properties) model_.equate(c.vector(name)[k] - value);
    }
  }

  /// Orders that fall with their one argument until they reach the classical one.
  void keep_graded_orders(const Metric& metric) {
    model_.set_origin(metric.name);
    for (int k = 1;; ++k) {
      const Real order = given_.measure(metric, {k}).value_or(0);
      if (order <= std::max(k, model_.shape().order)) return;
      metric.at_least(model_, {k}, order);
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
      if (!metric.parameters.empty()) {
        keep_graded_orders(metric);
        continue;
      }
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
  std::map<Real, Expr> by_magnitude_;
};

/// The method, and then the same with less of what comes with it.
std::vector<Method> with_fewer_attachments(Method method) {
  std::vector<Method> all{method};
  method.dense.clear();
  if (!all.back().dense.empty()) all.push_back(method);
  method.low_storage.reset();
  if (all.back().low_storage) all.push_back(method);
  return all;
}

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
    if (metric.name == "practical") continue;  // it consists of inequalities
    if (!metric.require || (!embedded_order && metric.name.starts_with("embedded_"))) continue;
    if (given.is_as_written(metric.name) || (lenient && lenient->is_as_written(metric.name)))
      shape.require.push_back(metric.name);
  }
  return shape;
}

}  // namespace

double largest_denominator(const Method& exact) {
  double largest = 1;
  for (const auto& block : exact.blocks) {
    for (const std::string& text : block.second) {
      if (const size_t bar = text.rfind('/'); bar != std::string::npos)
        largest = std::max(largest, std::stod(text.substr(bar + 1)));
    }
  }
  return largest;
}

std::optional<Method> exact_within(const Method& method, const FractionOptions& options) {
  Analysis analysis(method);
  std::optional<Method> exact = exact_form(method, analysis);
  const auto has_root = [](const auto& block) { return join(block.second).find("sqrt") != std::string::npos; };
  if (!exact || largest_denominator(*exact) > options.max_denominator) return std::nullopt;
  return options.allows_square_root || std::ranges::none_of(exact->blocks, has_root) ? exact : std::nullopt;
}

std::optional<Repair> rationalize(const Method& original, int order, int embedded_order, const FractionOptions& options,
                                  const StopCheck& stop) {
  const Precision analyzing(Analysis::kDigits);
  const Method bare = with_fewer_attachments(original).back(), method = exact_within(bare, options).value_or(bare);
  Analysis given(method);
  const Shape shape = shape_of(method, given, order, embedded_order);
  // With a bound on the denominators the least move that meets it is wanted. Without one, they should stay short.
  const std::vector<double> distances = std::isfinite(options.max_denominator)
                                            ? std::vector{1e-6, 1e-5, 1e-4, 1e-3, 3e-3, 1e-2, 3e-2}
                                            : std::vector{1e-3, 1e-2, 1e-4};
  for (const double distance : distances) {
    std::optional<Repair> result;
    {
      const Precision refining(Problem::working_digits(kDigitsForFractions));
      Attempt attempt(method, given, shape, Freedom());
      attempt.round_free_parameters(distance, options.allows_square_root);
      result = attempt.solve(kDigitsForFractions, stop);
    }
    const std::optional<Method> exact = result ? exact_within(result->candidate.method, options) : std::nullopt;
    if (!exact) continue;
    result->candidate.method = *exact;
    result->candidate.residual = "0";
    result->moved = largest_magnitude(exact->evaluate().entries() - bare.evaluate().entries());
    return result;
  }
  return std::nullopt;
}

bool may_be_short_rounding(const std::string& text) {
  const std::optional<Decimal> decimal = Decimal::read(text);
  if (!decimal || decimal->last_place > -2) return false;
  const double value = double(evaluate_number(text));
  return std::fmod(value * 1024, 1) != 0 && std::abs(value * 20 - std::round(value * 20)) > 1e-9;
}

std::optional<Repair> repair(const Method& method, int order, int embedded_order, int digits, const StopCheck& stop) {
  const Precision analyzing(Analysis::kDigits);
  const std::vector<Method> variants = with_fewer_attachments(method);
  std::deque<Analysis> analyses;
  for (const Freedom freedom : {Freedom(),
                                {.changes_short_decimals = true},
                                {.drops_properties = true},
                                {.changes_exact_entries = true},
                                {true, true}}) {
    for (size_t k = 0; k < variants.size(); ++k) {
      if (analyses.size() == k) analyses.emplace_back(variants[k]);
      if (freedom.drops_properties && !variants[k].dense.empty()) continue;  // nothing would hold it in place
      const Shape shape = shape_of(variants[k], analyses[k], order, embedded_order);
      const Precision refining(Problem::working_digits(digits));
      try {
        if (auto result = Attempt(variants[k], analyses[k], shape, freedom).solve(digits, stop)) return result;
      } catch (const InputError& error) {
        if (error.code() != "conflict") throw;
      }
    }
  }
  return std::nullopt;
}

}  // namespace stagecraft
