#include "conditions/method/analysis.h"

#include <algorithm>

#include "conditions/core/random.h"

namespace stagecraft {
namespace {

/// Whatever the tolerance, an elementary weight that is off by this share is wrong.
constexpr double kRelativeLimit = 0.02;
/// Enough copies to tell noise from signal when the disturbance is far above the true errors.
constexpr size_t kDisturbedCopies = 3;
/// Below this tolerance, the digits of a double are nearly all known.
constexpr double kNearlyDouble = 1e-13;

Coefficients disturbed(Coefficients copy, double tolerance, Random& random) {
  for (auto& block : copy.blocks) {
    for (Expr& entry : block.second.entries) {
      const double size = tolerance * std::min(1.0, 100 * std::abs(double(entry)));
      if (size > 0) entry += size * random.uniform(0.3, 1) * (random.below(2) ? 1 : -1);
    }
  }
  return copy;
}

/// Collects entry k of each sample in one number.
std::vector<Noisy> gathered(const std::vector<Vector>& samples) {
  std::vector<Noisy> result(std::ranges::max(samples, {}, &Vector::size).size());
  for (int sample = 0; sample < length(samples); ++sample) {
    for (size_t k = 0; k < result.size(); ++k)
      result[k].set_sample(sample, k < samples[sample].size() ? samples[sample][k].value() : Real());
  }
  return result;
}

Coefficients only_formula(Coefficients c, Formula formula) {
  const std::string suffix = "_embedded";
  for (const Block& block : c.family->info().blocks) {
    if (!block.name.ends_with(suffix) || !c.has(block.name)) continue;
    if (formula == Formula::kEmbedded)
      c.blocks[block.name.substr(0, block.name.size() - suffix.size())] = c.blocks[block.name];
    c.blocks.erase(block.name);
  }
  return c;
}

}  // namespace

double largest_magnitude(const Vector& values) {
  double largest = 0;
  for (const Expr& value : values) largest = std::max(largest, std::abs(double(value)));
  return largest;
}

double largest_residual(const std::vector<Condition>& conditions) {
  double largest = 0;
  for (const Condition& condition : conditions) largest = std::max(largest, std::abs(double(condition.residual)));
  return largest;
}

Analysis::Analysis(Coefficients coefficients, double tolerance) : tolerance_(std::max(tolerance, kExactTolerance)) {
  samples_.reserve(Noisy::kMostSamples);  // so that references to the first stay valid
  samples_.push_back(std::move(coefficients));
}

Analysis::Analysis(const Method& method, std::optional<double> tolerance)
    : Analysis(method.evaluate(), tolerance.value_or(method.tolerance.value_or(0))) {
  if (!tolerance && !method.tolerance) judge_precision(method);
  if (!tolerance && !method.dense.empty()) dense_radii_ = Rounding::of_interpolant(method).radii();
  for (const auto& [name, texts] : method.blocks) {
    if (!is_exact() && !tolerance && family().block(name).role == Block::Role::kDerived)
      derived_radii_[name] = Rounding(Rounding::Texts{{name, texts}}).radii();
  }
  const bool has_short_interpolant =
      std::ranges::any_of(dense_radii_, [](double r) { return r > 100 * kNearlyDouble; });
  has_views_ = is_fitted() || tolerance_ > kNearlyDouble || has_short_interpolant;
}

double Analysis::own_rounding(const std::string& block, int entry) const {
  const auto found = derived_radii_.find(block);
  return found == derived_radii_.end() ? 0 : found->second[entry];
}

int Analysis::digits() const { return digits_ ? digits_ : static_cast<int>(std::ceil(-std::log10(tolerance_))); }

const std::vector<Coefficients>& Analysis::samples() {
  for (Random random(1); samples_.size() <= kDisturbedCopies;)
    samples_.push_back(disturbed(samples_[0], tolerance_, random));
  return samples_;
}

std::vector<Noisy> Analysis::evaluate(const Values& values) const {
  std::vector<Vector> all;
  for (int k = 0; k < (is_fitted() ? length(samples_) : 1); ++k) all.push_back(values(samples_[k]));
  return gathered(all);
}

Coefficients Analysis::with_disturbed_interpolant(Coefficients c, uint64_t seed) const {
  Random random(4, seed);
  size_t k = 0;
  for (auto& block : c.dense) {
    for (Expr& entry : block.second.entries) {
      const double own = k < dense_radii_.size() ? dense_radii_[k++] : 0;
      const double radius = is_fitted() ? own : std::max(own, tolerance_ / 10 * std::abs(double(entry)));
      entry += radius * random.uniform(0.3, 1) * (random.below(2) ? 1 : -1);
    }
  }
  return c;
}

std::vector<Noisy> Analysis::with_interpolant(const Values& values) {
  std::vector<Vector> all{values(coefficients())};
  for (size_t k = 1; k < samples().size(); ++k) all.push_back(values(with_disturbed_interpolant(samples_[k], k)));
  return gathered(all);
}

bool Analysis::is_zero_or_noise(const Noisy& value) const {
  return abs(value.value()) <= (is_fitted() ? kExactTolerance : tolerance_) || value.is_noise();
}

bool Analysis::decide_all_zero(const Values& residuals) const {
  // Most properties that fail do so by far, and one sample shows it.
  const double largest = largest_magnitude(residuals(coefficients()));
  if (!is_fitted() || largest > 1e3 * tolerance_) return largest <= tolerance_;
  std::vector<Noisy> values = evaluate(residuals);
  std::erase_if(values, [](const Noisy& value) { return abs(value.value()) + value.noise() <= kExactTolerance; });
  return std::ranges::none_of(values, &Noisy::is_signal) &&
         std::ranges::all_of(values, [](const Noisy& value) { return value.is_zero(1); });
}

std::vector<NoisyPolynomial> Analysis::noisy(
    const std::function<std::vector<Polynomial<Expr>>(const Coefficients&)>& make) {
  std::vector<std::vector<Vector>> by_polynomial;
  Random random(3);
  for (const Coefficients& sample : samples()) {
    // A fit may leave no freedom at all, and the errors of the arithmetic must still look like noise.
    const bool needs_noise = is_fitted() && &sample != &samples_[0];
    auto polynomials = needs_noise ? make(disturbed(sample, kExactTolerance, random)) : make(sample);
    by_polynomial.resize(polynomials.size());
    for (size_t k = 0; k < polynomials.size(); ++k) by_polynomial[k].push_back(std::move(polynomials[k].c));
  }
  std::vector<NoisyPolynomial> result;
  for (const std::vector<Vector>& polynomial : by_polynomial) result.emplace_back(gathered(polynomial));
  return result;
}

int Analysis::views() const {
  constexpr int kManyStages = 40;  // each view then takes a second
  return !has_views_ ? 0 : coefficients().size() > kManyStages ? 3 : Noisy::kMostSamples - 1;
}

Analysis& Analysis::view(int k) {
  return *remembered("view " + std::to_string(k), [&] {
    Random random(2, k);
    // A tolerance is about ten times the errors that it allows for.
    const bool is_disturbed = !is_fitted() && tolerance_ > kNearlyDouble;
    auto other =
        mapped([&](const Coefficients& c) { return is_disturbed ? disturbed(c, tolerance_ / 10, random) : c; });
    if (is_fitted()) std::swap(other->samples_[0], other->samples_[k + 1]);
    other->samples_[0] = with_disturbed_interpolant(other->samples_[0], Noisy::kMostSamples + k);
    other->warnings_ = std::make_shared<std::vector<std::string>>();
    for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
      if (has(formula)) other->orders_[formula].order = order(formula);
    }
    return other;
  });
}

std::shared_ptr<Analysis> Analysis::mapped(const Family::Map& map) {
  auto other = std::make_shared<Analysis>(map(coefficients()), tolerance_);
  for (int k = 1; is_fitted() && k < length(samples_); ++k) other->samples_.push_back(map(samples_[k]));
  if (is_fitted()) other->given_ = other->coefficients();
  other->rounding_ = rounding_;
  other->orders_ = orders_;
  other->floors_ = floors_;
  other->dense_radii_ = dense_radii_;
  other->warnings_ = warnings_;
  return other;
}

Analysis& Analysis::essential() {
  const std::shared_ptr<Analysis>& smaller = remembered("essential", [&] {
    const Family::Map reduction = family().reduction(*this);
    return reduction ? mapped(reduction) : nullptr;
  });
  return smaller ? smaller->essential() : *this;
}

Analysis& Analysis::alone(Formula formula) {
  if (!has(Formula::kEmbedded) || family().info().is_always_pair) return essential();
  const auto& single = remembered(formula == Formula::kMain ? "main" : "embedded", [&] {
    auto other = mapped([=](const Coefficients& c) { return only_formula(c, formula); });
    order(formula);
    other->orders_ = {{Formula::kMain, orders_[formula]}};
    return other;
  });
  return single->essential();
}

OrderConditions* Analysis::conditions(Formula formula) {
  if (!conditions_.contains(formula)) conditions_[formula] = family().conditions(coefficients(), formula);
  return conditions_[formula].get();
}

bool Analysis::holds(const Condition& condition) const {
  const double size = std::abs(double(condition.residual));
  return size <= (is_fitted() ? 1e-3 * rounding_ : tolerance_) && size * condition.density <= kRelativeLimit;
}

int Analysis::order_within_tolerance(OrderConditions& conditions, int highest) const {
  int order = 0;
  while (order < highest && std::ranges::all_of(conditions.all(order + 1), [&](auto& c) { return holds(c); })) ++order;
  return order;
}

int Analysis::order_of(const Conditions& make, int highest) const {
  if (!is_fitted()) return order_within_tolerance(*make(coefficients()), highest);
  const OrderVerdict verdict = order_within_noise(make, highest);
  if (verdict.shortfall > 0) throw Undecided{verdict.shortfall};
  return verdict.order;
}

OrderVerdict Analysis::order_within_noise(const Conditions& make, int highest) const {
  constexpr size_t kMostConditions = 300;
  constexpr double kResolution = 3e-3;  // of a typical condition; few methods miss an order by less
  std::map<const Coefficients*, std::unique_ptr<OrderConditions>> of_sample;
  for (int order = 1; order <= highest; ++order) {
    double natural = 0;
    const std::vector<Noisy> errors = evaluate([&](const Coefficients& c) {
      if (!of_sample.contains(&c)) of_sample[&c] = make(c);
      Vector residuals;
      for (const Condition& condition : of_sample[&c]->some(order, kMostConditions)) {
        residuals.push_back(condition.residual / condition.symmetry);
        natural = std::max(natural, 1 / (condition.density * condition.symmetry));
      }
      return residuals;
    });
    if (std::ranges::any_of(errors, [&](const Noisy& e) { return e.is_signal() && !is_zero_or_noise(e); }))
      return {order - 1};
    // Among so many, a few true zeros will stray beyond the usual bound.
    Real noise;
    for (const Noisy& error : errors) noise = std::max(noise, error.noise());
    for (const Noisy& error : errors) {
      if (abs(error.value()) > Noisy::kWithin * noise + kExactTolerance) return {order - 1, 10};
    }
    if (noise > kResolution * natural) return {order - 1, 10 * double(noise) / (kResolution * natural)};
  }
  return {highest};
}

int Analysis::order(Formula formula) {
  if (orders_.contains(formula)) return orders_[formula].order;
  const int highest = std::min(family().info().max_order, family().highest_order(coefficients()));
  const auto make = [&](const Coefficients& c) { return family().conditions(c, formula); };
  orders_[formula] = is_fitted() ? order_within_noise(make, highest)
                                 : OrderVerdict{order_within_tolerance(*conditions(formula), highest)};
  return orders_[formula].order;
}

bool Analysis::is_decided(Formula formula) {
  order(formula);
  return orders_[formula].shortfall == 0;
}

int Analysis::decided_order(Formula formula) {
  if (!is_decided(formula)) throw Undecided{orders_[formula].shortfall};
  return order(formula);
}

double Analysis::accuracy() {
  if (accuracy_) return *accuracy_;
  double largest = 0;
  for (const Formula formula : {Formula::kMain, Formula::kEmbedded}) {
    if (!has(formula)) continue;
    const auto as_given = is_fitted() ? family().conditions(given(), formula) : nullptr;
    for (int q = 1; q <= order(formula); ++q)
      largest = std::max(largest, largest_residual((as_given ? *as_given : *conditions(formula)).all(q)));
  }
  return accuracy_.emplace(largest);
}

void Analysis::assume_orders(int order, int embedded_order, const Floors& floors) {
  floors_ = floors;
  orders_[Formula::kMain] = {order};
  if (embedded_order) orders_[Formula::kEmbedded] = {embedded_order};
}

const StabilityFunction* Analysis::stability_function(Formula formula) {
  if (!has(formula)) return nullptr;
  if (Analysis& single = alone(formula); &single != this) return single.stability_function(Formula::kMain);
  using Result = std::optional<StabilityFunction>;
  const Result& function = remembered("R", [&]() -> Result {
    const auto parts = noisy([&](const Coefficients& copy) -> std::vector<Polynomial<Expr>> {
      auto r = family().stability_function(copy, formula);
      if (!r) return {};
      return {std::move(r->numerator), std::move(r->denominator)};
    });
    if (parts.empty()) return std::nullopt;
    RationalFunction<Noisy> lowest = reduced({parts[0], parts[1]});
    if (lowest.numerator.size() == 0 || lowest.denominator.size() == 0) return std::nullopt;
    return StabilityFunction{lowest, order()};
  });
  return function ? &*function : nullptr;
}

Measurement Analysis::decide(const Metric& metric, const Arguments& arguments) {
  using Stages = Metric::Stages;
  if (metric.stages == Stages::kEither && &essential() != this && is_as_written(metric.name)) return 1;
  const Measurement value = metric.measure(metric.stages == Stages::kAsWritten ? *this : essential(), arguments);
  if (value && std::isnan(double(*value))) return std::nullopt;
  return value;
}

Measurement Analysis::measure(const Metric& metric, const Arguments& arguments) {
  try {
    return decide(metric, arguments);
  } catch (const Undecided&) {
    return std::nullopt;
  }
}

Measurement Analysis::measure(const std::string& name, const Arguments& arguments) {
  const Metric* metric = family().metric(name);
  return metric ? measure(*metric, arguments) : std::nullopt;
}

bool Analysis::is_as_written(const std::string& property) {
  const Metric* metric = family().metric(property);
  try {
    return metric && metric->measure(*this, {}) == Real(1);
  } catch (const Undecided&) {
    return false;
  }
}

void Analysis::warn(const std::string& message) {
  if (std::ranges::count(*warnings_, message) == 0) warnings_->push_back(message);
}

}  // namespace stagecraft
