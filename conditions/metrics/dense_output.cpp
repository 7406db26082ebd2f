// Hairer, Nørsett and Wanner, Solving ODEs I, II.6. A tree's error is e(θ) = (Σ bᵢ(θ)Φᵢ − θ^|t|/γ)/σ.
#include "conditions/metrics/dense_output.h"

#include <fmt/format.h>

#include "conditions/method/analysis.h"
#include "conditions/method/interpolant.h"
#include "conditions/metrics/accuracy.h"

namespace stagecraft {
namespace {

struct TreeError {
  Vector powers;  // σe(θ), from θ on
  double density, symmetry;
};

Matrix polynomials_of(const Coefficients& c, int root) {
  return c.dense.at(dense_key(c.family->info().dense.weights[root].block)).matrix();
}

int roots_of(const Coefficients& c) { return length(c.family->info().dense.weights); }

std::vector<TreeError> tree_errors(const Coefficients& c, int order) {
  std::vector<Matrix> by_power;
  for (int root = 0; root < roots_of(c); ++root) by_power.push_back(transpose(polynomials_of(c, root)));
  std::vector<TreeError> errors;
  const auto conditions = c.family->conditions(with_dense_stages(c), Formula::kMain);
  for (const ElementaryWeights& tree : conditions->elementary_weights(order)) {
    Vector powers = by_power[tree.root] * tree.stages;
    powers.resize(std::max(length(powers), order));
    powers[order - 1] -= Real(1) / tree.density;
    errors.push_back({std::move(powers), tree.density, tree.symmetry});
  }
  return errors;
}

/// Whether residuals vanish, given the size that they would have otherwise. Throws Undecided.
bool decide_interpolant_residuals(Analysis& analysis, const Analysis::Values& values, double natural) {
  constexpr double kResolution = 1e-4;  // of the natural size; the best interpolants miss an order by a little more
  constexpr double kOverstated = 1e-9, kLostDigits = 1e4;  // long tables print more digits than are right
  Real largest, noise = Analysis::kExactTolerance;
  for (const Noisy& residual : analysis.with_interpolant(values)) {
    largest = std::max(largest, abs(residual.value()));
    noise = std::max(noise, residual.noise());
  }
  if (largest <= kOverstated && largest <= kLostDigits * noise && noise <= kResolution * natural) return true;
  if (largest > Noisy::kBeyond * noise) return false;
  if (noise > kResolution * natural) throw Undecided{double(noise) / (kResolution * natural)};
  if (largest > Noisy::kWithin * noise) throw Undecided{10};
  return true;
}

int dense_order(Analysis& analysis) {
  return analysis.remembered("dense_order", [&] {
    const int highest = std::min(dense_degree(analysis.coefficients()), analysis.family().info().max_order);
    for (int q = 1; q <= highest; ++q) {
      const auto residuals = [=](const Coefficients& c) { return dense_residuals(c, q); };
      if (!decide_interpolant_residuals(analysis, residuals,
                                        std::sqrt(analysis.conditions(Formula::kMain)->a_ss_of_doing_nothing(q))))
        return q - 1;
    }
    return highest;
  });
}

const Coefficients& interpolated(Model& model) {
  if (model.coefficients().dense.empty())
    throw InputError("conflict", "There is no interpolant to measure. Add \"dense_order\" to the request.");
  return model.coefficients();
}

void impose_order(Model& model, const Arguments&, const Expr& bound) {
  const Coefficients& c = interpolated(model);
  if (double(bound) > dense_degree(c))
    throw InputError("conflict", fmt::format("dense_order cannot exceed dense_degree, which is {}.", dense_degree(c)));
  model.set_origin("dense_order");
  for (int q = 1; q <= double(bound); ++q) {
    for (const TreeError& error : tree_errors(c, q)) {
      for (const Expr& residual : error.powers) model.equate(residual, std::sqrt(error.density));
    }
  }
}

Vector error_terms(Model& model) {
  const Coefficients& c = interpolated(model);
  return dense_error_terms(c, model.floors.at("dense_order") + 1);
}

Measurement error_norm(Analysis& analysis) {
  const bool is_assumed = analysis.floors() && analysis.floors()->contains("dense_order");
  const int order = is_assumed ? analysis.floors()->at("dense_order") : dense_order(analysis);
  return norm(dense_error_terms(analysis.coefficients(), order + 1)).value();
}

// ---- The ends of a step

using EndStages = std::pair<int, int>;

Vector end_residuals(const Coefficients& c, std::optional<EndStages> stages) {
  const Coefficients extended = with_dense_stages(c);
  Vector residuals;
  for (int root = 0; root < roots_of(c); ++root) {
    const Matrix polynomials = polynomials_of(c, root);
    const EndValues ends = end_values(extended, root, stages);
    append(residuals, weights_at(polynomials, 1) - ends.value_at_one);
    if (!stages) continue;
    append(residuals, slopes_at(polynomials, 0) - ends.slope_at_zero);
    append(residuals, slopes_at(polynomials, 1) - ends.slope_at_one);
  }
  if (!stages) return residuals;
  append(residuals, end_stage_residuals(extended, stages->first, 0));
  append(residuals, end_stage_residuals(extended, stages->second, 1));
  return residuals;
}

Measurement is_continuous(Analysis& analysis) {
  return decide_interpolant_residuals(
      analysis, [](const Coefficients& c) { return end_residuals(c, std::nullopt); }, 1);
}

/// The stage that comes nearest to lying at this end of the step and giving the slope there. The slopes alone would not
/// tell, since the rounding of large coefficients may swamp them.
int likeliest_end_stage(const Coefficients& c, int end) {
  const Coefficients extended = with_dense_stages(c);
  const Vector slopes = slopes_at(polynomials_of(c, 0), end);
  std::vector<Real> fits;
  for (int stage = 0; stage < length(slopes); ++stage)
    fits.push_back(slopes[stage].value() - largest_magnitude(end_stage_residuals(extended, stage, end)));
  return static_cast<int>(std::ranges::max_element(fits) - fits.begin());
}

Measurement is_smooth(Analysis& analysis) {
  const Coefficients& given = analysis.coefficients();
  const EndStages stages{likeliest_end_stage(given, 0), likeliest_end_stage(given, 1)};
  return decide_interpolant_residuals(
      analysis, [&](const Coefficients& c) { return end_residuals(c, stages); }, 1);
}

void require_smoothness(Model& model) {
  const Coefficients& c = interpolated(model);
  const Coefficients extended = with_dense_stages(c);
  if (c.family->info().dense.has_jacobian_term())
    model.conflict("each stage holds a term with the Jacobian, so none is the slope at an end of the step");
  const std::optional<int> first = end_stage_of(model.shape(), extended, 0),
                           last = end_stage_of(model.shape(), extended, 1);
  if (!first || !last) {
    throw InputError("conflict", fmt::format("dense_c1 needs a stage at each end of the step, and dense_stages is {}. "
                                             "Raise it{}.",
                                             dense_stages(c), last ? "" : ", or require fsal"));
  }
  if (dense_degree(c) < 3) throw InputError("conflict", "dense_c1 needs a dense_degree of 3 or more.");
  model.equate(end_residuals(c, EndStages{*first, *last}));
}

/// A metric of methods that have an interpolant, whose weights belong to the stages as they are written.
Metric of_interpolant(Measurement (*measure)(Analysis&), Metric metric) {
  metric.stages = Metric::Stages::kAsWritten;
  metric.measure = [=](Analysis& a, const Arguments&) {
    return a.coefficients().dense.empty() ? std::nullopt : measure(a);
  };
  return metric;
}

}  // namespace

Matrix legendre_from_powers(int degree) {
  // ∫₀¹ θᵏPₙ(2θ − 1) dθ = k(k − 1)⋯(k − n + 1) / ((k + 1)⋯(k + n + 1)).
  return make_matrix(degree + 1, degree, [](int n, int column) {
    const int k = column + 1;
    Real moment = sqrt(Real(2 * n + 1)) / (k + 1);
    for (int j = 1; j <= n; ++j) moment = moment * (k + 1 - j) / (k + 1 + j);
    return moment;
  });
}

Vector dense_residuals(const Coefficients& c, int order) {
  Vector residuals;
  for (const TreeError& error : tree_errors(c, order)) {
    for (const Expr& residual : error.powers) residuals.push_back(residual / error.symmetry);
  }
  return residuals;
}

Vector dense_error_terms(const Coefficients& c, int order) {
  const Matrix to_legendre = legendre_from_powers(std::max(dense_degree(c), order));
  Vector terms;
  for (const TreeError& error : tree_errors(c, order)) {
    for (const Expr& term : to_legendre* error.powers) terms.push_back(term / error.symmetry);
  }
  return terms;
}

std::vector<Metric> dense_output_metrics() {
  using Type = Metric::Type;
  return {of_interpolant([](Analysis& a) { return Measurement(dense_order(a)); },
                         {.name = "dense_order",
                          .better = Better::kLarger,
                          .in_improve = Preservation::ignored(),
                          .meaning = "Order of the interpolant, everywhere in the step",
                          .type = Type::kInteger,
                          .at_least = impose_order}),
          of_interpolant(error_norm,
                         {.name = "dense_error_norm",
                          .better = Better::kSmaller,
                          .in_improve = {.kind = Preservation::Kind::kReported},
                          .meaning = "The interpolant's principal error norm, as a root mean square over the step",
                          .formula = [](Model& m, const Arguments&) { return norm(error_terms(m)); },
                          .squares = error_terms,
                          .reads_floors = true}),
          of_interpolant([](Analysis& a) { return Measurement(dense_stages(a.coefficients())); },
                         {.name = "dense_stages",
                          .better = Better::kSmaller,
                          .in_improve = Preservation::ignored(),
                          .meaning = "Stages that only the interpolant evaluates",
                          .type = Type::kInteger}),
          of_interpolant(is_continuous,
                         {.name = "dense_continuous",
                          .in_improve = Preservation::ignored(),
                          .meaning = "The interpolant ends where the step does",
                          .type = Type::kBoolean,
                          .require = [](Model& m) { m.equate(end_residuals(interpolated(m), std::nullopt)); }}),
          of_interpolant(is_smooth, {.name = "dense_c1",
                                     .meaning = "The interpolant and its slope are continuous from step to step",
                                     .type = Type::kBoolean,
                                     .require = require_smoothness})};
}

}  // namespace stagecraft
