#include "conditions/metrics/step_control.h"

#include "conditions/method/analysis.h"
#include "conditions/method/model.h"
#include "conditions/stability/controller.h"

namespace stagecraft {
namespace {

constexpr double kFirst = ControlledPair::kFirstAngle, kLast = ControlledPair::kLastAngle;

/// The largest radius on an arc. Its arguments are the coefficients of R's numerator and denominator, and of the
/// estimate.
class ArcRadius : public Function {
 public:
  struct Arc {
    double from, to, spacing;
  };

  ArcRadius(ControlledPair sizes, const Arc& arc) : sizes_(std::move(sizes)), arc_(arc) {}
  using Function::operator();
  double cost(size_t arguments) const override { return 5e4 * static_cast<double>(arguments); }

  double operator()(std::span<const double> x, std::span<double> partials) const override {
    ControlledPair pair = sizes_;
    std::vector<double*> slots;
    for (Polynomial<double>* p : {&pair.r.numerator, &pair.r.denominator, &pair.estimate}) {
      for (double& coefficient : p->c) slots.push_back(&coefficient);
    }
    for (size_t k = 0; k < x.size(); ++k) *slots[k] = x[k];
    const double angle = pair.worst_angle(arc_.from, arc_.to, arc_.spacing);
    // At a maximum the angle may be held.
    for (size_t k = 0; k < partials.size(); ++k) {
      const double step = 1e-6 * std::abs(x[k]) + 1e-14;
      *slots[k] = x[k] + step;
      const double above = pair.radius(angle);
      *slots[k] = x[k] - step;
      partials[k] = (above - pair.radius(angle)) / (2 * step);
      *slots[k] = x[k];
    }
    return pair.radius(angle);
  }

 private:
  ControlledPair sizes_;
  Arc arc_;
};

Expr radius_on(const ArcRadius::Arc& arc, const RationalFunction<Expr>& r, const Polynomial<Expr>& embedded, int order,
               const Arguments& betas) {
  Polynomial<Expr> estimate = r.numerator - embedded;
  for (int k = 0; k <= order && k < estimate.size(); ++k) estimate.c[k] = 0;
  const auto zeros = [](const Polynomial<Expr>& p) { return Polynomial<double>().resized(p.size()); };
  const ControlledPair sizes{
      {zeros(r.numerator), zeros(r.denominator)}, zeros(estimate), order + 1, double(betas[0]), double(betas[1])};
  return call(std::make_shared<ArcRadius>(sizes, arc), flatten_coefficients({r.numerator, r.denominator, estimate}));
}

}  // namespace

Metric controller_radius_metric(StabilityFunctionOf function_of) {
  if (!function_of) function_of = [](const Coefficients& c, Formula f) { return *c.family->stability_function(c, f); };
  const auto radius = [=](const ArcRadius::Arc& arc, const Coefficients& c, int order, const Arguments& betas) {
    return radius_on(arc, function_of(c, Formula::kMain), function_of(c, Formula::kEmbedded).numerator, order, betas);
  };
  constexpr double kFine = 0.25, kCoarse = 2.5;  // degrees between rays, in analysis and in a search
  return {.name = "controller_radius",
          .better = Better::kSmaller,
          .in_improve = Preservation::ignored(),
          .meaning = "Below 1, a PI controller's steps settle at the edge of the stability region and do not oscillate",
          .parameters = {"beta1", "beta2"},
          .measure = [=](Analysis& a, const Arguments& betas) -> Measurement {
            if (!a.has(Formula::kEmbedded) || a.order() == 0) return std::nullopt;
            const int order = std::min(a.decided_order(), a.decided_order(Formula::kEmbedded));
            return radius({kFirst, kLast, kFine}, a.coefficients(), order, betas).value();
          },
          .formula =
              [=](Model& m, const Arguments& betas) {
                return radius({kFirst, kLast, kCoarse}, m.coefficients(), m.order(Formula::kEmbedded), betas);
              },
          .at_most =
              [=](Model& m, const Arguments& betas, const Expr& bound) {
                // One constraint for each part of the arc, because at an optimum several rays are equally bad.
                constexpr double kPart = 20;
                for (double from = kFirst; from < kLast; from += kPart) {
                  const int order = m.order(Formula::kEmbedded);
                  m.keep_nonnegative(bound - radius({from, from + kPart, kCoarse}, m.coefficients(), order, betas));
                }
              }};
}

}  // namespace stagecraft
