#include "conditions/expression/linear_system.h"

#include <Eigen/LU>
#include <optional>

namespace stagecraft {
namespace {

/// Empty if the matrix is singular at the working precision.
std::optional<Matrix> inverse_of_numbers(const Matrix& m) {
  const Matrix back = inverse(m);
  const auto size = [](const Matrix& of) { return dot(flatten(of), flatten(of)).value(); };
  const Real condition = sqrt(size(m) * size(back));
  const bool is_finite = std::ranges::all_of(flatten(back), [](const Expr& e) { return isfinite(e.value()); });
  return is_finite && 10 * condition * roundoff<Real>() < 1 ? std::optional(back) : std::nullopt;
}

/// Entry k of M⁻¹v. Its arguments are M by rows, and then v. Pivots must be chosen anew at each point, so this cannot
/// be a formula.
class SolutionEntry : public Function {
 public:
  SolutionEntry(int size, int k) : n_(size), k_(k) {}

  bool precise() const override { return true; }
  double cost(size_t arguments) const override { return n_ * static_cast<double>(arguments); }

  double operator()(std::span<const double> x, std::span<double> partials) const override {
    const Eigen::FullPivLU<Eigen::MatrixXd> lu(Eigen::MatrixXd::Map(x.data(), n_, n_).transpose());
    if (!lu.isInvertible()) return undefined(partials);
    const Eigen::VectorXd solution = lu.solve(Eigen::VectorXd::Map(x.last(n_).data(), n_));
    const Eigen::VectorXd row = lu.transpose().solve(Eigen::VectorXd::Unit(n_, k_));
    differentiate(row, solution, partials);
    return solution[k_];
  }

  Real operator()(std::span<const Real> x, std::span<Real> partials) const override {
    const auto back = inverse_of_numbers(make_matrix(n_, [&](int i, int j) { return x[i * n_ + j]; }));
    if (!back) return undefined(partials);
    const Vector solution = *back * Vector(x.end() - n_, x.end());
    differentiate((*back)[k_], solution, partials);
    return solution[k_].value();
  }

 private:
  template <class T>
  static T undefined(std::span<T> partials) {
    std::ranges::fill(partials, T(0));
    return std::nan("");
  }

  /// d(M⁻¹v) = M⁻¹(dv − dM·M⁻¹v). `row` is row k of M⁻¹.
  template <class List, class T>
  void differentiate(const List& row, const List& solution, std::span<T> partials) const {
    for (int i = 0; i < n_ && !partials.empty(); ++i) {
      for (int j = 0; j < n_; ++j) partials[i * n_ + j] = T(-row[i] * solution[j]);
      partials[n_ * n_ + i] = T(row[i]);
    }
  }

  int n_, k_;
};

bool allows_substitution(const Matrix& m) {
  const Vector diagonal = make_vector(length(m), [&](int i) { return m[i][i]; });
  return is_lower_triangular(m) && std::ranges::none_of(diagonal, &Expr::is_zero);
}

Vector substitute_forward(const Matrix& m, const Vector& v) {
  Vector x;
  for (size_t i = 0; i < v.size(); ++i) x.push_back((v[i] - dot(x, m[i])) / m[i][i]);
  return x;
}

template <class List>
List backwards(const List& list) {
  return {list.rbegin(), list.rend()};
}

}  // namespace

Vector solve(const Matrix& m, const Vector& v) {
  if (allows_substitution(m)) return substitute_forward(m, v);
  Matrix turned = backwards(m);
  for (Vector& row : turned) row = backwards(row);
  if (allows_substitution(turned)) return backwards(substitute_forward(turned, backwards(v)));

  Vector arguments = flatten(m);
  if (std::ranges::all_of(arguments, &Expr::is_constant)) {
    if (const auto back = inverse_of_numbers(m)) return *back * v;
    if (std::ranges::all_of(v, &Expr::is_constant)) return Vector(v.size(), std::nan(""));
  }
  append(arguments, v);
  return make_vector(length(v), [&](int k) { return call(std::make_shared<SolutionEntry>(length(v), k), arguments); });
}

}  // namespace stagecraft
