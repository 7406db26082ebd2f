#include "conditions/families/stability_polynomial/minimax.h"

#include <Eigen/Cholesky>

namespace stagecraft {
namespace {

using Eigen::ArrayXcd, Eigen::ArrayXd, Eigen::Index, Eigen::MatrixXd, Eigen::VectorXd;

constexpr double kCentred = 0.1;  // of Newton's decrement

ArrayXcd image(const Quadratics& f, const VectorXd& y) {
  ArrayXcd product = (f.v_real * y).array().cast<std::complex<double>>();
  if (f.v_imaginary.rows() > 0) product.imag() = (f.v_imaginary * y).array();
  return product;
}

/// Minimizes τt − Σ log(t − fₖ(y)).
class Barrier {
 public:
  Barrier(const Quadratics& f, VectorXd start) : y(std::move(start)), f_(f) {
    const ArrayXd values = f.at(y);
    const double room = std::max(std::abs(values.maxCoeff()), 0.1);
    t = values.maxCoeff() + room;
    slacks = t - values;
    tau = slacks.inverse().sum();
  }

  /// One step of Newton's method. Returns its decrement, or nothing if it makes no progress.
  std::optional<double> step() {
    const Index m = slacks.size(), n = y.size();
    const bool is_real = f_.v_imaginary.rows() == 0;
    const ArrayXcd value = f_.g + f_.d + image(f_, y);
    const ArrayXd pull = 2 / (f_.w * slacks), curvature = pull.sqrt();
    rows_.setZero((is_real ? 2 : 3) * m, n + 1);
    rows_.topLeftCorner(m, n) = (pull * value.real()).matrix().asDiagonal() * f_.v_real;
    rows_.block(m, 0, m, n) = curvature.matrix().asDiagonal() * f_.v_real;
    if (!is_real) {
      rows_.topLeftCorner(m, n) += (pull * value.imag()).matrix().asDiagonal() * f_.v_imaginary;
      rows_.block(2 * m, 0, m, n) = curvature.matrix().asDiagonal() * f_.v_imaginary;
    }
    rows_.col(n).head(m) = -slacks.inverse();
    VectorXd gradient = rows_.topRows(m).colwise().sum();
    gradient[n] += tau;
    MatrixXd hessian = MatrixXd::Zero(n + 1, n + 1);
    hessian.selfadjointView<Eigen::Lower>().rankUpdate(rows_.transpose());
    hessian.diagonal() *= 1 + 1e-14;
    const Eigen::LLT<MatrixXd> factor(hessian);
    if (factor.info() != Eigen::Success) return std::nullopt;
    const VectorXd direction = -factor.solve(gradient);
    const double decrement = -gradient.dot(direction);
    const bool is_of_use = decrement > 0 && (move(direction, value, decrement) || decrement < kCentred);
    return is_of_use ? std::optional(decrement) : std::nullopt;
  }

  VectorXd y;
  ArrayXd slacks;
  double t, tau;

 private:
  /// Along a line each slack is a parabola, so trial steps cost little and lose no digits.
  bool move(const VectorXd& direction, const ArrayXcd& value, double decrement) {
    const Index n = y.size();
    const ArrayXcd change = image(f_, direction.head(n));
    const ArrayXd rise = (direction[n] - 2 * (value.conjugate() * change).real() / f_.w) / slacks;
    const ArrayXd bend = change.abs2() / (f_.w * slacks);
    for (double share = 1; share > 1e-10; share *= 0.6) {
      const ArrayXd growth = share * (rise - share * bend);
      if (!(growth.minCoeff() > -0.9)) continue;
      if (tau * share * direction[n] - growth.log1p().sum() > -0.1 * share * decrement) continue;
      y += share * direction.head(n);
      t += share * direction[n];
      slacks *= 1 + growth;
      return true;
    }
    return false;
  }

  const Quadratics& f_;
  MatrixXd rows_;  // whose Gram matrix is the Hessian
};

}  // namespace

ArrayXd Quadratics::at(const VectorXd& y) const {
  const ArrayXcd deviation = d + image(*this, y);
  return (c + 2 * (g.conjugate() * deviation).real() + deviation.abs2()) / w;
}

Minimax minimize_largest(const Quadratics& f, VectorXd y, double gap) {
  constexpr double kGrowth = 12, kRelativeGap = 0.03;
  constexpr int kMostSteps = 1500;
  Barrier barrier(f, std::move(y));
  double floor = -HUGE_VAL;
  for (int k = 0; k < kMostSteps; ++k) {
    const std::optional<double> decrement = barrier.step();
    if (!decrement) break;
    if (*decrement > kCentred) continue;
    const double left = static_cast<double>(f.w.size()) / barrier.tau;
    floor = barrier.t - 1.1 * left;
    if (left < std::max(gap, kRelativeGap * std::abs(barrier.t))) break;
    barrier.tau *= kGrowth;
  }
  const ArrayXd weights = barrier.slacks.inverse();
  return {barrier.y, f.at(barrier.y).maxCoeff(), floor, weights / weights.sum()};
}

}  // namespace stagecraft
