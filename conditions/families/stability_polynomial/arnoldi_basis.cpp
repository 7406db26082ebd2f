#include "conditions/families/stability_polynomial/arnoldi_basis.h"

namespace stagecraft {

ArnoldiBasis::ArnoldiBasis(const std::vector<Complex>& points, int degree)
    : hessenberg_(Eigen::MatrixXd::Zero(degree + 1, degree)) {
  const auto m = static_cast<Eigen::Index>(points.size());
  const auto zeta = Eigen::ArrayXcd::Map(points.data(), m);
  Eigen::MatrixXd values = Eigen::MatrixXd::Zero(2 * m, degree + 1);  // the real parts above the imaginary ones
  values.col(0).head(m).setConstant(1 / std::sqrt(m));
  for (int j = 0; j < degree; ++j) {
    const Eigen::ArrayXd re = values.col(j).head(m), im = values.col(j).tail(m);
    Eigen::VectorXd next(2 * m);
    next << zeta.real() * re - zeta.imag() * im, zeta.real() * im + zeta.imag() * re;
    for (int pass = 0; pass < 2; ++pass) {
      const Eigen::VectorXd shares = values.leftCols(j + 1).transpose() * next;
      next -= values.leftCols(j + 1) * shares;
      hessenberg_.col(j).head(j + 1) += shares;
    }
    hessenberg_(j + 1, j) = next.norm();
    values.col(j + 1) = next / next.norm();
  }
  // On a segment the recurrence has three terms, and the rest is rounding.
  hessenberg_ = (hessenberg_.array().abs() < 1e-14).select(0, hessenberg_);
}

Eigen::VectorXcd ArnoldiBasis::at(Complex zeta) const {
  Eigen::VectorXcd q = Eigen::VectorXcd::Ones(hessenberg_.rows());
  for (int j = 0; j < hessenberg_.cols(); ++j) {
    Complex next = zeta * q[j];
    for (int i = 0; i <= j; ++i) next -= hessenberg_(i, j) * q[i];
    q[j + 1] = next / hessenberg_(j + 1, j);
  }
  return q;
}

template <class T>
std::vector<Polynomial<T>> ArnoldiBasis::in_powers(const T& unit) const {
  std::vector<Polynomial<T>> q{{T(1)}};
  for (int j = 0; j < hessenberg_.cols(); ++j) {
    Polynomial<T> next = Polynomial<T>::generate(j + 2, [&](int k) { return unit * q[j][k - 1]; });
    for (int i = 0; i <= j; ++i) {
      for (int k = 0; k <= i && hessenberg_(i, j) != 0; ++k) next.c[k] -= hessenberg_(i, j) * q[i].c[k];
    }
    for (T& coefficient : next.c) coefficient /= hessenberg_(j + 1, j);
    q.push_back(std::move(next));
  }
  return q;
}

template std::vector<Polynomial<double>> ArnoldiBasis::in_powers(const double&) const;
template std::vector<Polynomial<Real>> ArnoldiBasis::in_powers(const Real&) const;

}  // namespace stagecraft
