#include "optimizer/numerics/normal_equations.h"

#include <Eigen/Cholesky>
#include <Eigen/QR>

namespace stagecraft {
namespace {

Eigen::Map<const Eigen::VectorXd> view(const std::vector<double>& v) {
  return {v.data(), static_cast<Eigen::Index>(v.size())};
}

Eigen::Map<Eigen::VectorXd> sized(std::vector<double>& v, Eigen::Index size) {
  v.resize(size);
  return {v.data(), size};
}

}  // namespace

struct NormalEquations::Storage {
  std::vector<double> entries;
  Eigen::Index rows = 0, columns = 0;
  Eigen::MatrixXd gram, damped;
  Eigen::VectorXd work;

  Eigen::Map<const Eigen::MatrixXd> transposed() const { return {entries.data(), columns, rows}; }
  bool is_wide() const { return rows < columns; }
};

NormalEquations::NormalEquations() : storage_(std::make_unique<Storage>()) {}
NormalEquations::~NormalEquations() = default;

void NormalEquations::resize(int rows, int columns) {
  storage_->rows = rows;
  storage_->columns = columns;
  storage_->entries.resize(static_cast<size_t>(rows) * columns);
}

double* NormalEquations::row(int index) { return storage_->entries.data() + index * storage_->columns; }

void NormalEquations::form() {
  Storage& s = *storage_;
  const Eigen::Index size = std::min(s.rows, s.columns);
  s.gram.setZero(size, size);
  if (s.is_wide()) {
    s.gram.selfadjointView<Eigen::Lower>().rankUpdate(s.transposed().transpose());
  } else {
    s.gram.selfadjointView<Eigen::Lower>().rankUpdate(s.transposed());
  }
}

bool NormalEquations::factor(double damping) {
  Storage& s = *storage_;
  s.damped = s.gram;
  s.damped.diagonal().array() += damping + 2e-15 * s.gram.diagonal().array();
  return Eigen::LLT<Eigen::Ref<Eigen::MatrixXd>>(s.damped).info() == Eigen::Success;
}

void NormalEquations::solve(const std::vector<double>& r, std::vector<double>& step) {
  Storage& s = *storage_;
  if (s.is_wide()) {
    s.work = view(r);
  } else {
    s.work.noalias() = s.transposed() * view(r);
  }
  s.damped.triangularView<Eigen::Lower>().solveInPlace(s.work);
  s.damped.triangularView<Eigen::Lower>().transpose().solveInPlace(s.work);
  if (s.is_wide()) {
    sized(step, s.columns).noalias() = s.transposed() * s.work;
  } else {
    sized(step, s.columns) = s.work;
  }
}

void NormalEquations::multiply(const std::vector<double>& step, std::vector<double>& product) const {
  sized(product, storage_->rows).noalias() = storage_->transposed().transpose() * view(step);
}

struct RankRevealing::Storage {
  Eigen::Index rows = 0, columns = 0;
  Eigen::CompleteOrthogonalDecomposition<Eigen::MatrixXd> transposed;  // so that its pivots choose rows
};

RankRevealing::RankRevealing(const std::vector<double>& rows, int columns, double threshold)
    : storage_(std::make_unique<Storage>()) {
  Storage& s = *storage_;
  s.columns = columns;
  s.rows = columns ? static_cast<Eigen::Index>(rows.size()) / columns : 0;
  if (s.rows == 0) return;
  s.transposed.setThreshold(threshold);
  s.transposed.compute(Eigen::MatrixXd(Eigen::Map<const Eigen::MatrixXd>(rows.data(), columns, s.rows)));
}

RankRevealing::~RankRevealing() = default;

int RankRevealing::rank() const { return storage_->rows ? static_cast<int>(storage_->transposed.rank()) : 0; }

std::vector<int> RankRevealing::independent_rows() const {
  if (rank() == 0) return {};
  const int* order = storage_->transposed.colsPermutation().indices().data();
  return {order, order + rank()};
}

std::vector<std::vector<double>> RankRevealing::null_space() const {
  std::vector<std::vector<double>> basis;
  for (Eigen::Index k = rank(); k < storage_->columns; ++k) {
    Eigen::VectorXd direction = Eigen::VectorXd::Unit(storage_->columns, k);
    if (rank() > 0) direction = storage_->transposed.householderQ().setLength(rank()) * direction;
    basis.emplace_back(direction.begin(), direction.end());
  }
  return basis;
}

std::vector<double> RankRevealing::solve(const std::vector<double>& r) const {
  if (rank() == 0) return std::vector<double>(storage_->columns);
  const Eigen::VectorXd x = storage_->transposed.transpose().solve(Eigen::VectorXd(view(r)));
  return {x.begin(), x.end()};
}

RowBasis::RowBasis(const std::vector<double>& rows, int columns)
    : size_(static_cast<int>(rows.size()) / columns), triangle_(static_cast<size_t>(size_) * size_) {
  if (size_ == 0) return;
  const Eigen::HouseholderQR<Eigen::MatrixXd> qr(Eigen::MatrixXd(Eigen::MatrixXd::Map(rows.data(), columns, size_)));
  Eigen::MatrixXd::Map(triangle_.data(), size_, size_) = qr.matrixQR().topRows(size_);
}

void RowBasis::apply(double* rows, int columns) const {
  if (size_ == 0) return;
  auto transposed = Eigen::MatrixXd::Map(rows, columns, size_);
  Eigen::MatrixXd::Map(triangle_.data(), size_, size_)
      .triangularView<Eigen::Upper>()
      .solveInPlace<Eigen::OnTheRight>(transposed);
}

}  // namespace stagecraft
