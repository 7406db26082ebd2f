#include "conditions/expression/eigenvalue.h"

namespace stagecraft {
namespace {

/// Jacobi's method, which needs only arithmetic and square roots, and so runs at any precision.
template <class T>
class JacobiRotations {
 public:
  explicit JacobiRotations(std::span<const T> entries)
      : n_(static_cast<int>(std::lround(std::sqrt(entries.size())))), a_(entries.size()), vectors_(entries.size()) {
    for (int i = 0; i < n_; ++i) {
      for (int j = 0; j < n_; ++j) a(i, j) = (entries[i * n_ + j] + entries[j * n_ + i]) / 2;
      vectors_[i * n_ + i] = 1;
    }
  }

  /// A simple eigenvalue with the unit vector v has the derivatives vᵢvⱼ.
  T least(std::span<T> partials) {
    constexpr int kMostSweeps = 40;
    for (int sweep = 0; sweep < kMostSweeps && rotate_all(); ++sweep) continue;
    int lowest = 0;
    for (int k = 1; k < n_; ++k) lowest = a(k, k) < a(lowest, lowest) ? k : lowest;
    for (int k = 0; k < length(partials); ++k)
      partials[k] = vectors_[k / n_ * n_ + lowest] * vectors_[k % n_ * n_ + lowest];
    return a(lowest, lowest);
  }

 private:
  T& a(int i, int j) { return a_[i * n_ + j]; }

  bool rotate_all() {
    T largest(0);
    for (const T& entry : a_) largest = std::max<T>(largest, abs(entry));
    const T negligible = largest * roundoff<T>() / 100;
    bool has_rotated = false;
    for (int p = 0; p < n_; ++p) {
      for (int q = p + 1; q < n_; ++q) {
        if (!(abs(a(p, q)) > negligible)) continue;
        rotate(p, q);
        has_rotated = true;
      }
    }
    return has_rotated;
  }

  void rotate(int p, int q) {
    const T theta = (a(q, q) - a(p, p)) / (2 * a(p, q));
    const T tangent = (theta < 0 ? -1 : 1) / (abs(theta) + sqrt(theta * theta + 1));
    const T cosine = 1 / sqrt(tangent * tangent + 1), sine = tangent * cosine;
    const auto turn = [&](T& x, T& y) { y = sine * std::exchange(x, cosine * x - sine * y) + cosine * y; };
    for (int k = 0; k < n_; ++k) turn(a(k, p), a(k, q));
    for (int k = 0; k < n_; ++k) turn(a(p, k), a(q, k));
    for (int k = 0; k < n_; ++k) turn(vectors_[k * n_ + p], vectors_[k * n_ + q]);
    a(p, q) = a(q, p) = 0;
  }

  int n_;
  std::vector<T> a_, vectors_;  // by rows; the eigenvectors are the columns
};

class LeastEigenvalue : public Function {
 public:
  double operator()(std::span<const double> x, std::span<double> partials) const override {
    return JacobiRotations<double>(x).least(partials);
  }
  Real operator()(std::span<const Real> x, std::span<Real> partials) const override {
    return JacobiRotations<Real>(x).least(partials);
  }
  bool precise() const override { return true; }
  double cost(size_t arguments) const override { return 40 * std::pow(arguments, 1.5); }
};

}  // namespace

Expr least_eigenvalue(const Matrix& m) { return call(std::make_shared<LeastEigenvalue>(), flatten(m)); }

}  // namespace stagecraft
