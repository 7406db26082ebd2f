#pragma once

#include "conditions/core/roots.h"
#include "conditions/step/program.h"

namespace stagecraft {

/// M(z₁, …, zₘ), by which a step multiplies its inputs if h = 1 and part i multiplies by zᵢ.
class StabilityMatrix {
 public:
  using Rows = std::vector<std::vector<Complex>>;

  /// The program must outlive it. It sums in extended precision, unless the working precision is that of doubles.
  StabilityMatrix(const Program& program, const Vector& entries);

  Rows at(std::span<const Complex> z) const;
  /// Infinite at a pole.
  double spectral_radius(std::span<const Complex> z) const;

 private:
  template <class Number>
  Rows evaluate(std::span<const Complex> z) const;

  const Program* program_;
  bool is_extended_ = !Precision::is_double();
  std::vector<long double> scalars_;
  std::vector<int> order_, implicit_;
};

/// Whether a matrix of spectral radius 1 has a Jordan block on the unit circle. Eigenvalues within `near` are one.
bool has_defective_unit_eigenvalue(const StabilityMatrix::Rows& matrix, double near);

}  // namespace stagecraft
