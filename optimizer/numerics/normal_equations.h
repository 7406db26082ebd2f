#pragma once

#include <memory>
#include <optional>
#include <vector>

#include "optimizer/numerics/dense_kernels.h"

namespace stagecraft {

/// Damped least-squares solves with one Jacobian J, through the smaller of JᵀJ and JJᵀ.
class NormalEquations {
 public:
  void resize(int rows, int columns) { jacobian_.resize(rows, columns); }
  void set_row(int index, double weight, const double* gradient) { jacobian_.set_row(index, weight, gradient); }
  /// Call after the rows are filled.
  void form();
  /// False if rounding leaves the damped matrix indefinite.
  bool factor(double damping);
  /// step = (JᵀJ + damping·I)⁻¹Jᵀr.
  void solve(const std::vector<double>& r, std::vector<double>& step);
  /// product = J·step.
  void multiply(const std::vector<double>& step, std::vector<double>& product);

 private:
  bool is_wide() const { return jacobian_.rows() < jacobian_.columns(); }

  PaddedMatrix jacobian_, transposed_, gram_;
  CholeskyFactor factor_;
  std::vector<double> by_row_, by_column_;  // padded
};

/// Rank decisions and least-norm solves for a matrix given by rows.
class RankRevealing {
 public:
  /// Pivots below `threshold` times the largest count as zero. Without one, those after the widest gap among the small
  /// pivots do: order conditions have true pivots down to 1e-12, but a clear gap from there to rounding.
  RankRevealing(const std::vector<double>& rows, int columns, std::optional<double> threshold = std::nullopt);
  ~RankRevealing();

  int rank() const;
  /// As many independent rows as the rank.
  std::vector<int> independent_rows() const;
  /// An orthonormal basis of the directions that no row sees.
  std::vector<std::vector<double>> null_space() const;
  /// The least-squares solution of least norm.
  std::vector<double> solve(const std::vector<double>& r) const;

 private:
  struct Storage;
  std::unique_ptr<Storage> storage_;
};

}  // namespace stagecraft
