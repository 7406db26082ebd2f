#include "optimizer/numerics/dense_kernels.h"

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "conditions/core/instruction_set.h"

namespace stagecraft {
namespace {

/// The rows of a tile. With three registers across, its sums fill three quarters of the registers.
constexpr int tile_height(int width) { return width == kWidestRegister ? 8 : 4; }

int rounded_down(int count, int unit) { return count / unit * unit; }

/// C[i, j] = B[i, j] + sign·Σ A[r, i]·A[r, j] for one tile, over the rows of A from `first` up to `end`. A null B is 0.
template <int kWidth, int kAcross, int kSign>
void update_tile(const PaddedMatrix& a, int first, int end, int i, int j, const PaddedMatrix* b, PaddedMatrix& c) {
  using R = Register<kWidth>;
  constexpr int kDown = tile_height(kWidth);
  const size_t stride = a.stride();
  typename R::Type sums[kDown][kAcross];
#pragma GCC unroll 8
  for (int m = 0; m < kDown; ++m) {
#pragma GCC unroll 3
    for (int n = 0; n < kAcross; ++n) sums[m][n] = b ? R::at(b->row(i + m) + j + n * kWidth) : typename R::Type{};
  }
  for (const double *row = a.row(first), *last = a.row(end); row != last; row += stride) {
    // Without `volatile`, GCC loads these again for each row of the tile, and the loads then set the pace.
    typename R::Type across[kAcross];
#pragma GCC unroll 3
    for (int n = 0; n < kAcross; ++n)
      across[n] = static_cast<const volatile typename R::Type&>(R::at(row + j + n * kWidth));
#pragma GCC unroll 8
    for (int m = 0; m < kDown; ++m) {
#pragma GCC unroll 3
      for (int n = 0; n < kAcross; ++n) {
        const typename R::Type product = row[i + m] * across[n];
        sums[m][n] = kSign > 0 ? sums[m][n] + product : sums[m][n] - product;
      }
    }
  }
  double* target = c.row(i) + j;
#pragma GCC unroll 8
  for (int m = 0; m < kDown; ++m) {
#pragma GCC unroll 3
    for (int n = 0; n < kAcross; ++n) R::at(target + m * stride + n * kWidth) = sums[m][n];
  }
}

/// The same for the tiles of the rows from i on, to the right of the diagonal.
template <int kWidth, int kSign>
void update_panel(const PaddedMatrix& a, int first, int end, int i, const PaddedMatrix* b, PaddedMatrix& c) {
  int j = i;
  for (; j + 2 * kWidth < a.columns(); j += 3 * kWidth) update_tile<kWidth, 3, kSign>(a, first, end, i, j, b, c);
  if (j + kWidth < a.columns()) return update_tile<kWidth, 2, kSign>(a, first, end, i, j, b, c);
  if (j < a.columns()) update_tile<kWidth, 1, kSign>(a, first, end, i, j, b, c);
}

template <int kWidth>
void add_multiple_of_row(double* to, double factor, const double* row, int first, int end) {
  using R = Register<kWidth>;
  for (int j = first; j < end; j += kWidth) R::at(to + j) += factor * R::at(row + j);
}

template <int kWidth>
double product_of_rows(const double* x, const double* y, int first, int end) {
  using R = Register<kWidth>;
  typename R::Type sums{};
  for (int j = first; j < end; j += kWidth) sums += R::at(x + j) * R::at(y + j);
  double lanes[kWidth];
  R::at(lanes) = sums;
#pragma GCC unroll 3
  for (int half = kWidth / 2; half > 0; half /= 2) {
#pragma GCC unroll 4
    for (int lane = 0; lane < half; ++lane) lanes[lane] += lanes[lane + half];
  }
  return lanes[0];
}

}  // namespace

// A tile may reach past the last row, so the rows are padded too.
void PaddedMatrix::resize(int rows, int columns) {
  constexpr size_t kCacheLine = 64;
  const auto padded = [](int count) {
    return static_cast<size_t>(rounded_down(count + kWidestRegister - 1, kWidestRegister));
  };
  const size_t size = (padded(rows) + 1) * padded(columns) + kWidestRegister;
  if (columns != columns_ || size > storage_.size()) storage_.assign(std::max(size, storage_.size()), 0);
  rows_ = rows;
  columns_ = columns;
  stride_ = padded(columns);
  offset_ = -reinterpret_cast<uintptr_t>(storage_.data()) % kCacheLine / sizeof(double);
}

void PaddedMatrix::set_row(int i, double factor, const double* entries) {
  run_vectorized([&, target = row(i), n = columns_]<int kWidth>() {
    using R = Register<kWidth>;
    int j = 0;
    for (; j + kWidth <= n; j += kWidth) R::at(target + j) = factor * R::at(entries + j);
    // The last register overlaps the one before it, so that nothing beyond the entries is read.
    if (j > 0) R::at(target + n - kWidth) = factor * R::at(entries + n - kWidth);
    for (int k = 0; j == 0 && k < n; ++k) target[k] = factor * entries[k];
  });
}

void transpose_into(const PaddedMatrix& a, PaddedMatrix& result) {
  result.resize(a.columns(), a.rows());
  const size_t stride = result.stride();
  for (int i = 0; i < a.rows(); ++i) {
    const double* source = a.row(i);
    double* target = result.row(0) + i;
    for (int j = 0; j < a.columns(); ++j) target[j * stride] = source[j];
  }
}

void gram_matrix(const PaddedMatrix& a, PaddedMatrix& gram) {
  constexpr int kRowsInCache = 64;
  gram.resize(a.columns(), a.columns());
  run_vectorized([&]<int kWidth>() {
    for (int first = 0; first == 0 || first < a.rows(); first += kRowsInCache) {
      const int end = std::min(a.rows(), first + kRowsInCache);
      for (int i = 0; i < a.columns(); i += tile_height(kWidth))
        update_panel<kWidth, 1>(a, first, end, i, first ? &gram : nullptr, gram);
    }
  });
}

void multiply(const PaddedMatrix& a, const double* x, double* y) {
  run_vectorized([&]<int kWidth>() {
    for (int i = 0, n = a.columns(), rows = a.rows(); i < rows; ++i) y[i] = product_of_rows<kWidth>(a.row(i), x, 0, n);
  });
}

void multiply_transposed(const PaddedMatrix& a, const double* x, double* y) {
  std::fill_n(y, a.stride(), 0.0);
  run_vectorized([&]<int kWidth>() {
    for (int i = 0, n = a.columns(), rows = a.rows(); i < rows; ++i)
      add_multiple_of_row<kWidth>(y, x[i], a.row(i), 0, n);
  });
}

// Each panel of rows is first reduced by all the rows above it, and then factored on its own.
bool CholeskyFactor::factor(const PaddedMatrix& gram, double shift, double relative_shift) {
  const int n = gram.columns();
  PaddedMatrix& u = above_diagonal_;
  u.resize(n, n);
  reciprocal_diagonal_.resize(n);
  bool is_definite = true;
  run_vectorized([&]<int kWidth>() {
    using R = Register<kWidth>;
    for (int first = 0; first < n && is_definite; first += tile_height(kWidth)) {
      update_panel<kWidth, -1>(u, 0, first, first, &gram, u);
      const int end = std::min(n, first + tile_height(kWidth));
      for (int i = first; i < end && is_definite; ++i) {
        double* row = u.row(i);
        const double pivot = row[i] + shift + relative_shift * gram.row(i)[i];
        is_definite = pivot > 0;
        const double reciprocal = reciprocal_diagonal_[i] = 1 / std::sqrt(is_definite ? pivot : 1);
        for (int j = first; j < n; j += kWidth) R::at(row + j) *= reciprocal;
        for (int below = i + 1; below < end; ++below)
          add_multiple_of_row<kWidth>(u.row(below), -row[below], row, first, n);
      }
      for (int i = first; i < end; ++i) std::fill(u.row(i) + first, u.row(i) + i + 1, 0.0);
    }
  });
  return is_definite;
}

void CholeskyFactor::solve_in_place(double* x) const {
  const PaddedMatrix& u = above_diagonal_;
  run_vectorized([&, n = u.columns(), reciprocals = reciprocal_diagonal_.data()]<int kWidth>() {
    for (int i = 0; i < n; ++i)
      add_multiple_of_row<kWidth>(x, -x[i] * reciprocals[i], u.row(i), rounded_down(i, kWidth), n);
    for (int i = n - 1; i >= 0; --i)
      x[i] =
          (x[i] * reciprocals[i] - product_of_rows<kWidth>(u.row(i), x, rounded_down(i, kWidth), n)) * reciprocals[i];
  });
}

}  // namespace stagecraft
