#include "conditions/core/elimination.h"

#include <algorithm>
#include <utility>

namespace stagecraft {

Elimination::Elimination(std::vector<Row> rows, int unknowns, const Real& tolerance)
    : rows_(std::move(rows)), unknowns_(unknowns) {
  for (;;) {
    size_t row = rows_.size();
    int column = 0;
    double largest = double(tolerance);
    for (size_t i = pivots_.size(); i < rows_.size(); ++i) {
      for (int j = 0; j < unknowns_; ++j) {
        const double size = std::abs(double(rows_[i][j]));
        if (size <= largest) continue;
        largest = size;
        row = i;
        column = j;
      }
    }
    if (row == rows_.size()) return;
    std::swap(rows_[pivots_.size()], rows_[row]);
    eliminate(column);
    pivots_.push_back(column);
  }
}

void Elimination::eliminate(int column) {
  Row& pivot = rows_[pivots_.size()];
  const Real scale = 1 / pivot[column];
  for (Real& entry : pivot) {
    if (!entry.is_zero()) entry *= scale;
  }
  for (Row& row : rows_) {
    if (&row == &pivot || row[column].is_zero()) continue;
    const Real factor = -row[column];
    for (size_t j = 0; j < row.size(); ++j) {
      if (!pivot[j].is_zero()) row[j].add_product(factor, pivot[j]);
    }
    row[column] = 0;
  }
}

Elimination::Row Elimination::solution(int side) const {
  Row x(unknowns_);
  for (int i = 0; i < rank(); ++i) x[pivots_[i]] = rows_[i][unknowns_ + side];
  return x;
}

std::vector<Elimination::Row> Elimination::null_space() const {
  std::vector<Row> basis;
  for (int free = 0; free < unknowns_; ++free) {
    if (std::ranges::count(pivots_, free) > 0) continue;
    Row& x = basis.emplace_back(unknowns_);
    x[free] = 1;
    for (int i = 0; i < rank(); ++i) x[pivots_[i]] = -rows_[i][free];
  }
  return basis;
}

std::vector<Elimination::Row> Elimination::leftovers() const {
  std::vector<Row> sides;
  for (size_t i = pivots_.size(); i < rows_.size(); ++i)
    sides.emplace_back(rows_[i].begin() + unknowns_, rows_[i].end());
  return sides;
}

}  // namespace stagecraft
