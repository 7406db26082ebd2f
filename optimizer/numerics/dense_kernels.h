#pragma once

#include <cstddef>
#include <vector>

// The dense linear algebra of a least-squares step. Its matrices have a few hundred columns at most, where a general
// library spends as long on packing them as on arithmetic.
namespace stagecraft {

/// A matrix by rows. Each row starts on a cache line, and is padded with zeros to whole registers.
class PaddedMatrix {
 public:
  /// The entries are undefined afterwards.
  void resize(int rows, int columns);

  int rows() const { return rows_; }
  int columns() const { return columns_; }
  size_t stride() const { return stride_; }
  double* row(int i) { return storage_.data() + offset_ + i * stride_; }
  const double* row(int i) const { return storage_.data() + offset_ + i * stride_; }

  void set_row(int i, double factor, const double* entries);

 private:
  int rows_ = 0, columns_ = 0;
  size_t stride_ = 0, offset_ = 0;
  std::vector<double> storage_;
};

void transpose_into(const PaddedMatrix& a, PaddedMatrix& result);
/// Sets the upper triangle of AᵀA.
void gram_matrix(const PaddedMatrix& a, PaddedMatrix& gram);
/// y = Ax and y = Aᵀx. A vector that goes with the columns must be padded as a row is.
void multiply(const PaddedMatrix& a, const double* x, double* y);
void multiply_transposed(const PaddedMatrix& a, const double* x, double* y);

/// UᵀU = G + diag(shift + relative_shift·Gᵢᵢ).
class CholeskyFactor {
 public:
  /// Reads the upper triangle. False if the matrix is not positive definite.
  bool factor(const PaddedMatrix& gram, double shift, double relative_shift);
  /// x must be padded as a row is.
  void solve_in_place(double* x) const;

 private:
  PaddedMatrix above_diagonal_;
  std::vector<double> reciprocal_diagonal_;
};

}  // namespace stagecraft
