// The measure of |r| ≥ 1 in [−L, L]^s. Along the last variable it is exact: the set is cut out by the roots of
// N − D and N + D. One more variable is integrated by adaptive quadrature, and several by a shifted lattice rule.
#include "conditions/metrics/system_stability.h"

#include <fmt/format.h>

#include <boost/math/quadrature/gauss_kronrod.hpp>

#include "conditions/core/random.h"
#include "conditions/core/roots.h"
#include "conditions/method/analysis.h"
#include "conditions/method/model.h"

namespace stagecraft {
namespace {

struct Estimate {
  double value = 0, error = 0;
};

/// A polynomial of degree up to 2 in the last variable.
using Line = std::array<double, 3>;

/// The value at z of `size` dense coefficients, `width` to each variable.
double evaluate(const double* c, size_t size, size_t width, std::span<const double> z) {
  if (z.empty()) return c[0];
  const size_t stride = size / width;
  double value = 0;
  for (size_t j = width; j-- > 0;) {
    value = value * z.back() + (stride == 1 ? c[j] : evaluate(c + j * stride, stride, width, z.first(z.size() - 1)));
  }
  return value;
}

/// Writes the real roots in (−limit, limit) from `roots` on, and returns their end.
double* add_roots(const Line& c, double limit, double* roots) {
  const double discriminant = c[1] * c[1] - 4 * c[2] * c[0];
  if (discriminant < 0) return roots;
  const double q = c[2] == 0 ? -c[1] : -(c[1] + std::copysign(std::sqrt(discriminant), c[1])) / 2;
  if (std::abs(q) < limit * std::abs(c[2])) *roots++ = q / c[2];
  if (std::abs(c[0]) < limit * std::abs(q)) *roots++ = c[0] / q;
  return roots;
}

class UnstableSet {
 public:
  UnstableSet(std::span<const double> coefficients, int variables, int degree, double limit)
      : variables_(variables), width_(degree + 1), limit_(limit) {
    const size_t size = coefficients.size() / 2;
    for (size_t k = 0; k < size; ++k) {
      factors_[0].push_back(coefficients[k] - coefficients[size + k]);
      factors_[1].push_back(coefficients[k] + coefficients[size + k]);
    }
  }

  Estimate measure() { return variables_ == 1 ? Estimate{length({})} : variables_ == 2 ? plane() : lattice(); }

 private:
  double length(std::span<const double> z) {
    std::array<double, 6> cuts{-limit_, limit_};
    double* end = cuts.data() + 2;
    std::array<Line, 2> lines{};
    for (int k = 0; k < 2; ++k) {
      const size_t stride = factors_[k].size() / width_;
      for (size_t j = 0; j < width_; ++j) lines[k][j] = evaluate(&factors_[k][j * stride], stride, width_, z);
      end = add_roots(lines[k], limit_, end);
    }
    for (double* next = cuts.data() + 1; next < end; ++next) {  // at most six, for which this beats std::sort
      for (double* at = next; at > cuts.data() && at[0] < at[-1]; --at) std::swap(at[0], at[-1]);
    }
    double total = 0;
    for (const double* cut = cuts.data() + 1; cut < end; ++cut) {
      const double x = (cut[-1] + cut[0]) / 2;
      const auto at = [&](const Line& c) { return c[0] + x * (c[1] + x * c[2]); };
      if (at(lines[0]) * at(lines[1]) >= 0) total += cut[0] - cut[-1];
    }
    return total;
  }

  /// Where the length has corners: a root leaves the square, or two roots meet.
  std::vector<double> corners() const {
    std::vector<double> found{-limit_, 0, limit_};
    Polynomial<double> in_z2[2][3];
    const auto add = [&](const Polynomial<double>& p) {
      for (const double root : sign_changes(p, -limit_, limit_)) found.push_back(root);
    };
    for (int k = 0; k < 2; ++k) {
      auto& [c, b, a] = in_z2[k];
      for (size_t j = 0; j < factors_[k].size(); ++j) in_z2[k][j / width_].c.push_back(factors_[k][j]);
      for (const double edge : {-limit_, limit_}) add(c + edge * (b + edge * a));
      add(b * b - 4.0 * (a * c));
    }
    const auto minor = [&](int i, int j) { return in_z2[0][i] * in_z2[1][j] - in_z2[0][j] * in_z2[1][i]; };
    add(width_ == 2 ? minor(0, 1) : minor(0, 2) * minor(0, 2) - minor(0, 1) * minor(1, 2));
    std::ranges::sort(found);
    return found;
  }

  void integrate(double low, double high, double tolerance, int depth, Estimate& total) {
    double error = 0;
    const double value = boost::math::quadrature::gauss_kronrod<double, 15>::integrate(
        [&](double u) {
          const double z = (low + high) / 2 + u * (high - low) / 2;
          return length({&z, 1}) * (high - low) / 2;
        },
        -1, 1, 0, 0, &error);
    // Features are as narrow as their distance from the origin, so a panel must be too before it is believed.
    const bool resolved = high - low <= 2 + 2 * std::min(std::abs(low), std::abs(high));
    if (depth < 50 && (!resolved || (error > tolerance + 1e-11 * value && ++refinements_ < 1000))) {
      integrate(low, (low + high) / 2, tolerance, depth + 1, total);
      integrate((low + high) / 2, high, tolerance, depth + 1, total);
    } else {
      total.value += value;
      total.error += error;
    }
  }

  Estimate plane() {
    Estimate total;
    const std::vector<double> points = corners();
    for (size_t k = 1; k < points.size(); ++k) integrate(points[k - 1], points[k], 1e-8 * limit_, 0, total);
    return total;
  }

  /// Kronecker lattices with random shifts, in z = sinh(u) so that thin slabs near the axes get their share.
  Estimate lattice() {
    constexpr int kShifts = 8, kPoints = 8192;
    constexpr double kPrimes[] = {2, 3, 5, 7, 11, 13, 17, 19};
    const double reach = std::asinh(limit_);
    Random random(1);
    std::vector<double> z(variables_ - 1), u(z.size());
    double sum = 0, squares = 0;
    for (int shift = 0; shift < kShifts; ++shift) {
      for (double& start : u) start = random.uniform();
      double mean = 0;
      for (int point = 0; point < kPoints; ++point) {
        double weight = 1.0 / kPoints;
        for (size_t k = 0; k < z.size(); ++k) {
          u[k] += std::sqrt(kPrimes[k]);
          u[k] -= std::floor(u[k]);
          z[k] = std::sinh(reach * (1 - 4 * std::abs(u[k] - 0.5)));  // folded, to make the integrand periodic
          weight *= 2 * reach * std::sqrt(1 + z[k] * z[k]);
        }
        mean += weight * length(z);
      }
      sum += mean;
      squares += mean * mean;
    }
    const double variance = std::max(0.0, squares - sum * sum / kShifts) / (kShifts - 1);
    return {sum / kShifts, 3 * std::sqrt(variance / kShifts)};
  }

  int variables_, refinements_ = 0;  // capped, because rounding in the length can pass for structure
  size_t width_;
  double limit_;
  std::vector<double> factors_[2];
};

class UnstableMeasure : public DifferencedFunction {
 public:
  UnstableMeasure(const SystemFunction& r, double limit) : variables_(r.variables), degree_(r.degree), limit_(limit) {}

 private:
  double value(std::span<const double> c) const override {
    if (!std::ranges::all_of(c, [](double x) { return std::abs(x) < 1e30; })) return std::nan("");
    return UnstableSet(c, variables_, degree_, limit_).measure().value;
  }
  int variables_, degree_;
  double limit_;
};

Vector stacked(const SystemFunction& r) {
  Vector all = r.numerator;
  append(all, r.denominator);
  return all;
}

double checked_limit(const Arguments& arguments, int stages, int max_stages) {
  if (!(arguments[0] > 0 && arguments[0] <= 1e8)) throw InputError("out_of_range", "L must lie in (0, 1e8].");
  if (stages > max_stages) {
    throw InputError("too_large", fmt::format("system_unstable_area takes at most {} stages.", max_stages));
  }
  return double(arguments[0]);
}

}  // namespace

SystemFunction tableau_system_function(const Matrix& a, const Vector& b) {
  SystemFunction r{length(b), 1, {}, {}};
  for (unsigned subset = 0; subset < 1U << r.variables; ++subset) {
    std::vector<int> at;
    for (int i = 0; i < r.variables; ++i) {
      if (subset >> i & 1) at.push_back(i);
    }
    const int n = length(at);
    r.numerator.push_back(determinant(make_matrix(n, [&](int i, int j) { return b[at[j]] - a[at[i]][at[j]]; })));
    r.denominator.push_back(determinant(make_matrix(n, [&](int i, int j) { return -a[at[i]][at[j]]; })));
  }
  return r;
}

std::vector<Metric> system_metrics(const SystemFunctionOf& function, int max_stages,
                                   const std::function<Expr(const Coefficients&, const Vector&)>& growth) {
  const auto estimate = [=](Analysis& a, const Arguments& arguments) {
    const double limit = checked_limit(arguments, a.coefficients().size(), max_stages);
    const SystemFunction r = function(a.coefficients());
    const Vector all = stacked(r);
    return UnstableSet(std::vector<double>(all.begin(), all.end()), r.variables, r.degree, limit).measure();
  };
  const auto at_point = [=](const Coefficients& coefficients, const Arguments& z) {
    if (length(z) != coefficients.size()) throw InputError("wrong_shape", "system_growth takes one z for each stage.");
    return growth(coefficients, Vector(z.begin(), z.end()));
  };
  return {{.name = "system_growth",
           .better = Better::kNeither,
           .meaning = "Ohno's r(z1, …, zs): the factor of one step when stage i sees the real eigenvalue zi/h",
           .parameters = {"z"},
           .repeats = true,
           .stages = Metric::Stages::kAsWritten,
           .measure = [=](Analysis& a, const Arguments& z) { return at_point(a.coefficients(), z).value(); },
           .formula = [=](Model& m, const Arguments& z) { return at_point(m.coefficients(), z); },
           .is_signed = true},
          {.name = "system_unstable_area",
           .better = Better::kSmaller,
           .meaning = "Measure of the set |r(z1, …, zs)| ≥ 1 within [−L, L]^s",
           .parameters = {"L"},
           .stages = Metric::Stages::kAsWritten,
           .measure = [=](Analysis& a, const Arguments& limit) { return Real(estimate(a, limit).value); },
           .formula =
               [=](Model& m, const Arguments& arguments) {
                 const double limit = checked_limit(arguments, m.coefficients().size(), max_stages);
                 const SystemFunction r = function(m.coefficients());
                 return call(std::make_shared<UnstableMeasure>(r, limit), stacked(r));
               }},
          {.name = "system_unstable_area_error",
           .better = Better::kSmaller,
           .meaning = "Estimated quadrature error of system_unstable_area(L)",
           .parameters = {"L"},
           .stages = Metric::Stages::kAsWritten,
           .measure = [=](Analysis& a, const Arguments& limit) { return Real(estimate(a, limit).error); }}};
}

PlotKind system_plot(const SystemFunctionOf& function) {
  return {"system",
          "Stability for systems",
          "Shaded: |r(z₁, z₂)| < 1, where each stage sees its own real eigenvalue.",
          {},
          [=](Analysis& a, const auto&) {
            const SystemFunction r = function(a.coefficients());
            const std::vector<double> n(r.numerator.begin(), r.numerator.end());
            const std::vector<double> d(r.denominator.begin(), r.denominator.end());
            const auto at = [width = r.degree + 1](const std::vector<double>& c, double x, double y) {
              return std::abs(evaluate(c.data(), c.size(), width, std::array{x, y}));
            };
            return Plot{
                .x_label = "z₁", .y_label = "z₂", .window = {-15, 15, -15, 15}, .field = [=](double x, double y) {
                  return std::log(at(n, x, y) / at(d, x, y));
                }};
          },
          [](Analysis& a) { return a.coefficients().size() == 2; }};
}

}  // namespace stagecraft
