#include "conditions/families/scheme/stability.h"

#include <fmt/format.h>

#include <boost/math/tools/minima.hpp>
#include <numbers>

#include "conditions/method/model.h"
#include "conditions/metrics/root_condition.h"
#include "conditions/metrics/sampled_stability.h"
#include "conditions/metrics/spectrum.h"
#include "conditions/step/rules.h"
#include "conditions/step/stability_matrix.h"

namespace stagecraft {
namespace {

bool has_test_equation(const Program& program, int parts) {
  return program.parts.size() == parts && !program.parts.has_restricted_reading();
}

/// The place and the value of a maximum, from equally spaced samples. Each hump that may hold it is climbed.
std::pair<double, double> sampled_maximum(const std::function<double(double)>& f, double from, double to, int gaps) {
  constexpr int kBits = 22;
  constexpr double kProbe = 1e-4;  // of a gap
  const double gap = (to - from) / gaps;
  std::vector<double> samples;
  for (int k = 0; k <= gaps; ++k) samples.push_back(f(from + k * gap));
  const auto highest = std::ranges::max_element(samples);
  std::pair best(from + static_cast<double>(highest - samples.begin()) * gap, *highest);
  for (int k = 0; k <= gaps && std::isfinite(best.second); ++k) {
    const int before = std::max(k - 1, 0), after = std::min(k + 1, gaps);
    const double here = samples[k], lower = std::min(samples[before], samples[after]);
    if (here < std::max(samples[before], samples[after]) || here + (here - lower) <= best.second) continue;
    // Most maxima lie at an end, where a search would only creep towards it.
    if ((k == 0 || k == gaps) && f(from + (k == 0 ? kProbe : k - kProbe) * gap) <= here) continue;
    const auto [top, least] = boost::math::tools::brent_find_minima([&](double x) { return -f(x); },
                                                                    from + before * gap, from + after * gap, kBits);
    if (-least > best.second) best = {top, -least};
  }
  return best;
}

/// The values of the stiff part's z: within `angle` degrees of the negative real axis, and up to `radius`.
struct Sector {
  double angle, radius;

  static Sector of(const Arguments& arguments) {
    if (!(arguments[0] >= 0 && arguments[0] <= 90 && arguments[1] > 0))
      throw InputError("out_of_range", "A sector has an angle from 0 to 90 degrees, and a positive radius.");
    return {double(arguments[0]), double(arguments[1])};
  }

  /// For `way` from −1 to 1 it goes out along an edge, with more points near the origin. Beyond, it follows the arc.
  Complex on_boundary(double way) const {
    const double out = std::min(std::abs(way), 1.0), back = std::max(std::abs(way) - 1, 0.0) / kArc;
    const double direction = std::copysign(angle * std::numbers::pi / 180 * (1 - back), way);
    return -std::polar(std::expm1(out * std::log1p(radius)), direction);
  }

  static constexpr double kArc = 0.25;
};

/// The growth of a step as a function of one z. With two parts, the stiff one has the worst z in its sector.
class SchemeGrowth {
 public:
  SchemeGrowth(const Coefficients& c, std::optional<Sector> sector)
      : family_(c.family), matrix_(*c.family->program(), c.entries()), sector_(sector) {}

  double at(Complex stiff, Complex z) const {
    constexpr double kCancellation = 1e-18;  // of extended precision, in terms as large as z²
    std::array both{z, z};
    if (sector_) both[family_->program()->parts.stiff] = stiff;
    const double radius = matrix_.spectral_radius(std::span(both).first(sector_ ? 2 : 1));
    return std::log(std::max(radius, 1e-300)) - kCancellation * (std::norm(z) + std::norm(stiff));
  }

  /// By the maximum principle it lies on the sector's boundary.
  std::pair<Complex, double> worst_stiff_value(Complex z) const {
    constexpr int kGapsOnEdge = 30;
    if (!sector_) return {0, at(0, z)};
    const double end = sector_->angle > 0 ? 1 + Sector::kArc : 1;
    const auto along = [&](double way) { return at(sector_->on_boundary(way), z); };
    std::pair<double, double> worst = sampled_maximum(along, 0, end, kGapsOnEdge);
    if (sector_->angle > 0 && z.imag() != 0) {
      const std::pair<double, double> mirrored = sampled_maximum(along, -end, 0, kGapsOnEdge);
      if (mirrored.second > worst.second) worst = mirrored;
    }
    return {sector_->on_boundary(worst.first), worst.second};
  }

  double operator()(Complex z) const { return worst_stiff_value(z).second; }

 private:
  FamilyPointer family_;
  StabilityMatrix matrix_;
  std::optional<Sector> sector_;
};

/// The largest growth on one piece of the segment from 0 to step × tip. Its arguments are the entries and the step.
class GrowthOnPiece : public Function {
 public:
  static constexpr int kPieces = 6;

  GrowthOnPiece(const Coefficients& c, std::optional<Sector> sector, Complex tip, int piece, int order)
      : pattern_(c.with_entries(Vector(c.entries().size()))),
        sector_(sector),
        tip_(tip),
        piece_(piece),
        order_(order) {}

  using Function::operator();
  // A maximum's gradient is that of the function at its place.
  double operator()(std::span<const double> x, std::span<double> partials) const override {
    constexpr int kGaps = 5;
    constexpr double kDifference = 1e-6, kLargest = 50;
    const Precision precision(Precision::kDouble);
    const double nearest = std::min(nearest_point() / std::abs(x.back() * tip_), 0.9 / kPieces);
    const SchemeGrowth growth = growth_for(x);
    const auto [share, largest] =
        sampled_maximum([&](double s) { return scaled(growth(s * x.back() * tip_), s * x.back() * tip_); },
                        std::max(nearest, 1.0 * piece_ / kPieces), (piece_ + 1.0) / kPieces, kGaps);
    const Complex stiff = growth.worst_stiff_value(share * x.back() * tip_).first;
    std::vector<double> moved(x.begin(), x.end());
    for (size_t k = 0; k < partials.size(); ++k) {
      partials[k] = 0;
      for (const double side : {-kDifference, kDifference}) {
        moved[k] = x[k] + side;
        const Complex z = share * moved.back() * tip_;
        if (largest < kLargest) partials[k] += scaled(growth_for(moved).at(stiff, z), z) / (2 * side);
      }
      moved[k] = x[k];
    }
    return largest < kLargest ? largest : kLargest;
  }

  double cost(size_t arguments) const override { return (sector_ ? 2e5 : 2e4) * static_cast<double>(arguments); }

 private:
  /// On the imaginary axis the growth starts like z^(p+2)/(p+2)!, or one power lower, and soon sinks below rounding.
  double nearest_point() const {
    constexpr double kVisibleGrowth = 1e-7, kNearestOffAxis = 0.01;
    return tip_.real() < 0 ? kNearestOffAxis : std::pow(kVisibleGrowth * std::tgamma(order_ + 3), 1.0 / (order_ + 2));
  }

  /// In units of its natural size. On that axis it also has a margin, which covers what lies before the nearest point.
  double scaled(double growth, Complex z) const {
    constexpr double kMarginAtNearest = 0.05, kLeastSize = 1e-12;
    if (tip_.real() < 0) return growth;
    const double size = std::clamp(std::pow(std::abs(z), order_ + 2) / std::tgamma(order_ + 3), kLeastSize, 1.0);
    return std::asinh(growth / size) + kMarginAtNearest * std::exp(1 - std::norm(z / nearest_point()));
  }

  SchemeGrowth growth_for(std::span<const double> x) const {
    return {pattern_.with_entries(Vector(x.begin(), x.end() - 1)), sector_};
  }

  Coefficients pattern_;
  std::optional<Sector> sector_;
  Complex tip_;
  int piece_, order_;
};

void keep_segments_stable(Model& model, std::optional<Sector> sector, const Arguments& eigenvalues, const Expr& step) {
  constexpr double kMargin = 1e-10;  // so that a region which touches the segment still holds it after rounding
  constexpr size_t kMostTips = 50;
  if (!has_test_equation(*model.shape().family->program(), sector ? 2 : 1))
    model.conflict(sector ? "it needs two parts that read each other and themselves"
                          : "it needs a scheme with one part");
  const std::vector<Complex> tips = tips_of(eigenvalues);
  if (tips.size() > kMostTips) model.conflict("a design of a scheme takes at most 50 eigenvalues");
  Vector arguments = model.coefficients().entries();
  arguments.push_back(step);
  for (const Complex tip : tips) {
    for (int piece = 0; piece < GrowthOnPiece::kPieces; ++piece)
      model.keep_nonnegative(-kMargin - call(std::make_shared<GrowthOnPiece>(model.coefficients(), sector, tip, piece,
                                                                             model.shape().order),
                                             arguments));
  }
}

std::optional<SampledGrowth> growth_of_one_part(Analysis& analysis) {
  if (!has_test_equation(*analysis.family().program(), 1)) return std::nullopt;
  return SampledGrowth{SchemeGrowth(analysis.coefficients(), std::nullopt)};
}

Metric joint_interval(std::string name, const std::string& axis, const Arguments& direction) {
  return {
      .name = std::move(name),
      .better = Better::kLarger,
      .meaning = "The stable segment of the " + axis + " axis for one part, whatever the stiff part's z in this sector",
      .parameters = {"angle", "radius"},
      .measure = [=](Analysis& a, const Arguments& sector) -> Measurement {
        if (!has_test_equation(*a.family().program(), 2)) return std::nullopt;
        return sampled_stable_step(a, {SchemeGrowth(a.coefficients(), Sector::of(sector))}, direction);
      },
      .at_least = [=](Model& m, const Arguments& sector,
                      const Expr& step) { keep_segments_stable(m, Sector::of(sector), direction, step); }};
}

Measurement spectral_radius_of(Analysis& analysis, const Arguments& arguments) {
  const Program& program = *analysis.family().program();
  if (length(arguments) != 2 * program.parts.size())
    throw InputError("wrong_shape", "spectral_radius takes a real and an imaginary part for each of " +
                                        join(program.parts.names) + ".");
  if (program.parts.has_restricted_reading()) return std::nullopt;
  std::vector<Complex> z;
  for (size_t k = 0; k < arguments.size(); k += 2) z.emplace_back(double(arguments[k]), double(arguments[k + 1]));
  return StabilityMatrix(program, analysis.coefficients().entries()).spectral_radius(z);
}

/// Why the powers of V are not bounded, or nothing. Throws Undecided.
std::string zero_instability(Analysis& analysis) {
  const Program& program = *analysis.family().program();
  if (program.input_count() == 1) return "";
  const std::vector<Complex> origin(program.parts.size());
  const auto largest = [&](const Coefficients& c) {
    return StabilityMatrix(program, c.entries()).spectral_radius(origin);
  };
  const double near =
      10 * std::sqrt(std::max(1e-14, analysis.rounding()));  // rounding splits a double eigenvalue this far
  if (has_defective_unit_eigenvalue(StabilityMatrix(program, analysis.coefficients().entries()).at(origin), near)) {
    if (analysis.is_fitted() && near > Noisy::kCoincidence) throw Undecided{std::pow(near / Noisy::kCoincidence, 2)};
    return "V has a defective eigenvalue on the unit circle";
  }
  if (side_of_circle(analysis, largest) <= 0) return "";
  return fmt::format("V has an eigenvalue of modulus {:.6g}", largest(analysis.coefficients()));
}

Vector characteristic_of_v(const Coefficients& c) {
  Vector rho = characteristic_coefficients(Consistency(*c.family->program(), c.entries()).v);
  rho.resize(std::max<size_t>(rho.size(), 2));
  std::ranges::reverse(rho);
  return rho;
}

Metric zero_stable_scheme() {
  return {.name = "zero_stable",
          .meaning = "The powers of V, the map of a step if all parts are zero, are bounded",
          .type = Metric::Type::kBoolean,
          .measure =
              [](Analysis& a, const Arguments&) {
                const std::string fault = zero_instability(a);
                if (!fault.empty()) a.warn("The scheme is not zero-stable, so it does not converge: " + fault + ".");
                return Real(fault.empty() ? 1 : 0);
              },
          .require =
              [](Model& m) {
                const Vector rho = characteristic_of_v(m.coefficients());
                // Eigenvalues that no unknown moves are left to the check of each candidate.
                if (length(rho) > 2 && !std::ranges::all_of(rho, &Expr::is_constant))
                  zero_stable_metric(characteristic_of_v).require(m);
              }};
}

Plot draw_joint_region(Analysis& analysis, const std::vector<double>& parameters) {
  return draw_sampled_region({SchemeGrowth(analysis.coefficients(), Sector::of({parameters[0], parameters[1]}))});
}

Plot draw_slice(Analysis& analysis, const std::vector<double>& parameters) {
  const SchemeGrowth growth(analysis.coefficients(), Sector{0, 1});
  const Complex stiff(parameters[0], parameters[1]);
  return draw_sampled_region({[=](Complex z) { return growth.at(stiff, z); }});
}

}  // namespace

std::vector<Metric> scheme_stability_metrics() {
  std::vector<Metric> metrics = sampled_stability_metrics(growth_of_one_part);
  metrics[0].at_least = [](Model& m, const Arguments&, const Expr& step) {
    keep_segments_stable(m, {}, {-1, 0}, step);
  };
  metrics[1].at_least = [](Model& m, const Arguments&, const Expr& step) { keep_segments_stable(m, {}, {0, 1}, step); };
  metrics[2].at_least = [](Model& m, const Arguments& tips, const Expr& step) {
    keep_segments_stable(m, {}, tips, step);
  };
  metrics.insert(metrics.begin(), zero_stable_scheme());
  metrics.insert(metrics.end(), {joint_interval("joint_real_interval", "negative real", {-1, 0}),
                                 joint_interval("joint_imaginary_interval", "imaginary", {0, 1})});
  metrics.push_back({.name = "spectral_radius",
                     .better = Better::kSmaller,
                     .meaning = "Of the stability matrix, with z = re + i·im for each part in turn",
                     .parameters = {"re", "im"},
                     .repeats = true,
                     .measure = spectral_radius_of});
  return metrics;
}

std::vector<PlotKind> scheme_plots() {
  const auto with_parts = [](int parts) {
    return [=](Analysis& a) { return has_test_equation(*a.family().program(), parts); };
  };
  return {{"stability",
           "Stability region",
           "Shaded: the stability matrix has no eigenvalue outside the unit circle.",
           {},
           [](Analysis& a, const std::vector<double>&) { return draw_sampled_region(growth_of_one_part(a).value()); },
           with_parts(1)},
          {"slice",
           "Stability for one stiff value",
           "Shaded: the other part's z for which a step is stable, at this z of the stiff part.",
           {{"re", -2, -1000, 0}, {"im", 0, -1000, 1000}},
           draw_slice,
           with_parts(2)},
          {"joint",
           "Joint stability region",
           "Shaded: the other part's z for which a step is stable, whatever the stiff part's z in this sector.",
           {{"angle", 0, 0, 90}, {"radius", 10, 0.01, 1000}},
           draw_joint_region,
           with_parts(2)}};
}

}  // namespace stagecraft
