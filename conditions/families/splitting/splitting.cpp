#include <fmt/format.h>

#include "conditions/families/common/tableau.h"
#include "conditions/families/splitting/composition.h"
#include "conditions/families/splitting/monte_carlo.h"
#include "conditions/families/splitting/near_integrable.h"
#include "conditions/families/splitting/notations.h"
#include "conditions/families/splitting/sequence.h"
#include "conditions/metrics/accuracy.h"
#include "conditions/metrics/pseudo_symplectic.h"

namespace stagecraft {
namespace {

Coefficients partitioned(const Coefficients& c) { return as_partitioned(c.vector("kick"), c.vector("drift")); }
NystromTableau nystrom(const Coefficients& c) { return partitioned_as_nystrom(partitioned(c)); }

/// Unknowns for `count` entries that sum to about 1, the same from both ends if `palindromic`.
Vector unknown_sizes(Model& model, int count, bool palindromic) {
  Vector sizes;
  for (int i = 0; i < count; ++i) {
    sizes.push_back(palindromic && 2 * i >= count ? sizes[count - 1 - i] : model.unknown(1.0 / count, 0.5));
  }
  return sizes;
}

/// Without the moves that may be zero. Each is judged by its own digits, because some are very small.
Sequence essential_sequence(const Analysis& analysis) {
  Vector entries;
  for (const Noisy& entry : analysis.evaluate(&Coefficients::entries))
    entries.push_back(analysis.is_zero_or_noise(entry) ? Real() : entry.value());
  return Sequence(analysis.coefficients().with_entries(entries), analysis.is_fitted() ? 0 : analysis.tolerance());
}

int evaluations(const Analysis& analysis) {
  const Sequence sequence = essential_sequence(analysis);
  const auto& moves = sequence.moves();
  const bool merged = moves.size() > 1 && moves.front().is_kick && moves.back().is_kick;
  return static_cast<int>(std::ranges::count(moves, true, &Sequence::Move::is_kick)) - merged;
}

Measurement is_symmetric(Analysis& analysis, const Arguments&) {
  const Sequence sequence = essential_sequence(analysis);
  const auto& moves = sequence.moves();
  return std::equal(moves.begin(), moves.end(), moves.rbegin(), [&](const auto& a, const auto& b) {
    return a.is_kick == b.is_kick && analysis.is_within_rounding(a.size - b.size);
  });
}

Plot draw_sequence(Analysis& analysis, const std::vector<double>&) {
  Plot plot{"drift", "kick", true, {0, 1, 0, 1}, {}, {{"method", {{0, 0}}}, {"exact flow", {{0, 0}, {1, 1}}}}};
  std::array<double, 2> point{};
  const Sequence sequence(analysis.coefficients());
  for (const Sequence::Move& move : sequence.moves()) {
    point[move.is_kick] += double(move.size);
    plot.curves[0].points.push_back(point);
    const Window& w = plot.window;
    plot.window = {std::min(w.left, point[0] - 0.1), std::max(w.right, point[0] + 0.1),
                   std::min(w.bottom, point[1] - 0.1), std::max(w.top, point[1] + 0.1)};
  }
  return plot;
}

template <class T>
class SplittingStepper : public Stepper<T> {
 public:
  using State = std::vector<T>;

  explicit SplittingStepper(const Coefficients& c) {
    const Sequence sequence(c);
    for (const Sequence::Move& move : sequence.moves()) moves_.emplace_back(move.is_kick, T(move.size.value()));
  }

  void take_step(System<T>& system, const StepState<T>& from, const T& h, StepState<T>& to, State&) override {
    T time = from.t;  // it drifts with the position
    const Part force = system.has_main_flow() ? Part::kPerturbation : Part::kMomentum;
    to.y = from.y;
    to.slopes.resize(1);
    State& slope = to.slopes[0];
    bool knows_force = from.knows_slopes;
    if (knows_force) slope = from.slopes[0];
    for (const auto& [is_kick, size] : moves_) {
      const T step = h * size;
      if (!is_kick && system.has_main_flow()) {
        system.follow_main_flow(step, to.y);
      } else {
        if (!is_kick || !knows_force) system.evaluate(is_kick ? force : Part::kPosition, time, to.y, slope);
        for (size_t i = 0; i < slope.size(); ++i) to.y[i] += step * slope[i];
      }
      knows_force = false;
      if (!is_kick) time += step;
    }
    // A kick does not change the force, so one that ends this step can serve the next.
    to.knows_slopes = !moves_.empty() && moves_.back().first;
  }

 private:
  std::vector<std::pair<bool, T>> moves_;
};

class Splitting : public Family {
 public:
  Splitting()
      : Family({.name = "splitting",
                .title = "Splitting",
                .step = StepKind::kSplitting,
                .blocks = {{"kick", 1, "Steps of the momentum, each taken before its drift"},
                           {"drift", 1, "Steps of the position"}},
                .structures = {"explicit", "composition"},
                .options = {{"evaluations", "Calls of the force per step: the stages, or one fewer for a merged end"}},
                .always_required = {"symplectic"},
                .max_order = 10}) {}

  std::unique_ptr<OrderConditions> conditions(const Coefficients& c, Formula formula) const override {
    if (formula != Formula::kMain) return nullptr;
    auto trees = std::make_unique<TreeConditions>(partitioned_rules(partitioned(c), true));
    if (!c.flag("composition")) return trees;
    const Vector& drift = c.vector("drift");
    return std::make_unique<CompositionConditions>(Vector(drift.begin(), drift.end() - 1), std::move(trees));
  }

  Map reduction(const Analysis& analysis) const override {
    const auto merged = [](const Coefficients& c) { return Sequence(c).coefficients(); };
    const Coefficients& c = analysis.coefficients();
    return merged(c).size() < c.size() ? merged : Map();
  }

  void review(Analysis& analysis) const override {
    for (const char* name : {"kick", "drift"}) {
      const Expr total = sum(analysis.coefficients().vector(name));
      if (analysis.order() > 0 || abs(total.value() - 1) <= analysis.tolerance()) continue;
      analysis.warn(fmt::format("The {}s don't sum to 1 but to {}, so the method is not consistent.", name,
                                total.value().str(16)));
    }
  }

  std::vector<PlotKind> plots() const override {
    return {{"sequence",
             "Kicks and drifts",
             "The path of one step: drifts move right and kicks move up.",
             {},
             draw_sequence},
            oscillator_plot(nystrom)};
  }

  std::vector<Notation> notations() const override { return splitting_notations(); }

  Steppers steppers() const override { return steppers_of<SplittingStepper>(Demand::kTwoFlows); }

  std::optional<Coefficients> adjoint(const Coefficients& c) const override {
    Sequence backwards;
    const Sequence forwards(c);
    for (auto move = forwards.moves().rbegin(); move != forwards.moves().rend(); ++move) {
      backwards.add(move->is_kick, move->size);
    }
    return backwards.coefficients();
  }

  std::optional<Coefficients> compose(const Coefficients& first, const Coefficients& second) const override {
    Sequence whole;
    for (const Sequence& half : {Sequence(first), Sequence(second)}) {
      for (const Sequence::Move& move : half.moves()) whole.add(move.is_kick, move.size / 2);
    }
    return whole.coefficients();
  }

  std::optional<Coefficients> convert(Analysis& analysis, const Family& target) const override {
    if (target.name() == "prk") return partitioned(analysis.coefficients());
    if (target.name() != "rkn" || analysis.order() == 0) return std::nullopt;
    Vector b, c;
    Expr time;
    const Sequence sequence(analysis.coefficients());
    for (const auto& [is_kick, size] : sequence.moves()) {
      if (is_kick) {
        b.push_back(size);
        c.push_back(time);
      } else {
        time += size;
      }
    }
    Coefficients result{&target, {{"b", b}, {"c", c}}};
    target.complete(result);
    return result;
  }

  // A method with a merged end stage begins and ends either with a kick (layout 0) or with a drift (layout 1).
  int layouts(const Shape& shape) const override { return shape.structure != "composition" && merged(shape) ? 2 : 1; }

  Coefficients parametrize(Model& model, int layout) const override {
    const Shape& shape = model.shape();
    const int s = shape.stages, cost = shape.structure == "composition" || !merged(shape) ? s : s - 1;
    if (shape.option("evaluations", cost) != cost || cost == 0) {
      throw InputError("conflict",
                       fmt::format("{} stages of this kind make {} evaluations. A symmetric method has one stage more "
                                   "than evaluations, and a composition has as many.",
                                   s, cost),
                       cost ? "/evaluations" : "/stages");
    }
    if (shape.structure == "composition") {
      Vector drift = unknown_sizes(model, s, true);
      drift.emplace_back(0);
      const Vector kick = make_vector(s + 1, [&](int i) { return ((i ? drift[i - 1] : 0) + drift[i]) / 2; });
      return {this, {{"kick", kick}, {"drift", drift}}, {{"composition", true}}};
    }
    const bool symmetric = shape.needs("symmetric");
    Vector kick = unknown_sizes(model, layout == 0 ? s : cost, symmetric);
    Vector drift = unknown_sizes(model, layout == 0 ? cost : s, symmetric);
    if (length(kick) < s) kick.insert(kick.begin(), 0);
    drift.resize(s);
    return {this, {{"kick", kick}, {"drift", drift}}};
  }

 private:
  static bool merged(const Shape& shape) {
    return shape.needs("symmetric") || shape.option("evaluations", -1) == shape.stages - 1;
  }

  std::vector<Metric> list_metrics() const override {
    std::vector<Metric> metrics = basic_metrics(info(), evaluations);
    append(metrics, oscillator_metrics(nystrom));
    append(metrics, near_integrable_metrics());
    metrics.push_back(hmc_error_metric());
    metrics.push_back(pseudo_symplectic_order_metric());
    metrics.push_back(vanishing_metric("symplectic", "The step preserves the symplectic form",
                                       [](const Coefficients&) { return Vector(); }));
    metrics.push_back({.name = "symmetric",
                       .meaning = "The method is its own adjoint",
                       .type = Metric::Type::kBoolean,
                       .measure = is_symmetric,
                       .require = [](Model&) { /* built into the unknowns */ }});
    return metrics;
  }
};

}  // namespace

const Family& splitting_family() {
  static const Splitting family;
  return family;
}

}  // namespace stagecraft
