#include "conditions/analysis/method_scope.h"

#include <fmt/format.h>

#include "conditions/core/limits.h"
#include "conditions/core/random.h"

namespace stagecraft {
namespace {

/// The last resort for a metric with no formula: analyze the method at each point.
class MeasuredMetric : public DifferencedFunction {
 public:
  MeasuredMetric(MetricUse use, const Model& model)
      : use_(std::move(use)),
        pattern_(model.coefficients().with_all_entries(Vector(model.coefficients().all_entries().size()))),
        shape_(model.shape()),
        floors_(model.floors) {}

 private:
  double value(std::span<const double> x) const override {
    const Precision precision(Precision::kDouble);
    Analysis analysis(pattern_.with_all_entries(Vector(x.begin(), x.end())), 1e-11);
    analysis.assume_orders(shape_.order, shape_.embedded_order, floors_);
    return double(analysis.measure(*use_.metric, use_.arguments).value_or(std::nan("")));
  }

  MetricUse use_;
  Coefficients pattern_;
  Shape shape_;
  Floors floors_;
};

/// Calls `use(left, right)` for each pair of entries; a scalar stands against every entry of an array.
template <class Use>
void for_each_pair(const Value& left, const Value& right, const Use& use) {
  for (size_t k = 0; k < std::max(left.entries.size(), right.entries.size()); ++k) {
    use(left.entries[left.rank ? k : 0], right.entries[right.rank ? k : 0]);
  }
}

/// Evaluates definitions for their shapes alone, and knows only those that came before.
class ShapeScope : public MethodScope {
 public:
  ShapeScope(const Coefficients& coefficients, const OwnNames& own) : MethodScope(coefficients), own_(own) {}

  void check(const OwnNames::Definition& definition) {
    evaluate(definition.syntax);
    passed_.insert(definition.name);
  }

 private:
  std::optional<Value> resolve(const Syntax& syntax, Wanted wanted) override {
    if (own_.definition(syntax.text) && !passed_.contains(syntax.text))
      throw SyntaxError(syntax.column, quote(syntax.text) + " is used before it is defined.");
    return MethodScope::resolve(syntax, wanted);
  }
  Expr value_of(const MetricUse&, Wanted) override { return 0.5; }

  const OwnNames& own_;
  std::set<std::string> passed_;
};

void check_is_free(const std::string& name, const Family& family) {
  const bool is_block = std::ranges::count(family.info().blocks, name, &Block::name) > 0 ||
                        std::ranges::count(family.info().entry_names, name) > 0;
  if (!is_block && !family.metric(name)) return;
  throw InputError("conflict", fmt::format("{} is a {} of the family {}. Choose another name.", quote(name),
                                           is_block ? "coefficient" : "metric", family.name()));
}

}  // namespace

void check_names(const OwnNames& own, const Coefficients& pattern) {
  const Precision precision(Precision::kDouble);
  for (int k = 0; k < length(own.unknowns()); ++k)
    within(fmt::format("/unknowns/{}", k), [&] { check_is_free(own.unknowns()[k].name, *pattern.family); });
  Random random(1);
  const auto any = [&](size_t count) {
    return make_vector(static_cast<int>(count), [&](int) { return random.uniform(); });
  };
  const Coefficients generic = pattern.with_all_entries(any(pattern.all_entries().size()));
  ShapeScope scope(generic, own);
  scope.add_names(own, any(own.labels().size()));
  for (const OwnNames::Definition& definition : own.definitions()) {
    within("/definitions/" + definition.name, [&] {
      check_is_free(definition.name, *pattern.family);
      scope.check(definition);
    });
  }
}

void MethodScope::add_names(const OwnNames& own, const Vector& unknowns) {
  own_ = &own;
  unknowns_ = own.values(unknowns);
}

const OwnNames::Definition* MethodScope::definition(const Syntax& syntax) const {
  return own_ && syntax.kind == Syntax::Kind::kName ? own_->definition(syntax.text) : nullptr;
}

std::optional<Value> MethodScope::all_ones() const {
  return Value(ones(coefficients_.size()), coefficients_.family->info().first_index);
}

std::optional<MetricUse> MethodScope::as_metric(const Syntax& syntax) {
  if (const auto* named = definition(syntax)) return as_metric(named->syntax);
  if (syntax.kind != Syntax::Kind::kName && syntax.kind != Syntax::Kind::kCall) return std::nullopt;
  const Metric* metric = coefficients_.family->metric(syntax.text);
  if (!metric) return std::nullopt;
  if (own_ && own_->metrics.contains(syntax.text)) metric = own_->metrics.at(syntax.text).get();
  const size_t given = syntax.operands.size(), wanted = metric->parameters.size();
  if (given == 0 && metric->takes_spectrum && own_ && !own_->spectrum.empty()) {
    MetricUse use{metric, {}};
    for (const std::complex<double> z : own_->spectrum) use.arguments.insert(use.arguments.end(), {z.real(), z.imag()});
    return use;
  }
  if (metric->repeats ? given == 0 || given % wanted != 0 : given != wanted) {
    throw SyntaxError(syntax.column, "write it as " + metric->signature() +
                                         (metric->takes_spectrum ? ", or give \"spectrum\"." : "."));
  }
  return MetricUse{metric, constant_arguments(syntax)};
}

std::optional<Value> MethodScope::resolve(const Syntax& syntax, Wanted wanted) {
  if (syntax.kind == Syntax::Kind::kName && named_numbers_.contains(syntax.text)) return named_numbers_.at(syntax.text);
  if (syntax.kind == Syntax::Kind::kName && coefficients_.has(syntax.text)) return coefficients_.blocks.at(syntax.text);
  if (syntax.kind == Syntax::Kind::kName && unknowns_.contains(syntax.text)) return unknowns_.at(syntax.text);
  if (syntax.kind == Syntax::Kind::kName && coefficients_.dense.contains(syntax.text))
    return coefficients_.dense.at(syntax.text);
  if (const auto* named = definition(syntax)) {
    const std::pair key(named->name, wanted);
    if (!defined_.contains(key))
      held_ += defined_.emplace(key, evaluate(named->syntax, wanted)).first->second.entries.size();
    if (held_ > limits::kArrayEntries)
      throw InputError("too_large", fmt::format("The definitions hold more than {} entries.", limits::kArrayEntries));
    return defined_.at(key);
  }
  if (const auto use = as_metric(syntax)) return value_of(*use, wanted);
  if (unknowns_.contains(syntax.text) || (own_ && own_->definition(syntax.text)))
    throw SyntaxError(syntax.column, "write indices in square brackets: " + syntax.text + "[...].");
  const Family& family = *coefficients_.family;
  if (std::ranges::count(family.info().blocks, syntax.text, &Block::name)) {
    throw SyntaxError(syntax.column, coefficients_.has(syntax.text)
                                         ? "write indices in square brackets: " + syntax.text + "[...]."
                                         : "this method has no " + syntax.text + ". Designs need \"embedded_order\".");
  }
  for (const Family* other : families()) {
    if (!other->metric(syntax.text)) continue;
    throw SyntaxError(syntax.column, fmt::format("{} is a metric of the family {}, but not of {}.", syntax.text,
                                                 other->name(), family.name()));
  }
  return std::nullopt;
}

std::vector<std::string> MethodScope::names() const {
  std::vector<std::string> known;
  for (const auto& block : coefficients_.blocks) known.push_back(block.first);
  for (const auto& block : coefficients_.dense) known.push_back(block.first);
  for (const auto& number : named_numbers_) known.push_back(number.first);
  for (const Metric& metric : coefficients_.family->metrics()) known.push_back(metric.name);
  known.insert(known.end(), {"ones", "eye"});
  for (const auto& unknown : unknowns_) known.push_back(unknown.first);
  for (int k = 0; own_ && k < length(own_->definitions()); ++k) known.push_back(own_->definitions()[k].name);
  return known;
}

Expr AnalysisScope::value_of(const MetricUse& use, Wanted) {
  try {
    return analysis_.decide(*use.metric, use.arguments).value_or(std::nan(""));
  } catch (const Undecided& undecided) {
    doubt = undecided;
    return std::nan("");
  }
}

bool AnalysisScope::satisfies(const Relation& relation, double slack) {
  bool holds = true;
  for_each_pair(evaluate(relation.left), evaluate(relation.right), [&](const Expr& left, const Expr& right) {
    const Real &a = left.value(), &b = right.value();
    const Real room = slack * std::min(abs(a), abs(b)) + 1000 * analysis_.tolerance();
    if (relation.kind != Relation::Kind::kAtLeast) holds = holds && a <= b + room;
    if (relation.kind != Relation::Kind::kAtMost) holds = holds && a >= b - room;
  });
  return holds;
}

Expr ModelScope::value_of(const MetricUse& use, Wanted wanted) {
  const Metric& metric = *use.metric;
  if (metric.type != Metric::Type::kNumber) {
    throw InputError("not_smooth",
                     metric.type == Metric::Type::kBoolean
                         ? metric.name + " is true or false. List it under \"require\"."
                         : metric.name + " is a whole number, so it can only be compared with a number, on its own.");
  }
  const std::tuple key(use.metric, use.arguments, wanted);
  if (const auto found = known_.find(key); found != known_.end()) return found->second;
  const Metric::Bound& bound = wanted == Wanted::kLarge ? metric.at_least : metric.at_most;
  if (wanted != Wanted::kExact && bound) {
    const std::string name = metric.ceiling_is_natural ? "" : metric.name;
    const Expr level = model_.unknown({metric.typical, metric.typical / 2, 0, metric.ceiling, true, name}) *
                       (metric.typical_of ? metric.typical_of(use.arguments) : 1);
    model_.set_origin(metric.name, false);
    bound(model_, use.arguments, level);
    return known_[key] = level;
  }
  if (metric.formula) return known_[key] = metric.formula(model_, use.arguments);
  return known_[key] = call(std::make_shared<MeasuredMetric>(use, model_), model_.coefficients().all_entries());
}

bool ModelScope::impose_as_bound(const Syntax& side, const Syntax& other, Wanted wanted) {
  const auto use = as_metric(side);
  if (!use || use->metric->type == Metric::Type::kBoolean) return false;
  const bool is_integer = use->metric->type == Metric::Type::kInteger;
  // Without a formula, being 0 is best stated as being at most 0.
  const bool is_zero = other.kind == Syntax::Kind::kNumber && Real::parse(other.text).is_zero();
  if (wanted == Wanted::kExact && is_zero && !is_integer && !use->metric->formula) wanted = Wanted::kSmall;
  const Metric::Bound& bound = wanted == Wanted::kSmall ? use->metric->at_most : use->metric->at_least;
  if (!is_integer && (!bound || wanted == Wanted::kExact)) return false;
  const Expr level =
      is_integer ? Expr(integer(other)) : scalar(other, wanted == Wanted::kLarge ? Wanted::kSmall : Wanted::kLarge);
  // A whole number without a formulation is left to the check of each candidate.
  if (bound && !(wanted == Wanted::kLarge && level.is_constant() && level.value() <= 0)) {
    bound(model_, use->arguments, level);
  }
  return true;
}

void ModelScope::foresee(const Relation& relation) {
  const auto record = [&](const Syntax& large, const Syntax& small) {
    const auto use = as_metric(large);
    if (!use || use->metric->type != Metric::Type::kInteger) return;
    int& floor = model_.floors[use->metric->floor_key(use->arguments)];
    floor = std::max(floor, integer(small));
  };
  if (relation.kind != Relation::Kind::kAtMost) record(relation.left, relation.right);
  if (relation.kind != Relation::Kind::kAtLeast) record(relation.right, relation.left);
}

void ModelScope::impose(const Relation& relation) {
  const bool equal = relation.kind == Relation::Kind::kEqual, at_most = relation.kind == Relation::Kind::kAtMost;
  const Syntax &large = at_most ? relation.right : relation.left, &small = at_most ? relation.left : relation.right;
  const Wanted up = equal ? Wanted::kExact : Wanted::kLarge, down = equal ? Wanted::kExact : Wanted::kSmall;
  if (impose_as_bound(large, small, up) || impose_as_bound(small, large, down)) return;
  const bool is_metric = as_metric(large) || as_metric(small);
  // Auxiliary unknowns are numbered as they are met, and checkpoints rely on this order.
  const Value below = evaluate(small, down), above = evaluate(large, up);
  check_entrywise(at_most ? below : above, "A comparison", at_most ? above : below, relation.column);
  for_each_pair(above, below, [&](const Expr& a, const Expr& b) {
    // Metrics such as a_ss are tiny, so they are compared with a number relative to that number.
    const Expr& number = a.is_constant() ? a : b;
    const bool relative = is_metric && number.is_constant() && !number.is_zero();
    const Expr difference = relative ? (a - b) / abs(number.value()) : a - b;
    equal ? model_.equate(difference) : model_.keep_nonnegative(difference);
  });
}

}  // namespace stagecraft
