#pragma once

#include <optional>

#include "conditions/expression/array.h"

namespace stagecraft {

/// One eigenvalue of a method's matrix A, or one conjugate pair. In the basis of eigenvectors, the Newton system of
/// coupled stages falls apart into one system for each (Hairer and Wanner, Solving Ordinary Differential Equations II,
/// IV.8). The imaginary parts of a real eigenvalue are all 0.
struct EigenvalueBlock {
  double real, imaginary;
  /// The weights of the stages in the real and the imaginary part of this block's coordinate.
  std::vector<double> to_real, to_imaginary;
  /// What those two parts add to each stage.
  std::vector<double> from_real, from_imaginary;
};

/// Real eigenvalues come first, and the eigenvalue 0 is left out. Empty if an eigenvalue is repeated.
std::optional<std::vector<EigenvalueBlock>> eigenvalue_blocks(const Matrix& a);

}  // namespace stagecraft
