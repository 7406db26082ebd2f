// For a fixed step h, making the largest excess of |R(hζ)| over 1 least is convex (Ketcheson and Ahmadia, Commun. Appl.
// Math. Comput. Sci. 7, 2012). It is solved on a few points of the star, which gain the peaks that they missed.
// Newton's method finds the h at which the least excess is 0, with the slope that the multipliers give.
#include "conditions/families/stability_polynomial/longest_step.h"

#include <Eigen/QR>

#include "conditions/families/stability_polynomial/arnoldi_basis.h"
#include "conditions/families/stability_polynomial/minimax.h"
#include "conditions/stability/polynomial_excess.h"

namespace stagecraft {
namespace {

using Eigen::Index, Eigen::MatrixXd, Eigen::VectorXcd, Eigen::VectorXd;

/// The polynomials R(hζ) of one degree and order, as particular(h) + null·y in an orthonormal basis.
class PolynomialSpace {
 public:
  PolynomialSpace(const Star& star, int degree, int order)
      : star_(star), order_(order), basis_(star.samples(), degree), series_(degree + 1, degree + 1) {
    constexpr double kCancellation = 30;
    radius_ = 2;
    do {
      radius_ *= 0.6;
      const auto powers = basis_.in_powers(radius_);
      series_ = MatrixXd::NullaryExpr(degree + 1, degree + 1, [&](Index k, Index j) { return powers[j][k]; });
    } while (!(series_.rowwise().norm().sum() < kCancellation * series_.row(0).norm()));
    row_sizes_ = series_.topRows(order + 1).rowwise().norm();
    const Eigen::HouseholderQR<MatrixXd> qr(series_.topRows(order + 1).transpose() *
                                            row_sizes_.cwiseInverse().asDiagonal());
    const MatrixXd q = qr.householderQ();
    range_ = q.leftCols(order + 1);
    null_ = q.rightCols(degree - order);
    triangle_ = qr.matrixQR().topRows(order + 1);
    for (const Complex node : star.nodes()) at_nodes_.push_back(basis_.at(node));
  }

  Index freedom() const { return null_.cols(); }

  /// The shortest coefficients that meet the order conditions. Their norm is the root mean square of R on the samples.
  VectorXd particular(double step) const {
    VectorXd wanted = VectorXd::Ones(order_ + 1);
    for (int k = 1; k <= order_; ++k) wanted[k] = wanted[k - 1] * step * radius_ / k;
    return with_series(wanted);
  }

  void add_point(Complex zeta) {
    points_.push_back(zeta);
    is_real_ = is_real_ && zeta.imag() == 0;
    if (std::abs(zeta) >= radius_) return rows_.push_back(basis_.at(zeta));
    VectorXcd tail = VectorXcd::Zero(series_.cols());
    for (Index k = series_.rows() - 1; k >= 0; --k) {
      tail *= zeta / radius_;
      if (k > order_) tail.real() += series_.row(k).transpose();
    }
    rows_.push_back(tail);
  }

  /// The excess at the points, as functions of y.
  Quadratics excesses(double step) const {
    const auto m = static_cast<Index>(points_.size());
    MatrixXd re(m, null_.rows()), im(m, null_.rows());
    for (Index k = 0; k < m; ++k) {
      re.row(k) = rows_[k].real();
      im.row(k) = rows_[k].imag();
    }
    Quadratics f{re * null_, is_real_ ? MatrixXd() : MatrixXd(im * null_), {}, {}, {}, {}};
    set_step(f, step);
    return f;
  }

  void set_step(Quadratics& f, double step) const {
    const auto m = static_cast<Index>(points_.size());
    const VectorXd x = particular(step);
    const Polynomial<double> tail(PolynomialExcess::exponential_tail(step * radius_, order_));
    f.d = f.g = Eigen::ArrayXcd::Zero(m);
    f.c = f.w = -Eigen::ArrayXd::Ones(m);
    for (Index k = 0; k < m; ++k) {
      const Complex z = step * points_[k];
      const bool is_near = std::abs(points_[k]) < radius_;
      f.d[k] = value_of(rows_[k], x);
      f.w[k] = PolynomialExcess::natural_size(z, order_, is_near);
      if (!is_near) continue;
      f.d[k] -= tail(points_[k] / radius_);
      f.g[k] = std::exp(z);
      f.c[k] = std::expm1(2 * z.real());
    }
  }

  PolynomialExcess excess(double step, const VectorXd& y) const {
    const VectorXd x = particular(step) + null_ * y, series = series_ * x;
    std::vector<Complex> values;
    for (const VectorXcd& row : at_nodes_) values.push_back(value_of(row, x));
    return {star_, step, order_, values, radius_, {series.begin(), series.end()}};
  }

  /// In powers of z. The order conditions are restored within the basis, since a tiny change of a power is a huge one
  /// of R.
  Polynomial<Real> polynomial(double step, const VectorXd& y) const {
    constexpr int kRefinements = 30;
    const std::vector<Polynomial<Real>> powers = basis_.in_powers(Real(radius_));
    const Real reach = Real(step) * radius_;
    const Polynomial<Real> wanted = taylor_polynomial(order_).stretched(reach);
    Polynomial<Real> r;
    VectorXd change = particular(step) + null_ * y, missing(order_ + 1);
    for (int pass = 0; pass < kRefinements && change.norm() > 1e-200; ++pass) {
      for (Index j = 0; j < change.size(); ++j) r = r + Real(change[j]) * powers[j];
      for (int k = 0; k <= order_; ++k) missing[k] = double(wanted[k] - r[k]);
      if (missing.norm() < 1e-20 * std::pow(radius_, order_)) break;
      change = with_series(missing);
    }
    r = r.stretched(1 / reach);
    std::ranges::copy(taylor_polynomial(order_).c, r.c.begin());
    return r;
  }

 private:
  static Complex value_of(const VectorXcd& row, const VectorXd& x) { return {row.real().dot(x), row.imag().dot(x)}; }

  VectorXd with_series(const VectorXd& wanted) const {
    return range_ * triangle_.triangularView<Eigen::Upper>().transpose().solve(wanted.cwiseQuotient(row_sizes_));
  }

  const Star& star_;
  int order_;
  ArnoldiBasis basis_;
  double radius_;    // within it, the basis may be summed by its series
  MatrixXd series_;  // row k has each basis polynomial's coefficient of (ζ/radius)^k
  MatrixXd range_, null_, triangle_;
  VectorXd row_sizes_;
  std::vector<Complex> points_;
  std::vector<VectorXcd> rows_, at_nodes_;  // near 0, a row leaves out the powers up to the order
  bool is_real_ = true;
};

/// Beyond it even the least root mean square of R exceeds 1.
double step_bound(const PolynomialSpace& space, int degree) {
  double step = 2.001 * degree * degree;
  while (space.particular(0.97 * step).norm() > 1) step *= 0.97;
  return step;
}

struct StableStep {
  double step = 0;
  VectorXd y = {};
};

/// The excess stays below −margin, so that neither doubles nor the printed digits can undo it. The step is 0 unless
/// it is shown to be the longest.
StableStep longest_step(PolynomialSpace& space, const Star& star, int degree, double margin, const StopCheck& stop) {
  constexpr int kMostSolves = 200;
  constexpr double kNudge = 1e-6, kResolution = 2e-8, kNear = 0.1;
  StableStep best;
  double too_long = step_bound(space, degree), step = 0.8 * too_long;
  VectorXd y = VectorXd::Zero(space.freedom());
  for (int solves = 0; solves < kMostSolves && !(stop && stop()); ++solves) {
    Quadratics f = space.excesses(step);
    const Minimax found = minimize_largest(f, y, margin);
    y = found.y;
    const Eigen::ArrayXd here = f.at(y);
    space.set_step(f, step * (1 + kNudge));
    const double slope = (found.weights * (f.at(y) - here)).sum() / kNudge;
    const double change = -(found.value + 4 * margin) / slope;  // of the logarithm of the step

    const bool may_be_stable = found.value < -2 * margin;
    if (!may_be_stable && found.floor < -20 * margin) return {};  // doubles cannot tell
    if (!may_be_stable) too_long = step;
    if (found.value < kNear) {
      const PolynomialExcess excess = space.excess(step, y);
      const double level = may_be_stable ? std::min(-margin, 0.5 * found.value) : 1.2 * found.value + 3 * margin;
      const std::vector<Complex> peaks = star.peaks([&](Complex zeta) { return excess(zeta) - level; });
      for (const Complex peak : peaks) space.add_point(peak);
      if (may_be_stable && peaks.empty()) best = {step, y};
      if (may_be_stable && !peaks.empty()) continue;
    }
    if (best.step > (1 - kResolution) * too_long || (best.step == step && slope > 0 && change < kResolution))
      return best;
    const double newton = step * std::exp(std::max(change, -0.7)) * (1 - kResolution / 4);
    const bool is_trusted = slope > 0 && newton > best.step && newton < too_long;
    step = is_trusted ? newton : best.step > 0 ? std::sqrt(best.step * too_long) : 0.7 * too_long;
  }
  return {};
}

}  // namespace

Polynomial<Real> taylor_polynomial(int order) {
  Polynomial<Real> series{1};
  for (int k = 1; k <= order; ++k) series.c.push_back(series.c.back() / k);
  return series;
}

std::optional<Polynomial<Real>> longest_step_polynomial(const std::vector<Complex>& tips, int degree, int order,
                                                        const StopCheck& stop) {
  if (degree == order || tips.empty()) return taylor_polynomial(order).resized(degree + 1);
  const Star star(tips, degree);
  PolynomialSpace space(star, degree, order);
  for (const Complex sample : star.samples()) space.add_point(sample);
  // Towards 0 the leading power of the excess decides, on the ray nearest to the imaginary axis.
  for (const double share : {1e-9, 1e-4, 1e-3, 1e-2}) space.add_point(share * star.tips()[0]);
  // At high order the conditions are known less well in doubles, and need a wider margin.
  for (const double margin : {1e-9, 1e-7, 1e-5}) {
    const StableStep best = longest_step(space, star, degree, margin, stop);
    if (stop && stop()) break;
    if (best.step == 0) continue;
    Polynomial<Real> r = space.polynomial(best.step, best.y);
    if (largest_step_on_star(r, order, star, 0) * star.scale() >= (1 - 1e-7) * best.step) return r;
  }
  return std::nullopt;
}

}  // namespace stagecraft
